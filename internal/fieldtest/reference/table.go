package reference

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

// Table is a CSV or TSV file.
type Table struct {
	Columns []string
	Rows    []Row
}

// Row is a line of a table. Its methods end the test where a cell is not as asked.
type Row struct {
	t              testing.TB
	columns, cells []string
}

// ReadTable reads a file of the reference folder; see [Path].
func ReadTable(t testing.TB, name string) Table {
	t.Helper()
	return readTable(t, Path(t, name))
}

// ReadExample reads a file of examples/.
func ReadExample(t testing.TB, name string) Table {
	t.Helper()
	return readTable(t, Example(name))
}

func readTable(t testing.TB, path string) Table {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader := csv.NewReader(file)
	if filepath.Ext(path) == ".tsv" {
		reader.Comma, reader.LazyQuotes = '\t', true
	}
	lines, err := reader.ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatalf("%s has no rows: %v", path, err)
	}
	table := Table{Columns: lines[0]}
	for _, cells := range lines[1:] {
		table.Rows = append(table.Rows, Row{t, table.Columns, cells})
	}
	return table
}

// Text returns a cell.
func (r Row) Text(column string) string {
	at := slices.Index(r.columns, column)
	if at < 0 {
		r.t.Fatalf("there is no column %s among %v", column, r.columns)
	}
	return r.cells[at]
}

// Int returns a cell that holds a whole number.
func (r Row) Int(column string) int {
	n, err := strconv.Atoi(r.Text(column))
	if err != nil {
		r.t.Fatal(err)
	}
	return n
}
