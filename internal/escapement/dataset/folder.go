// Package dataset reads the file or folder that an estimator takes in place of a study.
package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Input is a table, or a folder of tables, that a method reads in place of a study.
type Input struct {
	Path  string   `arg:"" optional:"" name:"input" help:"A file or folder to read in place of the study."`
	Where []string `sep:"none" placeholder:"COLUMN=VALUE" help:"Use only these rows of the input; part several values with commas. Repeatable."`
}

// Folder reads the tables of one folder, and gathers their warnings.
type Folder struct {
	Warnings []finding.Finding

	dir string
	// named is the file that the user gave, if it was not the folder.
	named string
	where []condition
}

type condition struct {
	column string
	values []string
	used   bool
}

// Open checks that the input is there.
func (in Input) Open() (*Folder, error) {
	info, err := os.Stat(in.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no file or folder %s", in.Path)
	} else if err != nil {
		return nil, err
	}
	t := &Folder{dir: in.Path}
	if !info.IsDir() {
		t.dir, t.named = filepath.Dir(in.Path), in.Path
	}
	for _, text := range in.Where {
		column, values, ok := strings.Cut(text, "=")
		if !ok {
			return nil, fmt.Errorf("--where %s is not of the form COLUMN=VALUE", sheet.Quote(text))
		}
		t.where = append(t.where, condition{column: column, values: strings.Split(values, ",")})
	}
	return t, nil
}

// find returns the path of the first of these tables that the folder has, or "".
func (t *Folder) find(stems ...string) (string, error) {
	entries, err := os.ReadDir(t.dir)
	if err != nil {
		return "", err
	}
	for _, stem := range stems {
		var found []string
		for _, entry := range entries {
			if name := strings.ToLower(entry.Name()); name == stem+".csv" || name == stem+".xlsx" || name == stem+".tsv" {
				found = append(found, entry.Name())
			}
		}
		if len(found) > 1 {
			return "", fmt.Errorf("%s are both in %s: keep one", strings.Join(found[:2], " and "), t.dir)
		}
		if len(found) == 1 {
			return filepath.Join(t.dir, found[0]), nil
		}
	}
	return "", nil
}

// Optional reads a table of the folder. It returns nil if there is none.
func (t *Folder) Optional(columns []sheet.Column, stems ...string) (*sheet.Table, error) {
	path, err := t.find(stems...)
	if path == "" {
		return nil, err
	}
	return t.read(path, columns)
}

// Required reads a table that the folder must have.
func (t *Folder) Required(columns []sheet.Column, stems ...string) (*sheet.Table, error) {
	table, err := t.Optional(columns, stems...)
	if table != nil || err != nil {
		return table, err
	}
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return nil, fmt.Errorf("there is no %s.csv in %s: this method reads its columns %s", stems[0], t.dir, strings.Join(names, ", "))
}

// Main reads the file that the user named, or else a table of the folder. It is where --where must apply.
func (t *Folder) Main(columns []sheet.Column, stems ...string) (table *sheet.Table, err error) {
	if t.named != "" {
		table, err = t.read(t.named, columns)
	} else {
		table, err = t.Required(columns, stems...)
	}
	if err != nil {
		return nil, err
	}
	for _, c := range t.where {
		if !c.used {
			return nil, fmt.Errorf("%s has no column %s for --where; it has %s", table.Name, sheet.Quote(c.column), strings.Join(table.Headings, ", "))
		}
	}
	return table, nil
}

func (t *Folder) read(path string, columns []sheet.Column) (*sheet.Table, error) {
	table, err := sheet.ReadFile(path, columns)
	if err != nil {
		return nil, err
	}
	if len(table.Rows) == 0 && len(table.Problems) == 0 {
		return nil, fmt.Errorf("%s has no rows", table.Name)
	}
	for k, c := range t.where {
		at := table.Find(c.column)
		if at < 0 {
			continue
		}
		t.where[k].used = true
		table.Rows = slices.DeleteFunc(table.Rows, func(row sheet.Row) bool {
			return !slices.ContainsFunc(c.values, func(value string) bool { return sheet.Same(value, row.Plain(at)) })
		})
		if len(table.Rows) == 0 {
			return nil, fmt.Errorf("no row of %s has %s %s", table.Name, c.column, strings.Join(c.values, " or "))
		}
	}
	return table, nil
}

// Done returns a table's problems once its rows have been parsed, and keeps its warnings.
func (t *Folder) Done(table *sheet.Table) error {
	t.Warnings = append(t.Warnings, table.Warnings...)
	return table.Err()
}

// Column takes its synonyms, best first, parted by spaces.
func Column(name, synonyms string) sheet.Column {
	return sheet.Column{Name: name, Synonyms: strings.Fields(synonyms)}
}

// Needed is a [Column] that must be there.
func Needed(name, synonyms string) sheet.Column {
	c := Column(name, synonyms)
	c.Required = true
	return c
}

// IsTotal reports whether a row's name says that it sums other rows.
// Adults may be the sum of the sexes or a group beside the jacks, so that name needs the sums to agree.
func IsTotal(name string, sumsAgree bool) bool {
	switch sheet.Fold(name) {
	case "total", "totals", "all", "sum", "pooled", "combined", "both":
		return true
	case "adult", "adults":
		return sumsAgree
	}
	return false
}

// dropTotals leaves out the rows that a column names as totals.
func dropTotals(table *sheet.Table, column string) {
	if len(table.Rows) > 1 {
		table.Rows = slices.DeleteFunc(table.Rows, func(row sheet.Row) bool { return IsTotal(row.Text(column), false) })
	}
}

// Beside reads a table that a study has too. A fault in its rows is reported when they are asked for.
func Beside[Row any](t *Folder, format study.Format[Row]) (study.Table[Row], error) {
	table, err := t.Optional(format.Columns, format.Name)
	if table == nil {
		return format.Absent(t.dir), err
	}
	return format.Parse(table, time.UTC), nil
}

// LiveCounts reads a table of surveys.
func (t *Folder) LiveCounts() (study.Table[study.LiveCount], error) {
	table, err := t.Main(study.CountsFormat.Columns, study.CountsFormat.Name, "aerial")
	if err != nil {
		return study.Table[study.LiveCount]{}, err
	}
	return study.CountsFormat.Parse(table, time.UTC), nil
}
