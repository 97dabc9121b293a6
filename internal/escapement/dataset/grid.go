package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// grid is the layout of a matrix file.
type grid struct {
	table    *sheet.Table
	headings []string
	rows     []sheet.Row
	// labels is the column of the rows' names, or -1.
	labels     int
	recoveries []int
	releases   []sheet.Row
	// columns and margins are the columns and rows that are no stratum.
	columns map[margin]int
	margins map[margin]sheet.Row
}

func newGrid(table *sheet.Table) (*grid, error) {
	g := &grid{table: table, labels: -1}
	width := 0
	for _, row := range table.Rows {
		// A line with one cell is a title or a note, and one of dashes alone is a rule.
		if filled := slices.DeleteFunc(slices.Clone(row.Cells), func(c string) bool { return c == "" }); len(filled) > 1 && slices.ContainsFunc(filled, func(c string) bool { return !sheet.IsDash(c) }) {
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
	return g, cmp.Or(g.sortColumns(columns), g.sortRows())
}

// sortColumns takes the last column for the marks never recovered, unless a heading says otherwise.
func (g *grid) sortColumns(columns []int) error {
	g.columns = map[margin]int{}
	for _, j := range columns {
		kind := marginOf(g.columnName(j), neverRecovered, marksReleased)
		if _, twice := g.columns[kind]; twice {
			return fmt.Errorf("%s has columns %s and %s, which say the same: keep one", g.table.Name, sheet.Quote(g.columnName(g.columns[kind])), sheet.Quote(g.columnName(j)))
		} else if kind == stratum {
			g.recoveries = append(g.recoveries, j)
		} else {
			g.columns[kind] = j
		}
	}
	switch j, summed := g.columns[sum]; {
	case summed && len(g.columns) == 1:
		return fmt.Errorf("%s has a column %s, which could be the marks released or those recovered: head the marks released, or not_recovered", g.table.Name, sheet.Quote(g.columnName(j)))
	case len(g.columns) == 0:
		last := len(g.recoveries) - 1
		g.columns[rest], g.recoveries = g.recoveries[last], g.recoveries[:last]
		if name := g.columnName(g.columns[rest]); g.isText(name) {
			g.table.Warn(0, finding.New(sheet.UnreadColumn, "the last column, %s, is taken for the marks never recovered", sheet.Quote(name)).
				Mend("head it not_recovered, or released if it is all marks", ""))
		}
	}
	return nil
}

// sortRows takes the last row for the unmarked catch, unless a row's name says otherwise.
func (g *grid) sortRows() error {
	g.margins = map[margin]sheet.Row{}
	for _, row := range g.rows {
		kind := stratum
		if g.labels >= 0 {
			kind = marginOf(cell(row, g.labels), unmarkedCatch, fishExamined)
		}
		if earlier, twice := g.margins[kind]; twice {
			return fmt.Errorf("%s has rows %s and %s, which say the same: keep one", g.table.Name, sheet.Quote(cell(earlier, g.labels)), sheet.Quote(cell(row, g.labels)))
		} else if kind == stratum {
			g.releases = append(g.releases, row)
		} else {
			g.margins[kind] = row
		}
	}
	switch row, summed := g.margins[sum]; {
	case summed && len(g.margins) == 1:
		return fmt.Errorf("%s has a row %s, which could be the fish examined or the marks among them: name the catch examined, or unmarked", g.table.Name, sheet.Quote(cell(row, g.labels)))
	case len(g.margins) == 0:
		last := len(g.releases) - 1
		g.margins[rest], g.releases = g.releases[last], g.releases[:last]
		if row := g.margins[rest]; g.labels >= 0 && g.isText(cell(row, g.labels)) {
			row.Warn(finding.New(sheet.UnreadColumn, "the last row, %s, is taken for the unmarked catch", sheet.Quote(cell(row, g.labels))).
				Mend("name it unmarked, or examined if it includes the marks", ""))
		}
	}
	if len(g.releases) == 0 || len(g.recoveries) == 0 {
		return fmt.Errorf("%s has totals and no strata", g.table.Name)
	}
	return nil
}

// findLabels finds the column of the rows' names, if there is one.
func (g *grid) findLabels() {
	for _, row := range g.rows {
		if j := slices.IndexFunc(row.Cells, func(text string) bool { return unmarkedCatch.MatchString(sheet.Fold(text)) }); j >= 0 {
			g.labels = j
		}
	}
	if g.labels < 0 && len(g.rows) > 0 && (isCorner(g.headings) || g.isText(cell(g.rows[len(g.rows)-1], 0))) {
		g.labels = 0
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
	return text != "" && err != nil && !sheet.IsDash(text)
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

func (g *grid) counts(row sheet.Row) []int {
	counts := make([]int, len(g.recoveries))
	for i, j := range g.recoveries {
		counts[i] = g.count(row, j)
	}
	return counts
}

func (g *grid) count(row sheet.Row, j int) int {
	text := cell(row, j)
	count, err := g.table.ParseNumber(text)
	switch {
	case sheet.IsDash(text):
	case text == "":
		row.Problemf("column %s is empty: write 0 where there were no fish", g.columnName(j))
	case err != nil || count < 0 || count > math.MaxInt32 || count != math.Trunc(count):
		row.Problemf("column %s: %s is not a count of fish", g.columnName(j), sheet.Quote(text))
	default:
		return int(count)
	}
	return 0
}
