package escapement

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

var (
	recaptureColumns = []sheet.Column{
		needed("release_section", "releasestratum release"), needed("recovery_section", "recoverystratum recovery"), needed("count", "n recaptured"),
	}
	sectionColumns = []sheet.Column{
		needed("section", "stratum"), column("marks_released", "marked released"), column("carcasses_examined", "examined"),
	}
)

// StratifiedFrom estimates from a matrix, or from a folder with recaptures.csv and sections.csv.
func StratifiedFrom(in Input, o StratifiedOptions) (*StratifiedResult, error) {
	var notes Notes
	t, err := in.open(&notes)
	if err != nil {
		return nil, err
	}
	var m estimate.Matrix
	if _, listErr := sheet.ReadFile(t.named, recaptureColumns); t.named == "" || listErr == nil {
		m, err = t.readSections()
	} else {
		m, err = t.readMatrix()
	}
	if err != nil {
		return nil, err
	}
	return stratified(m, o, notes)
}

// readMatrix reads a row for each release stratum that ends in its marks never recovered, and a last row of
// the unmarked catch. Headings and row names are optional, and where present say which row and column those are.
func (t *tables) readMatrix() (m estimate.Matrix, err error) {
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
		name := fmt.Sprint(len(m.Marked) + 1)
		if g.labels >= 0 {
			name = cell(row, g.labels)
		}
		m.Releases, m.Recaptured, m.Marked = append(m.Releases, name), append(m.Recaptured, counts), append(m.Marked, sum(counts)+g.count(row, g.never))
	}
	return m, t.done(table)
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
		case isTotal(name, false), startsWith(name, "marked", "released"):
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
		if g.labels >= 0 && (isTotal(cell(row, g.labels), false) || same(cell(row, g.labels), "examined")) {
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

// readSections reads the recaptures as a list, with the marks released and fish examined in a second table.
func (t *tables) readSections() (m estimate.Matrix, err error) {
	recaptures, err := t.main(recaptureColumns, "recaptures")
	if err != nil {
		return m, err
	}
	sections, err := t.required(sectionColumns, "sections")
	if err != nil {
		return m, err
	}
	if err := t.oneGroup(recaptures, sections); err != nil {
		return m, err
	}
	var releases, recoveries names
	for _, row := range sections.Rows {
		name := row.Text("section")
		if releases.index(name) >= 0 || recoveries.index(name) >= 0 {
			row.Problemf("section %s is listed twice", sheet.Quote(name))
		}
		if row.Text("marks_released") != "" {
			releases, m.Marked = append(releases, name), append(m.Marked, whole(row, "marks_released"))
		}
		if row.Text("carcasses_examined") != "" {
			recoveries, m.Unmarked = append(recoveries, name), append(m.Unmarked, whole(row, "carcasses_examined"))
		}
	}
	if err := t.done(sections); err != nil {
		return m, err
	}
	for range releases {
		m.Recaptured = append(m.Recaptured, make([]int, len(recoveries)))
	}
	for _, row := range recaptures.Rows {
		i, j, count := releases.index(row.Text("release_section")), recoveries.index(row.Text("recovery_section")), whole(row, "count")
		switch {
		case i < 0:
			row.Problemf("%s gives no marks_released for section %s", sections.Name, sheet.Quote(row.Text("release_section")))
		case j < 0:
			row.Problemf("%s gives no carcasses_examined for section %s", sections.Name, sheet.Quote(row.Text("recovery_section")))
		case count > m.Unmarked[j]:
			row.Problemf("section %s has more recaptures than fish examined", sheet.Quote(recoveries[j]))
		default:
			m.Recaptured[i][j] += count
			m.Unmarked[j] -= count
		}
	}
	m.Releases, m.Recoveries = releases, recoveries
	return m, t.done(recaptures)
}

// oneGroup narrows tables that hold several groups of fish to their pooled rows, or asks for a choice.
func (t *tables) oneGroup(first *sheet.Table, others ...*sheet.Table) error {
	for _, name := range []string{"size", "group", "sex", "year"} {
		var groups names
		for _, row := range first.Rows {
			groups.add(label(first, row, name))
		}
		if len(groups) < 2 {
			continue
		}
		pooled := slices.IndexFunc(groups, func(group string) bool { return isTotal(group, false) })
		if pooled < 0 {
			return fmt.Errorf("%s has rows for %s: choose with --where %s=%s", first.Name, groups, name, groups[0])
		}
		t.notes.warnf(dataLeftOut, "%s has rows for %s, and this uses %s: choose another with --where %s=NAME", first.Name, groups, groups[pooled], name)
		for _, table := range append(others, first) {
			table.Rows = slices.DeleteFunc(table.Rows, func(row sheet.Row) bool { return !same(label(table, row, name), groups[pooled]) })
		}
	}
	return nil
}
