package escapement

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Input is a table, or a folder of tables, that a method reads in place of a study.
type Input struct {
	Path  string   `arg:"" optional:"" name:"input" help:"A file or folder to read in place of the study."`
	Where []string `sep:"none" placeholder:"COLUMN=VALUE" help:"Use only these rows of the input; part several values with commas. Repeatable."`
}

// tables reads the tables of one folder, and gathers their warnings.
type tables struct {
	dir string
	// named is the file that the user gave, if it was not the folder.
	named string
	where []condition
	notes *Notes
}

type condition struct {
	column string
	values []string
	used   bool
}

func (in Input) open(notes *Notes) (*tables, error) {
	info, err := os.Stat(in.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no file or folder %s", in.Path)
	} else if err != nil {
		return nil, err
	}
	t := &tables{dir: in.Path, notes: notes}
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
func (t *tables) find(stems ...string) (string, error) {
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

// optional reads a table of the folder. It returns nil if there is none.
func (t *tables) optional(columns []sheet.Column, stems ...string) (*sheet.Table, error) {
	path, err := t.find(stems...)
	if path == "" {
		return nil, err
	}
	return t.read(path, columns)
}

func (t *tables) required(columns []sheet.Column, stems ...string) (*sheet.Table, error) {
	table, err := t.optional(columns, stems...)
	if table != nil || err != nil {
		return table, err
	}
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return nil, fmt.Errorf("there is no %s.csv in %s: this method reads its columns %s", stems[0], t.dir, strings.Join(names, ", "))
}

// main reads the file that the user named, or else a table of the folder. It is where --where must apply.
func (t *tables) main(columns []sheet.Column, stems ...string) (table *sheet.Table, err error) {
	if t.named != "" {
		table, err = t.read(t.named, columns)
	} else {
		table, err = t.required(columns, stems...)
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

func (t *tables) read(path string, columns []sheet.Column) (*sheet.Table, error) {
	table, err := sheet.ReadFile(path, columns)
	if err != nil {
		return nil, err
	}
	if len(table.Rows) == 0 && len(table.Problems) == 0 {
		return nil, fmt.Errorf("%s has no rows", table.Name)
	}
	for k, c := range t.where {
		at := heading(table, c.column)
		if at < 0 {
			continue
		}
		t.where[k].used = true
		table.Rows = slices.DeleteFunc(table.Rows, func(row sheet.Row) bool {
			return !slices.ContainsFunc(c.values, func(value string) bool { return same(value, row.Plain(at)) })
		})
		if len(table.Rows) == 0 {
			return nil, fmt.Errorf("no row of %s has %s %s", table.Name, c.column, strings.Join(c.values, " or "))
		}
	}
	return table, nil
}

// done returns a table's problems once its rows have been parsed, and keeps its warnings.
func (t *tables) done(table *sheet.Table) error {
	for _, warning := range table.Warnings {
		t.notes.warnf(assumed, "%s", warning)
	}
	return table.Err()
}

// column takes its synonyms, best first, parted by spaces.
func column(name, synonyms string) sheet.Column {
	return sheet.Column{Name: name, Synonyms: strings.Fields(synonyms)}
}

func needed(name, synonyms string) sheet.Column {
	c := column(name, synonyms)
	c.Required = true
	return c
}

func dated(c sheet.Column) sheet.Column {
	c.Time = true
	return c
}

// heading finds a column by its name or its heading, or returns -1.
func heading(table *sheet.Table, name string) int {
	if table.Has(name) {
		return table.Index(name)
	}
	return slices.IndexFunc(table.Headings, func(h string) bool { return sheet.Fold(h) == sheet.Fold(name) })
}

// label joins a row's values in those of the columns that its table has.
func label(table *sheet.Table, row sheet.Row, columns ...string) string {
	var parts []string
	for _, name := range columns {
		if at := heading(table, name); at >= 0 && row.Plain(at) != "" {
			parts = append(parts, row.Plain(at))
		}
	}
	return strings.Join(parts, " ")
}

// whole reads a count, which is 0 where the cell is empty.
func whole(row sheet.Row, column string) int {
	count, _ := row.Int(column)
	if count < 0 {
		row.Problemf("%s %d is negative", column, count)
	}
	return count
}

// numberOr reads a number, with a default for an empty cell.
func numberOr(row sheet.Row, column string, otherwise float64) float64 {
	if value := row.Number(column); !math.IsNaN(value) {
		return value
	}
	return otherwise
}

// same compares two names as a person would. Unlike sheet.Fold it keeps ages 1.2 and 12 apart.
func same(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

// names numbers distinct names in order of appearance, and keeps the first spelling of each.
type names []string

func (n names) index(name string) int {
	return slices.IndexFunc(n, func(known string) bool { return same(known, name) })
}

func (n *names) add(name string) int {
	at := n.index(name)
	if at < 0 {
		at, *n = len(*n), append(*n, name)
	}
	return at
}

// String lists the first few.
func (n names) String() string {
	const shown = 12
	if len(n) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(n[:shown], ", "), len(n)-shown)
	}
	return strings.Join(n, ", ")
}

// isTotal reports whether a row's name says that it sums other rows.
// Adults may be the sum of the sexes or a group beside the jacks, so that name needs the sums to agree.
func isTotal(name string, sumsAgree bool) bool {
	switch sheet.Fold(name) {
	case "total", "totals", "all", "sum", "pooled", "combined", "both":
		return true
	case "adult", "adults":
		return sumsAgree
	}
	return false
}
