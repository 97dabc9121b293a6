// Package sheet reads a table as people save it: CSV in any usual encoding and delimiter, or xlsx.
//
// [Read] finds the headings and matches them to the columns that the caller wants. The methods of [Row]
// parse cells and note each fault, so that [Table.Err] reports all of a table's problems at once.
package sheet

import (
	"bytes"
	"cmp"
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
	// maxCells bounds the memory that a file of little but delimiters can claim.
	maxCells = 5_000_000
)

// Column describes a column that the caller wants.
// Headings match whatever their letter case, spacing, punctuation and bracketed unit.
type Column struct {
	Name string
	// Synonyms are other headings for it, best first. They are about as likely as each other, so where two are present
	// and differ, a warning names both. The column's own name has no rival unless it is among them.
	Synonyms []string
	// Fallbacks are further such groups, each less likely than the last.
	Fallbacks [][]string
	// Required columns must be present, and filled in on every row unless they are Sparse.
	Required, Sparse bool
	// Time marks a column of dates. Its time of day may stand in a second column, under another of its synonyms.
	Time bool
	// Units, if set, lists the units that the heading may state, with the factor that [Row.Number] applies.
	Units map[string]float64
	// Default says what the caller takes an empty cell for, if it takes it for anything.
	Default string
	// Descriptive columns only describe a row, so an unreadable cell or an unknown unit does not stop the table.
	Descriptive bool
	// Adds marks a count, which a merged cell must not repeat.
	Adds bool
	// Looks, if set, tests whether a cell could be of this column. A refusal offers a heading whose cells could.
	Looks func(text string) bool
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

	// SetAside has the lines that each [Aside] of the mapping took out.
	SetAside [][]int
	// LeftOut counts the rows that the layout keeps out of Rows.
	LeftOut int

	data    []byte
	layout  Layout
	ignored map[int]bool
	// derived counts the cells that [Table.Derive] has added to each row.
	derived int
	// offers are lines of a mapping that could mend the Problems.
	offers      []string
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
	// derived are the cells at the indexes past those of Cells.
	derived []string
	// merged lists the cells that a merged cell above them has filled.
	merged []int
	// breaks counts the line endings within the row's quoted cells.
	breaks int
}

// grid is a worksheet, or a text file split at one delimiter.
type grid struct {
	rows []Row
	// delimiter is 0 for a worksheet.
	delimiter byte
	worksheet string
	date1904  bool
	// lastLine is the last that holds anything. Width is the same of a worksheet's columns.
	lastLine, width int
	merged          []area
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
	data, err := readAll(name, r)
	if err != nil {
		return nil, err
	}
	t, err := Open(name, data, Layout{Columns: columns})
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Open is [Read] with a layout. Where the fault is in the headings it returns the table too, for its [Table.Uses] alone.
func Open(name string, data []byte, layout Layout) (*Table, error) {
	t := &Table{Name: name, data: data, layout: layout}
	mostRows := cmp.Or(layout.MostRows, maxCells)
	grids, err := readGrids(name, data, mostRows)
	if err != nil {
		return nil, err
	}
	if grids = t.mappedGrids(grids); len(grids) == 0 {
		return nil, t.Problems
	}
	heading := t.chooseGrid(grids)
	switch {
	case t.grid.fault != nil:
		return nil, Problems{*t.grid.fault}
	case len(t.grid.rows) > mostRows:
		return nil, Problems{{File: name, Line: t.grid.rows[mostRows].Line, Cause: fmt.Sprintf("the table has more than %d rows, its limit", mostRows)}}
	case len(t.grid.rows) == 0:
		return nil, Problems{{File: name, Line: 0, Cause: "the file is empty: it needs at least a row of headings"}}
	}
	t.Headings, t.headingLine = t.grid.rows[heading].Cells, t.grid.rows[heading].Line
	if stated := layout.Mapping.HeadingLine; stated != 0 && stated != t.headingLine {
		return nil, Problems{{File: name, Line: stated, Cause: "this line has no headings, though heading_line in study.toml says so"}}
	}
	if len(t.Headings)*len(t.grid.rows) > maxCells {
		return nil, Problems{{File: name, Line: 0, Cause: errTooManyCells.Error()}}
	}
	t.matchHeadings()
	rows := t.selectRows(t.grid.rows[heading+1:])
	refusal := t.Problems
	t.Problems = nil
	t.takeRows(rows)
	ofRows := t.Problems
	if t.Problems = refusal; len(refusal) == 0 {
		t.applyMapping()
		if t.decimalMark = findDecimalMark(t.Rows); layout.Complete != nil {
			layout.Complete(t)
		}
		t.noteAbsent()
	}
	if len(t.Problems) > 0 {
		return t, t.Refusal()
	}
	t.Problems = ofRows
	t.settleColumns()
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
	data, err := readAll(name, r)
	if err != nil {
		return nil, err
	}
	grids, err := readGrids(name, data, maxCells)
	if err != nil {
		return nil, err
	}
	if t.chooseGrid(grids); t.grid.fault != nil {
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

// readAll reads one byte too many of a file that is too large, which readGrids then refuses.
func readAll(name string, r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err != nil {
		return nil, Problems{{File: name, Line: 0, Cause: err.Error()}}
	}
	return data, nil
}

// readGrids returns at least one candidate reading of the file.
func readGrids(name string, data []byte, mostRows int) (grids []*grid, err error) {
	switch {
	case len(data) > MaxBytes:
		err = fmt.Errorf("the file is larger than %d MB, the limit for a table", MaxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		grids, err = readWorkbook(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errOldWorkbook
	default:
		grids, err = readDelimited(name, data, mostRows)
	}
	if err != nil {
		return nil, Problems{{File: name, Line: 0, Cause: err.Error()}}
	}
	return grids, nil
}

func (t *Table) takeRows(rows []Row) {
	width := len(t.Headings)
	for _, row := range rows {
		row.table = t
		delimited := t.grid.delimiter != 0
		if delimited && len(row.Cells) > width && filled(row.Cells[width:]) > 0 {
			row.Problemf("%d cells under %d headings: put quotes round any cell that holds %q", len(row.Cells), width, t.grid.delimiter)
			continue
		}
		if row.Line+row.breaks == t.grid.lastLine && t.grid.unterminated {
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

func (t *Table) settleColumns() {
	t.settleTimes(t.layout.Columns)
	for _, column := range t.layout.Columns {
		t.warnOfRivals(column)
		t.checkCells(column)
	}
	for _, row := range t.Rows {
		var empty []string
		for _, column := range t.layout.Columns {
			if column.Required && !column.Sparse && row.Text(column.Name) == "" && !isErrorValue(row.Written(column.Name)) {
				empty = append(empty, column.Name)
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
	return t.Refusal()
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
