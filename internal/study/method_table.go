package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Table is a table that only some estimators read. A fault in it stops those, and leaves the rest of the study usable.
type Table[Row any] struct {
	// File is empty where the folder has no such table.
	File     string
	Warnings []finding.Finding

	rows     []Row
	problems sheet.Problems
	// absent says what to supply where there is no file.
	absent string
}

// Optional returns the rows, of which there may be none, or the table's problems.
func (t Table[Row]) Optional() ([]Row, error) {
	if len(t.problems) > 0 {
		return nil, t.problems
	}
	return t.rows, nil
}

// Required returns at least one row, or says why it cannot.
func (t Table[Row]) Required() ([]Row, error) {
	switch rows, err := t.Optional(); {
	case err != nil || len(rows) > 0:
		return rows, err
	case t.File == "":
		return nil, fmt.Errorf("there is no %s", t.absent)
	}
	return nil, fmt.Errorf("%s has no rows", t.File)
}

// Format says how one kind of [Table] is read, in a study or in an estimator's input folder.
type Format[Row any] struct {
	// Name is the file's, without its extension.
	Name    string
	Columns []sheet.Column
	parse   func(t *sheet.Table, zone *time.Location) []Row
}

// Parse reads and checks the rows of a table that was opened with the format's columns. Times with no offset are in zone.
func (f Format[Row]) Parse(t *sheet.Table, zone *time.Location) Table[Row] {
	rows := f.parse(t, zone)
	return Table[Row]{File: t.Name, Warnings: t.Warnings, rows: rows, problems: t.Refusal()}
}

// Absent returns the table of a folder that lacks it.
func (f Format[Row]) Absent(dir string) Table[Row] {
	var names []string
	for _, c := range f.Columns {
		names = append(names, c.Name)
	}
	return Table[Row]{absent: fmt.Sprintf("%s.csv in %s: this method reads its columns %s", f.Name, dir, strings.Join(names, ", "))}
}

// MethodTables are the tables that only some estimators read.
type MethodTables struct {
	Counts      Table[LiveCount]
	Fecundities Table[Fecundity]
	WireTags    Table[WireTagCode]
	Effort      Table[CatchEffort]
	Weirs       Table[Weir]
	Models      Table[TimingModel]
}

// methodTableNames are the names of the MethodTables' files.
var methodTableNames = []string{CountsFormat.Name, FecundityFormat.Name, WireTagFormat.Name, EffortFormat.Name, WeirFormat.Name, ModelFormat.Name}

func (l *loader) readMethodTables() {
	l.MethodTables = MethodTables{
		Counts:      readMethodTable(l, CountsFormat),
		Fecundities: readMethodTable(l, FecundityFormat),
		WireTags:    readMethodTable(l, WireTagFormat),
		Effort:      readMethodTable(l, EffortFormat),
		Weirs:       readMethodTable(l, WeirFormat),
		Models:      readMethodTable(l, ModelFormat),
	}
}

// readMethodTable keeps the table's faults apart from those that stop the whole study.
func readMethodTable[Row any](l *loader, f Format[Row]) Table[Row] {
	fatal := l.problems
	l.problems = nil
	defer func() { l.problems = fatal }()

	table := f.Absent(l.Dir)
	if t, present := l.table(f.Name); t != nil {
		table = f.Parse(t, l.Zone)
	} else if present {
		table = Table[Row]{File: l.problems[0].File, problems: l.problems}
	}
	l.methodProblems = append(l.methodProblems, table.problems...)
	l.methodWarnings = append(l.methodWarnings, table.Warnings...)
	return table
}

// readAmount reads a number that cannot be negative. It is NaN where the cell is empty or has a problem.
func readAmount(row sheet.Row, column string) float64 {
	value := row.Number(column)
	if value < 0 {
		row.Problemf("%s %v is negative", column, value)
		return math.NaN()
	}
	return value
}

func dated(c sheet.Column) sheet.Column {
	c.Time = true
	return c
}

// firstLines notes the line on which each name is first listed, whatever its letter case.
type firstLines map[string]int

// repeats returns the earlier line that has the name, or 0.
func (f firstLines) repeats(name string, line int) int {
	name = strings.ToLower(name)
	if earlier, ok := f[name]; ok {
		return earlier
	}
	f[name] = line
	return 0
}

// MethodTableProblems lists the faults of all the tables.
func (m MethodTables) MethodTableProblems() sheet.Problems {
	return slices.Concat(m.Counts.problems, m.Fecundities.problems, m.WireTags.problems, m.Effort.problems, m.Weirs.problems, m.Models.problems)
}
