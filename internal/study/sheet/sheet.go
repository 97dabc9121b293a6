// Package sheet reads a table as people save it: CSV in any usual encoding and delimiter, or xlsx.
//
// [Read] finds the headings and matches them to the columns that the caller wants. The methods of [Row]
// parse cells and note each fault, so that [Table.Err] reports all of a table's problems at once.
package sheet

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/redd-telemetry/redd/internal/finding"
)

// The caps lie far above real use: the largest tag lists have some tens of thousands of rows.
const (
	// MaxBytes caps a file's size.
	MaxBytes = 32 << 20
	// maxExpandedBytes caps a workbook once unzipped.
	maxExpandedBytes = 128 << 20
	// maxCells bounds the memory that a file of little but delimiters can claim.
	maxCells = 5_000_000
)

// Column describes a column that the caller wants.
// Headings match whatever their letter case, spacing, punctuation and bracketed unit.
type Column struct {
	Name string
	// Synonyms are other headings for it, best first.
	Synonyms []string
	// Required columns must be present and filled in on every row.
	Required bool
	// Sparse lets a required column be empty in some rows.
	Sparse bool
	// Time marks a column of dates. Its time of day may stand in a second column, under another of its synonyms.
	Time bool
	// Units, if set, lists the units that the heading may state, with the factor that [Row.Number] applies.
	Units map[string]float64
}

// Table is a file's rows and what has been found wrong with them so far.
type Table struct {
	Name string
	// Headings are as the file spells them. [ReadGrid] leaves them nil.
	Headings []string
	// Rows leaves out titles, headings, comments and empty rows.
	Rows []Row

	Problems Problems
	Warnings []finding.Finding

	grid        *grid
	headingLine int
	columns     map[string]*placed
	decimalMark byte
}

// Row is one row of a Table.
type Row struct {
	// Line counts from 1.
	Line int
	// Cells are trimmed. After [Read] there is one for each heading.
	Cells []string

	table *Table
}

// grid is a worksheet, or a text file split at one delimiter.
type grid struct {
	rows []Row
	// delimiter is 0 for a worksheet.
	delimiter byte
	worksheet string
	date1904  bool
	// fault is why the rows stop short of the end of the file.
	fault *Problem
	// unterminated is set where the last line has no line ending.
	unterminated bool
	warnings     []finding.Finding
}

// Read reads a table that has headings. The content, not the name, tells CSV from xlsx.
// With no columns given, the headings are the first row of the table's full width.
// The error, if any, is of type [Problems].
func Read(name string, r io.Reader, columns []Column) (*Table, error) {
	t := &Table{Name: name}
	grids, err := readGrids(name, r)
	if err != nil {
		return nil, err
	}
	heading := t.chooseGrid(grids, columns)
	if t.grid.fault != nil {
		return nil, Problems{*t.grid.fault}
	}
	if len(t.grid.rows) == 0 {
		return nil, Problems{{name, 0, "the file is empty: it needs at least a row of headings"}}
	}
	t.Headings, t.headingLine = t.grid.rows[heading].Cells, t.grid.rows[heading].Line
	if t.matchHeadings(t.headingLine, columns); len(t.Problems) > 0 {
		return nil, t.Problems
	}
	if len(t.Headings)*len(t.grid.rows) > maxCells {
		return nil, Problems{{name, 0, errTooManyCells.Error()}}
	}
	t.takeRows(t.grid.rows[heading+1:])
	t.settleColumns(columns)
	return t, nil
}

// ReadFile is [Read] on a file. Problems name it by its base name.
func ReadFile(path string, columns []Column) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(filepath.Base(path), file, columns)
}

// ReadGrid reads every row that is neither empty nor a comment, for a matrix that may have no headings.
// Parse its cells with [Table.ParseNumber].
func ReadGrid(name string, r io.Reader) (*Table, error) {
	t := &Table{Name: name}
	grids, err := readGrids(name, r)
	if err != nil {
		return nil, err
	}
	if t.chooseGrid(grids, nil); t.grid.fault != nil {
		return nil, Problems{*t.grid.fault}
	}
	for _, row := range t.grid.rows {
		if !row.isComment() {
			row.table = t
			t.Rows = append(t.Rows, row)
		}
	}
	t.decimalMark = findDecimalMark(t.Rows)
	return t, nil
}

// readGrids returns at least one candidate reading of the file.
func readGrids(name string, r io.Reader) ([]*grid, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	var grids []*grid
	switch {
	case err != nil:
	case len(data) > MaxBytes:
		err = fmt.Errorf("the file is larger than %d MB, the limit for a table", MaxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		grids, err = readWorkbook(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errOldWorkbook
	default:
		grids, err = readDelimited(name, data)
	}
	if err != nil {
		return nil, Problems{{name, 0, err.Error()}}
	}
	return grids, nil
}

func (t *Table) takeRows(rows []Row) {
	width := len(t.Headings)
	for i, row := range rows {
		if row.isComment() || slices.Equal(row.Cells, t.Headings) {
			continue
		}
		row.table = t
		delimited := t.grid.delimiter != 0
		if delimited && len(row.Cells) > width && filled(row.Cells[width:]) > 0 {
			row.Problemf("%d cells under %d headings: put quotes round any cell that holds %q", len(row.Cells), width, t.grid.delimiter)
			continue
		}
		if i == len(rows)-1 && t.grid.unterminated {
			t.warnIfCutOff(row)
		}
		row.Cells = append(row.Cells, make([]string, max(0, width-len(row.Cells)))...)[:width]
		t.Rows = append(t.Rows, row)
	}
}

// warnIfCutOff compares a last row that has no line ending with those before it. A cut 2010-09-12 is still a date.
func (t *Table) warnIfCutOff(row Row) {
	last := len(t.Headings) - 1
	switch {
	case len(row.Cells) <= last:
		row.Warn(finding.New(cutOff, "the last row has %d of %d cells", len(row.Cells), last+1).
			Mend("check that the file is not cut off", ""))
	case len(row.Cells) > last+1, len(t.Rows) == 0, !t.isTaken(last):
	case !slices.ContainsFunc(t.Rows, func(other Row) bool { return len(other.Cells[last]) <= len(row.Cells[last]) }):
		row.Warn(finding.New(cutOff, "the file ends in %s, which is shorter than the rest of column %s",
			Quote(row.Cells[last]), t.Headings[last]).
			Mend("if it is not cut off, add a line end after it", ""))
	}
}

// isGarbled reports whether a cell has a control character that no keyboard or spreadsheet puts in one.
func isGarbled(cell string) bool {
	return strings.ContainsFunc(cell, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
}

func (t *Table) settleColumns(columns []Column) {
	t.decimalMark = findDecimalMark(t.Rows)
	t.settleTimes(columns)
	for _, row := range t.Rows {
		var empty []string
		for _, column := range columns {
			switch text := row.Text(column.Name); {
			case column.Required && !column.Sparse && text == "":
				empty = append(empty, column.Name)
			case isGarbled(text):
				row.Problemf("%s %s is garbled: type it again", column.Name, Quote(text))
			}
		}
		if len(empty) > 0 {
			row.Problemf("no value for %s", strings.Join(empty, ", "))
		}
	}
}

// Has reports whether the table has the column.
func (t *Table) Has(column string) bool { return t.columns[column] != nil }

// Err returns the problems noted so far in the order of their lines, or nil.
func (t *Table) Err() error {
	if len(t.Problems) == 0 {
		return nil
	}
	t.Problems.Sort()
	return t.Problems
}

// Text returns a cell. It is empty where the column is absent or the cell says NA or the like.
func (r Row) Text(column string) string {
	if p := r.table.columns[column]; p != nil {
		return r.cell(p.index)
	}
	return ""
}

func (r Row) cell(index int) string {
	switch text := r.Cells[index]; text {
	case "NA", "na", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "NaT", "-", "--", "–", "—":
		return ""
	default:
		return text
	}
}

// Bool returns a cell such as yes, N, TRUE or 0. It is not ok where the cell is empty or has a problem.
func (r Row) Bool(column string) (value, ok bool) {
	text := r.Text(column)
	switch strings.ToLower(text) {
	case "":
	case "yes", "y", "true", "t", "1", "1.0", "1,0", "oui", "vrai", column:
		return true, true
	case "no", "n", "false", "f", "0", "0.0", "0,0", "non", "faux", "un" + column, "not " + column:
		return false, true
	default:
		r.Problemf("%s %s is neither yes nor no", column, Quote(text))
	}
	return false, false
}

// Problemf notes a problem on the row.
func (r Row) Problemf(format string, args ...any) {
	r.table.Problems.Addf(r.table.Name, r.Line, format, args...)
}

// Warnf notes a warning on the row.
func (r Row) Warnf(format string, args ...any) {
	r.Warn(finding.New(doubtfulRow, format, args...))
}

// Warn notes a finding on the row.
func (r Row) Warn(f finding.Finding) { r.table.Warn(r.Line, f) }

// Warn notes a finding on a line of the table, or with 0 on all of it.
func (t *Table) Warn(line int, f finding.Finding) {
	t.Warnings = append(t.Warnings, f.At(t.Name, line))
}

// isComment spares a row that starts with a name such as #12.
func (r Row) isComment() bool {
	first := r.Cells[0]
	return strings.HasPrefix(first, "# ") || strings.HasPrefix(first, "#") && filled(r.Cells) == 1
}

func filled(cells []string) int {
	n := 0
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}
