package dataset

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Matrix reads a matrix, or a folder with recaptures.csv and sections.csv.
func (t *Folder) Matrix() (estimate.Matrix, error) {
	if _, err := sheet.ReadFile(t.named, recaptureColumns); t.named == "" || err == nil {
		return t.readSections()
	}
	return t.readMatrix()
}

// readMatrix reads a row for each release stratum that ends in its marks never recovered, and a last row of
// the unmarked catch. Headings and row names are optional, and where present say which row and column those are.
func (t *Folder) readMatrix() (m estimate.Matrix, err error) {
	if len(t.where) > 0 {
		return m, fmt.Errorf("--where does not apply to a matrix")
	}
	file, err := os.Open(t.named)
	if err != nil {
		return m, err
	}
	defer file.Close()
	table, err := sheet.ReadGrid(filepath.Base(t.named), file)
	if err != nil {
		return m, err
	}
	g, err := newGrid(table)
	if err != nil {
		return m, err
	}
	for _, j := range g.recoveries {
		m.Recoveries = append(m.Recoveries, g.columnName(j))
	}
	for i, row := range g.rows {
		var counts []int
		for _, j := range g.recoveries {
			counts = append(counts, g.count(row, j))
		}
		if i == g.unmarked {
			if m.Unmarked = counts; cell(row, g.never) != "" && g.count(row, g.never) != 0 {
				row.Problemf("this row is read as the unmarked catch, so it cannot have marks never recovered: add the unmarked row, ending in 0")
			}
			continue
		}
		marked := g.count(row, g.never)
		for _, count := range counts {
			marked += count
		}
		name := fmt.Sprint(len(m.Marked) + 1)
		if g.labels >= 0 {
			name = cell(row, g.labels)
		}
		m.Releases, m.Recaptured, m.Marked = append(m.Releases, name), append(m.Recaptured, counts), append(m.Marked, marked)
	}
	return m, t.Done(table)
}

// grid is the layout of a matrix file.
type grid struct {
	table    *sheet.Table
	headings []string
	rows     []sheet.Row
	// labels and never are the columns of the rows' names (-1 if none) and of the marks never recovered.
	labels, never int
	recoveries    []int
	unmarked      int
}

func newGrid(table *sheet.Table) (*grid, error) {
	g := &grid{table: table, labels: -1}
	width := 0
	for _, row := range table.Rows {
		// A line with one cell is a title or a note.
		if filled := slices.DeleteFunc(slices.Clone(row.Cells), func(c string) bool { return c == "" }); len(filled) > 1 {
			g.rows, width = append(g.rows, row), max(width, len(row.Cells))
		}
	}
	if len(g.rows) > 0 && g.isHeading(g.rows[0]) {
		g.headings, g.rows = g.rows[0].Cells, g.rows[1:]
	}
	g.findLabels()
	var columns []int
	for j := range width {
		// A column with no number in it holds remarks.
		if j != g.labels && slices.ContainsFunc(g.rows, func(row sheet.Row) bool { return cell(row, j) != "" && !g.isText(cell(row, j)) }) {
			columns = append(columns, j)
		}
	}
	if len(g.rows) < 2 || len(columns) < 2 {
		return nil, fmt.Errorf("%s is not a matrix: it needs a row for each release stratum, ending in its marks never recovered, and then a row of the unmarked catch", table.Name)
	}
	g.never = columns[len(columns)-1]
	for _, j := range columns {
		switch name := g.columnName(j); {
		case startsWith(name, "not", "never", "unrecov"):
			g.never = j
		case IsTotal(name, false), startsWith(name, "marked", "released"):
			return nil, fmt.Errorf("%s has a column %s: a matrix takes the marks never recovered, in a column not_recovered, and no totals", table.Name, sheet.Quote(name))
		}
	}
	g.recoveries = slices.DeleteFunc(columns, func(j int) bool { return j == g.never })
	return g, nil
}

// findLabels finds the column of the rows' names, if there is one, and the row of the unmarked catch.
func (g *grid) findLabels() {
	g.unmarked = len(g.rows) - 1
	for i, row := range g.rows {
		if j := slices.IndexFunc(row.Cells, func(text string) bool { return startsWith(text, "unmarked", "untagged") }); j >= 0 {
			g.labels, g.unmarked = j, i
		}
	}
	if g.labels < 0 && len(g.rows) > 0 && (isCorner(g.headings) || g.isText(cell(g.rows[g.unmarked], 0))) {
		g.labels = 0
	}
	for _, row := range g.rows {
		if g.labels >= 0 && (IsTotal(cell(row, g.labels), false) || sheet.Same(cell(row, g.labels), "examined")) {
			row.Problemf("a matrix takes the unmarked catch, in a row named unmarked, and no row %s", sheet.Quote(cell(row, g.labels)))
		}
	}
}

// isCorner reports whether a row starts with the cell that heads the rows' names.
func isCorner(cells []string) bool {
	return len(cells) > 0 && slices.Contains([]string{"", "release", "releases", "releasestratum", "stratum"}, sheet.Fold(cells[0]))
}

func startsWith(text string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(sheet.Fold(text), word) })
}

func cell(row sheet.Row, j int) string {
	if j < len(row.Cells) {
		return row.Cells[j]
	}
	return ""
}

func (g *grid) isText(text string) bool {
	_, err := g.table.ParseNumber(text)
	return text != "" && err != nil
}

// isHeading tells headings from a first row of counts, whose name alone may be text.
// Headings that are all numbers are known by their corner.
func (g *grid) isHeading(row sheet.Row) bool {
	indented := row.Cells[0] == "" && !slices.ContainsFunc(g.rows, func(row sheet.Row) bool { return row.Cells[0] != "" })
	if indented {
		return len(row.Cells) > 2 && slices.ContainsFunc(row.Cells[2:], g.isText)
	}
	return isCorner(row.Cells) || slices.ContainsFunc(row.Cells[1:], g.isText)
}

func (g *grid) columnName(j int) string {
	switch {
	case j < len(g.headings) && g.headings[j] != "":
		return g.headings[j]
	case g.labels == 0:
		return fmt.Sprint(j)
	}
	return fmt.Sprint(j + 1)
}

func (g *grid) count(row sheet.Row, j int) int {
	text := cell(row, j)
	count, err := g.table.ParseNumber(text)
	switch {
	case text == "":
		row.Problemf("column %s is empty: write 0 where there were no fish", g.columnName(j))
	case err != nil || count < 0 || count > math.MaxInt32 || count != math.Trunc(count):
		row.Problemf("column %s: %s is not a count of fish", g.columnName(j), sheet.Quote(text))
	default:
		return int(count)
	}
	return 0
}
