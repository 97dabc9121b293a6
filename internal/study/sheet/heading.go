package sheet

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/redd-telemetry/redd/internal/finding"
)

// maxTitleRows is how far down the headings may be.
const maxTitleRows = 100

// placed is a Column as found in a table.
type placed struct {
	index int
	// unit is what the heading has in brackets.
	unit  string
	scale float64
	// clockIndex is where a Time column's time of day stands, or -1.
	clockIndex int
	order      dateOrder
	// unsettled is set once the column's dates have been reported as ambiguous.
	unsettled bool
}

// Fold reduces a name to its letters and digits in lower case, so that "Tag ID" equals "tag_id".
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

var bracketed = regexp.MustCompile(`\s*[(\[]([^()\[\]]*)[)\]]`)

// splitUnit parts "Length (mm)" into "Length" and "mm".
func splitUnit(heading string) (name, unit string) {
	if m := bracketed.FindStringSubmatch(heading); m != nil {
		return bracketed.ReplaceAllString(heading, ""), strings.TrimSpace(m[1])
	}
	return heading, ""
}

func (c Column) names() []string { return append([]string{c.Name}, c.Synonyms...) }

// assign gives each column its best heading. A heading that two columns list, such as "tag id",
// goes to the one that ranks it higher, unless that one has a better heading.
func assign(headings []string, columns []Column) map[string]*placed {
	free := map[string][]int{}
	for i, heading := range headings {
		name, _ := splitUnit(heading)
		free[Fold(heading)] = append(free[Fold(heading)], i)
		if name != heading {
			free[Fold(name)] = append(free[Fold(name)], i)
		}
	}
	found, taken := map[string]*placed{}, map[int]bool{}
	for rank, more := 0, true; more; rank++ {
		more = false
		for _, column := range columns {
			if rank > len(column.Synonyms) || found[column.Name] != nil {
				continue
			}
			more = true
			name := column.Name
			if rank > 0 {
				name = column.Synonyms[rank-1]
			}
			indexes := free[Fold(name)]
			if at := slices.IndexFunc(indexes, func(i int) bool { return !taken[i] }); at >= 0 {
				_, unit := splitUnit(headings[indexes[at]])
				found[column.Name] = &placed{index: indexes[at], unit: unit, scale: 1, clockIndex: -1}
				taken[indexes[at]] = true
			}
		}
	}
	return found
}

// findHeadings returns the row that best matches the columns, and how many required and other ones it has.
func (g *grid) findHeadings(columns []Column) (heading, required, optional int) {
	for i, row := range g.rows[:min(len(g.rows), maxTitleRows)] {
		// "# fish,frequency" may be the headings, but a comment that names the columns loses to real ones.
		found, n := assign(row.Cells, columns), 0
		for _, column := range columns {
			if column.Required && found[column.Name] != nil {
				n++
			}
		}
		better := n > required || n == required && len(found)-n > optional
		if better || n == required && len(found) > 0 && g.rows[heading].isComment() && !row.isComment() {
			heading, required, optional = i, n, len(found)-n
		}
	}
	return heading, required, optional
}

// findBody returns the first row of the table's usual width, and how many rows have that width.
func (g *grid) findBody() (first, rows int) {
	counts, usual := map[int]int{}, 0
	for _, row := range g.rows {
		if n := len(row.Cells); n > 1 && !row.isComment() {
			if counts[n]++; counts[n] > counts[usual] {
				usual = n
			}
		}
	}
	first = slices.IndexFunc(g.rows, func(row Row) bool {
		return !row.isComment() && len(row.Cells) >= usual && filled(row.Cells) >= max(usual-1, min(usual, 2))
	})
	return max(first, 0), counts[usual]
}

// chooseGrid picks the delimiter or worksheet, and returns the index of its row of headings.
func (t *Table) chooseGrid(grids []*grid, columns []Column) (heading int) {
	type candidate struct {
		*grid
		heading int
		score   []int
	}
	var best []candidate
	for _, g := range grids {
		row, required, optional := g.findHeadings(columns)
		first, body := g.findBody()
		if required+optional == 0 {
			row = first
		}
		c := candidate{g, row, []int{required, optional, body}}
		if g.delimiter == 0 {
			// Any worksheet with the required columns and a row would do, whatever else it has.
			c.score = []int{required, min(required+optional, 1), min(len(g.rows)-row, 2)}
		}
		if len(best) == 0 || slices.Compare(c.score, best[0].score) > 0 {
			best = []candidate{c}
		} else if slices.Equal(c.score, best[0].score) {
			best = append(best, c)
		}
	}
	stem := Fold(strings.TrimSuffix(filepath.Base(t.Name), filepath.Ext(t.Name)))
	chosen := best[max(0, slices.IndexFunc(best, func(c candidate) bool { return Fold(c.worksheet) == stem }))]
	t.grid, t.Warnings = chosen.grid, chosen.warnings
	if len(best) > 1 && chosen.delimiter == 0 && len(chosen.rows) > chosen.heading+1 {
		var names []string
		for _, c := range best {
			names = append(names, Quote(c.worksheet))
		}
		t.Warn(0, finding.New(rivalWorksheets, "worksheets %s each hold such a table, and only %s is read",
			strings.Join(names, ", "), Quote(chosen.worksheet)).
			Mend("put all rows on one", ""))
	}
	return chosen.heading
}

func (t *Table) matchHeadings(line int, columns []Column) {
	t.columns = assign(t.Headings, columns)
	for _, column := range columns {
		p := t.columns[column.Name]
		if p == nil {
			t.noteAbsent(line, column)
			continue
		}
		heading := t.Headings[p.index]
		if slices.ContainsFunc(t.Headings[p.index+1:], func(h string) bool { return Fold(h) == Fold(heading) }) {
			t.Problems.Addf(t.Name, line, "two columns are headed %s: rename one", Quote(heading))
		}
		if column.Units != nil && p.unit != "" {
			if p.scale = column.Units[Fold(p.unit)]; p.scale == 0 {
				t.Problems.Addf(t.Name, line, "column %s is in a unit that redd does not know: convert it and head it %s", Quote(heading), column.Name)
			}
		}
	}
}

// noteAbsent reports a required column that is absent, or an optional one that seems to be misspelt.
func (t *Table) noteAbsent(line int, column Column) {
	likely := ""
	for i, heading := range t.Headings {
		name, _ := splitUnit(heading)
		// One slip in a short word makes another word, as sex and set.
		allowed := min(2, (len(column.Name)-1)/3)
		if _, slips := Nearest(name, []string{column.Name}); !t.isTaken(i) && slips <= allowed {
			likely = heading
		}
	}
	switch {
	case column.Required && likely != "":
		t.Problems.Addf(t.Name, line, "no %s column: is %s a misspelling of it?", column.Name, Quote(likely))
	case column.Required:
		t.Problems.Addf(t.Name, line, "no %s column among the headings %s", column.Name, Quote(strings.Join(t.Headings, ", ")))
	case likely != "":
		t.Warn(line, finding.New(UnreadColumn, "column %s is not read as %s", Quote(likely), column.Name).
			Mend("correct the heading if that is what it means", ""))
	}
}

func (t *Table) isTaken(index int) bool {
	for _, p := range t.columns {
		if p.index == index || p.clockIndex == index {
			return true
		}
	}
	return false
}

// Extra is a column that matched none of those asked for.
type Extra struct {
	// Name is the heading in lower case, with underscores for spaces.
	Name string
	// Index is its place in [Row.Cells].
	Index int
}

// Extras lists the headed columns that matched none of those asked for.
func (t *Table) Extras() []Extra {
	var extras []Extra
	for i, heading := range t.Headings {
		if heading != "" && !t.isTaken(i) {
			extras = append(extras, Extra{strings.Join(strings.Fields(strings.ToLower(heading)), "_"), i})
		}
	}
	return extras
}

// Index returns a column's place in [Row.Cells], or -1.
func (t *Table) Index(column string) int {
	if p := t.columns[column]; p != nil {
		return p.index
	}
	return -1
}
