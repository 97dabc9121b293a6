package study

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// tableNames are the names, with no extension, of the tables that the whole study rests on.
var tableNames = []string{"tags", "surveys", "sightings", "captures", "overrides"}

// Tables lists the names of all of a study's tables.
func Tables() []string { return slices.Concat(tableNames, methodTableNames) }

// Fields lists the columns that redd reads in a table.
func Fields(table string) []string {
	var names []string
	for _, c := range columnsOf(table) {
		names = append(names, c.Name)
	}
	return names
}

func columnsOf(table string) []sheet.Column {
	return map[string][]sheet.Column{
		"tags": tagColumns, "surveys": surveyColumns, "sightings": sightingColumns, "captures": captureColumns, "overrides": overrideColumns,
		CountsFormat.Name: CountsFormat.Columns, FecundityFormat.Name: FecundityFormat.Columns, WireTagFormat.Name: WireTagFormat.Columns,
		EffortFormat.Name: EffortFormat.Columns, WeirFormat.Name: WeirFormat.Columns, ModelFormat.Name: ModelFormat.Columns,
	}[table]
}

func keepsCovariates(table string) bool { return table == "tags" || table == "captures" }

// MayRead reports whether a file of this name in a study folder could be one of the study's, under some mapping.
func MayRead(name string) bool {
	name = strings.ToLower(name)
	return name == configFile || name == riverFile || slices.Contains(tableExtensions, filepath.Ext(name)) && !isLockFile(name)
}

// isLockFile reports whether a file is hidden, or is one that Excel keeps beside a workbook that is open.
func isLockFile(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$")
}

// usualFiles lists the names under which a table is looked for where no mapping names its file.
func usualFiles(table string) []string {
	if slices.Contains(methodTableNames, table) {
		return []string{table + ".csv", table + ".xlsx", table + ".tsv"}
	}
	return []string{table + ".csv", table + ".xlsx"}
}

func (l *loader) filesOf(table string) []string {
	if file := l.mappingOf(table).file; file != "" {
		return []string{strings.ToLower(file)}
	}
	return usualFiles(table)
}

func (l *loader) layoutOf(table string) sheet.Layout {
	m := l.mappingOf(table)
	layout := sheet.Layout{Columns: slices.Clone(columnsOf(table)), Mapping: m.Mapping, Zone: l.Zone}
	// A total among the captures may be all that was written down, so the audit weighs it.
	layout.SkipTotals = table != "captures"
	for _, name := range m.covariates {
		layout.Columns = append(layout.Columns, sheet.Column{Name: name, Descriptive: true})
	}
	switch table {
	case "tags":
		layout.Complete, layout.MostRows = l.completeTags, maxTagRows
	case "surveys":
		layout.Complete = completeSurveys
	case "sightings":
		layout.Complete = l.completeSightings
	case "captures":
		layout.Complete = l.completeCaptures
	}
	return layout
}

// table opens one of the study's tables. It is nil if absent, or if present but unreadable.
// The caller passes it to collect when it has read the rows.
func (l *loader) table(table string) (t *sheet.Table, present bool) {
	names := l.filesOf(table)
	if file := l.mappingOf(table).file; file != "" && len(l.present(names...)) == 0 {
		l.problems.Addf(file, 0, "[sheets.%s] names this file, and it is not in the study folder%s", table, suggest(file, l.files))
		return nil, true
	}
	name, data := l.read(sheet.MaxBytes, names...)
	if name == "" {
		return nil, len(l.present(names...)) > 0
	}
	t, err := sheet.Open(name, data, l.layoutOf(table))
	l.Sheets = append(l.Sheets, describe(table, name, t))
	if problems := (sheet.Problems{}); errors.As(err, &problems) {
		l.problems = append(l.problems, problems...)
		return nil, true
	}
	l.noteSetAside(table, t)
	return t, true
}

func (l *loader) collect(t *sheet.Table) {
	l.problems = append(l.problems, t.Refusal()...)
	l.warnings = append(l.warnings, t.Warnings...)
}

// Sheet says how one table's file was read.
type Sheet struct {
	Table, File string
	// Worksheet is empty for a text file.
	Worksheet   string
	HeadingLine int
	// Rows counts those that were read, and LeftOut those that were set aside, filtered out or only totals.
	Rows, LeftOut int
	// Columns is empty where no headings could be read.
	Columns []ColumnUse
}

func (s Sheet) String() string {
	switch {
	case len(s.Columns) == 0:
		return s.File + ": no headings could be read"
	case s.Worksheet != "":
		s.File += ", worksheet " + sheet.Quote(s.Worksheet)
	}
	return fmt.Sprintf("%s: headings on line %d, rows read: %d, left out: %d", s.File, s.HeadingLine, s.Rows, s.LeftOut)
}

// ColumnUse says what became of one heading, or where a field with no heading comes from.
type ColumnUse struct {
	// Heading is as the columns of a mapping would name it. It is empty for a field that no heading gives.
	Heading string
	// Field is redd's name for the column. It is empty for one that is ignored.
	Field string
	Use   Use
	Note  string
	// Example is the first filled cell.
	Example string
}

// Use is what redd makes of a column.
type Use string

// The uses.
const (
	// Read is a heading that gives one of redd's fields, and Kept one that is kept as a covariate.
	Read    Use = "read"
	Kept    Use = "covariate"
	Ignored Use = "ignored"
	// Assumed is a field that takes a default or a mapping's value, and Lacking a required one that nothing gives.
	Assumed Use = "assumed"
	Lacking Use = "lacking"
)

func describe(table, file string, t *sheet.Table) Sheet {
	s := Sheet{Table: table, File: file}
	if t == nil {
		return s
	}
	s.Worksheet, s.HeadingLine = t.Source()
	s.Rows, s.LeftOut = len(t.Rows), t.LeftOut
	kept := map[string]string{}
	for _, extra := range t.Extras() {
		kept[t.NameOf(extra.Index)] = extra.Name
	}
	for _, use := range t.Uses() {
		c := ColumnUse{Heading: use.Heading, Field: use.Column, Use: Read, Note: use.Note, Example: use.Example}
		switch {
		case use.Lacking:
			c.Use = Lacking
		case c.Heading == "":
			c.Use = Assumed
		case c.Field == "" && keepsCovariates(table) && kept[c.Heading] != "":
			c.Use, c.Field = Kept, kept[c.Heading]
		case c.Field == "" && table == CountsFormat.Name && isSeriesHeading(c.Heading):
			c.Field = "series"
		case c.Field == "":
			c.Use = Ignored
		}
		s.Columns = append(s.Columns, c)
	}
	return s
}

// FileOf returns the name of a table's file, or the usual one if it has none.
func (s *Study) FileOf(table string) string {
	if at := slices.IndexFunc(s.Sheets, func(sheet Sheet) bool { return sheet.Table == table }); at >= 0 {
		return s.Sheets[at].File
	}
	return table + ".csv"
}

// warnOfUnreadFiles notices a file such as tag.csv or tags.xls, whose absence would otherwise pass as a choice.
func (l *loader) warnOfUnreadFiles() {
	stem := func(name string) string {
		before, _, _ := strings.Cut(name, ".")
		return before
	}
	var wanted []string
	if len(l.present(riverFile)) == 0 {
		wanted = append(wanted, riverFile)
	}
	for _, table := range tableNames {
		if len(l.present(l.filesOf(table)...)) == 0 {
			wanted = append(wanted, table+".csv")
		}
	}
	for _, file := range l.files {
		if isLockFile(file) || slices.ContainsFunc(l.Inputs, func(input Input) bool { return input.Name == file }) {
			continue
		}
		for _, name := range wanted {
			if _, slips := sheet.Nearest(stem(file), []string{stem(name)}); slips <= 1 && strings.Contains(file, ".") {
				l.warn(finding.New(unreadFile, "this file is not read").At(file, 0).Mend("save it as "+name+" if that is what it holds", ""))
			}
		}
		for _, table := range Tables() {
			if mapped := l.mappingOf(table).file; mapped != "" && slices.Contains(usualFiles(table), strings.ToLower(file)) && l.hasRows(file) {
				l.warn(finding.New(unreadFile, "this file is not read, since [sheets.%s] names %s", table, mapped).At(file, 0).Mend("keep one", ""))
			}
		}
	}
}

// hasRows tells a table in use from the template that redd init wrote.
func (l *loader) hasRows(file string) bool {
	t, err := sheet.ReadFile(filepath.Join(l.Dir, file), nil)
	return err != nil || len(t.Rows) > 0
}
