package sheet

import (
	"cmp"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// maxTitleRows is how far down the headings may be.
const maxTitleRows = 100

// placed is a Column as found in a table.
type placed struct {
	// index is past the headings for a derived column.
	index int
	// from lists the headings that its cells come from, and how says in what way, if not as they stand.
	from []int
	how  string
	// translates is the one heading whose cells a derived column rewrites, or -1.
	translates int
	// mapped is set where a person chose the heading. Otherwise equals are the names that were as likely.
	mapped bool
	equals []string
	isTime bool
	// unit is what the heading has in brackets.
	unit  string
	scale float64
	// clockIndex is where a Time column's time of day stands, or -1.
	clockIndex int
	order      dateOrder
	// unsettled is set once the column's dates have been reported as ambiguous.
	unsettled bool
}

func (p *placed) uses(index int) bool { return p.clockIndex == index || slices.Contains(p.from, index) }

// Fold reduces a name to its letters and digits in lower case, so that "Tag ID" equals "tag_id".
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= '！' && r <= '～' { // the full-width forms of ASCII
			r -= '！' - '!'
		}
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

// findHeadings returns the row that best matches the columns, and how many required and other ones it has.
func (m matcher) findHeadings(g *grid) (heading, required, optional int) {
	for i, row := range g.rows[:min(len(g.rows), max(maxTitleRows, m.Mapping.HeadingLine))] {
		if m.Mapping.HeadingLine != 0 && row.Line != m.Mapping.HeadingLine {
			continue
		}
		// "# fish,frequency" may be the headings, but a comment that names the columns loses to real ones.
		found, n := m.assign(row.Cells), 0
		for _, column := range m.Columns {
			if column.Required && found[column.Name] != nil {
				n++
			}
		}
		if m.Mapping.HeadingLine != 0 {
			return i, n, len(found) - n + 1
		}
		better := n > required || n == required && len(found)-n > optional
		if better || n == required && len(found) > 0 && g.rows[heading].isComment() && !row.isComment() {
			heading, required, optional = i, n, len(found)-n
		}
	}
	return heading, required, optional
}

// mappedGrids returns the worksheet that the mapping names, or else all of the grids.
func (t *Table) mappedGrids(grids []*grid) []*grid {
	wanted := t.layout.Mapping.Worksheet
	if wanted == "" || grids[0].delimiter != 0 {
		return grids
	}
	var names []string
	for _, g := range grids {
		if strings.EqualFold(strings.TrimSpace(g.worksheet), wanted) {
			return []*grid{g}
		}
		names = append(names, Quote(g.worksheet))
	}
	t.Problems.Addf(t.Name, 0, "there is no worksheet %s, which study.toml names; the visible ones are %s", Quote(wanted), strings.Join(names, ", "))
	return nil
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
func (t *Table) chooseGrid(grids []*grid) (heading int) {
	type candidate struct {
		*grid
		heading int
		score   []int
	}
	var best []candidate
	m := newMatcher(t.layout)
	for _, g := range grids {
		row, required, optional := m.findHeadings(g)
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
	named := func(c candidate) bool {
		return Fold(c.worksheet) == stem || "sheets"+Fold(c.worksheet) == Fold(t.layout.Mapping.Title)
	}
	chosen := best[max(0, slices.IndexFunc(best, named))]
	t.grid, t.Warnings = chosen.grid, chosen.warnings
	if len(best) > 1 && chosen.delimiter == 0 && len(chosen.rows) > chosen.heading+1 {
		var names []string
		for _, c := range best {
			names = append(names, Quote(c.worksheet))
		}
		remedy := "put all rows on one"
		if advice := t.Advice(edit.Text(chosen.worksheet), "sheet"); advice != "" {
			remedy += ", or " + advice
		}
		t.Warn(0, finding.New(rivalWorksheets, "worksheets %s each hold such a table, and only %s is read",
			strings.Join(names, ", "), Quote(chosen.worksheet)).
			Mend(remedy, ""))
	}
	return chosen.heading
}

func (t *Table) matchHeadings() {
	m := t.layout.Mapping
	t.columns, t.ignored = newMatcher(t.layout).assign(t.Headings), map[int]bool{}
	for _, name := range m.Ignore {
		t.ignored[t.locate(name, "ignore")] = true
	}
	for _, column := range t.layout.Columns {
		for _, name := range m.Headings[column.Name] {
			t.locate(name, column.Name)
		}
		p := t.columns[column.Name]
		if p == nil {
			continue
		}
		heading := t.Headings[p.index]
		for i := p.index + 1; i < len(t.Headings) && !p.mapped; i++ {
			if slices.Equal(keysOf(t.Headings[i], i), keysOf(heading, p.index)) && !t.ignored[i] && !t.isTaken(i) {
				t.Problems.Addf(t.Name, t.headingLine, "two columns are headed %s: rename one", Quote(heading))
				t.Offer(edit.Text(t.NameOf(i)), "columns", column.Name)
				break
			}
		}
		if p.unit = cmp.Or(m.Units[column.Name], p.unit); column.Units == nil || p.unit == "" || column.Descriptive {
			continue
		}
		if p.scale = column.Units[Fold(p.unit)]; p.scale == 0 {
			t.Problems.Addf(t.Name, t.headingLine, "column %s is in a unit that redd does not know: convert it and head it %s", Quote(heading), column.Name)
			t.Offer(edit.Text("ONE OF "+strings.Join(slices.Sorted(maps.Keys(column.Units)), ", ")), "units", column.Name)
		}
	}
}

// Unit returns the one of a column's Units that its heading or the mapping states, or "".
func (t *Table) Unit(column string) string {
	at := slices.IndexFunc(t.layout.Columns, func(c Column) bool { return c.Name == column })
	if p := t.columns[column]; p != nil && at >= 0 {
		// The brackets may say more, as in "Length (MEF, in mm)".
		for _, word := range slices.Backward(append(dateWord.FindAllString(p.unit, -1), p.unit)) {
			if t.layout.Columns[at].Units[Fold(word)] != 0 {
				return Fold(word)
			}
		}
	}
	return ""
}

// noteAbsent reports each required column that is absent, and each optional one that seems to be misspelt.
func (t *Table) noteAbsent() {
	for _, column := range t.layout.Columns {
		if _, mapped := t.layout.Mapping.Headings[column.Name]; t.Has(column.Name) || mapped && !column.Required {
			continue
		}
		likely, guess := "", "ITS HEADING"
		for _, extra := range slices.Backward(t.Extras()) {
			name, _ := splitUnit(t.Headings[extra.Index])
			// One slip in a short word makes another word, as sex and set.
			if _, slips := Nearest(name, []string{column.Name}); slips <= min(2, (len(column.Name)-1)/3) {
				likely = t.Headings[extra.Index]
			} else if column.Required && t.looksLike(column, extra.Index) {
				guess = t.NameOf(extra.Index)
			}
		}
		switch {
		case column.Required && likely != "":
			t.Problems.Addf(t.Name, t.headingLine, "no %s column: is %s a misspelling of it?", column.Name, Quote(likely))
		case column.Required:
			t.Problems.Addf(t.Name, t.headingLine, "no %s column among the headings %s", column.Name, Quote(strings.Join(t.Headings, ", ")))
		case likely != "":
			t.Warn(t.headingLine, finding.New(UnreadColumn, "column %s is not read as %s", Quote(likely), column.Name).
				Mend("correct the heading if that is what it means", ""))
		}
		if column.Required {
			t.Offer(edit.Text(cmp.Or(likely, guess)), "columns", column.Name)
		}
	}
}

// looksLike reports whether most of the filled cells at an index could be a column's.
func (t *Table) looksLike(column Column, index int) bool {
	looks := column.Looks
	if column.Time {
		looks = func(text string) bool { _, err := parseMoment(text, dayFirst, false); return err == nil }
	}
	return looks != nil && t.Mostly(index, looks)
}

// Mostly reports whether a test holds for over half of the filled cells at an index.
func (t *Table) Mostly(index int, test func(text string) bool) bool {
	balance := 0
	for _, row := range t.Rows {
		if text := row.cell(index); text != "" && test(text) {
			balance++
		} else if text != "" {
			balance--
		}
	}
	return balance > 0
}

// IsMapped reports whether a person has said which heading is the column, or that none is.
func (t *Table) IsMapped(column string) bool {
	_, mapped := t.layout.Mapping.Headings[column]
	_, valued := t.layout.Mapping.Values[column]
	return mapped || valued
}

// IsTimed reports whether the cells at an index are mostly dates or times of day.
func (t *Table) IsTimed(index int) bool {
	return t.Mostly(index, func(text string) bool {
		_, err := parseMoment(text, dayFirst, false)
		return err == nil || strings.Contains(text, ":")
	})
}

// Drop leaves the table without a column.
func (t *Table) Drop(column string) { delete(t.columns, column) }

func (t *Table) isTaken(index int) bool {
	for _, p := range t.columns {
		if p.uses(index) {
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
		if heading != "" && !t.isTaken(i) && !t.ignored[i] {
			extras = append(extras, Extra{strings.Join(strings.Fields(strings.ToLower(heading)), "_"), i})
		}
	}
	return extras
}

// From returns the index of the first heading that a column's cells come from, or -1.
func (t *Table) From(column string) int {
	if p := t.columns[column]; p != nil && len(p.from) > 0 {
		return p.from[0]
	}
	return -1
}

// Find is Index for a name that may also be a heading that no column reads.
func (t *Table) Find(name string) int {
	if t.Has(name) {
		return t.Index(name)
	}
	return slices.IndexFunc(t.Headings, func(heading string) bool { return Fold(heading) == Fold(name) })
}

// Index returns a column's place for [Row.At] and [Row.Plain], or -1.
func (t *Table) Index(column string) int {
	if p := t.columns[column]; p != nil {
		return p.index
	}
	return -1
}
