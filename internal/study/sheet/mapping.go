package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

// Layout is what a table should hold, and what a person has said of how it is kept.
type Layout struct {
	Columns []Column
	Mapping Mapping
	// MostRows, if set, is a limit on the rows, headings included, for a table whose rows are costly.
	MostRows int
	// SkipTotals leaves out a row that starts with the word Total and has no date.
	SkipTotals bool
	// Complete, if set, is called once the rows are taken. It may [Table.Derive] columns that no heading gave.
	Complete func(*Table)
	// Zone is that of a time that is written into the table with none.
	Zone *time.Location
}

// Mapping says how a sheet is kept, where redd cannot tell. Its maps are by a column's name.
type Mapping struct {
	// Title is the table of study.toml that holds the mapping, as sheets.tags. With none, a refusal offers no mapping.
	Title string
	// Stated is set where study.toml has that table.
	Stated bool

	Worksheet   string
	HeadingLine int
	// Headings gives a column one heading. A time may have two (date, time of day), three (year, month, day) or four.
	Headings map[string][]string
	// Ignore lists headings that are not to be read.
	Ignore []string
	// Values gives a column one value on every row.
	Values map[string]string
	Words  map[string][]Word
	Units  map[string]string
	// Empty lists further words for an empty cell.
	Empty []string
	// DateOrder is "day-first", "month-first" or "year-first", and Year is that of dates that give none.
	DateOrder string
	Year      int
	// Only keeps the rows that meet all of its conditions.
	Only  []Condition
	Aside []Aside
}

// Word is the crew's word for one of redd's. The crew's may be empty, or * for any other filled cell.
type Word struct{ Crew, Meaning string }

// anyOther is the Word for any filled cell that no other Word names.
const anyOther = "*"

// DateOrders are the values of [Mapping.DateOrder].
var DateOrders = []string{dayFirst: "day-first", monthFirst: "month-first", yearFirst: "year-first"}[1:]

// crewsWord returns how the crew would write a cell.
func (m Mapping) crewsWord(cell edit.Cell) string {
	for _, word := range m.Words[cell.Column] {
		if word.Meaning == cell.Text && word.Crew != anyOther {
			return word.Crew
		}
	}
	return cell.Text
}

var columnLetters = regexp.MustCompile(`(?i)^column ([a-z]{1,3})$`)

// findHeading returns the index of a heading that a person has named, as it stands or as "column C", or -1.
func findHeading(headings []string, name string) int {
	if at := slices.IndexFunc(headings, func(h string) bool { return h != "" && strings.EqualFold(h, name) }); at >= 0 {
		return at
	}
	if m := columnLetters.FindStringSubmatch(name); m != nil {
		if number, err := excelize.ColumnNameToNumber(m[1]); err == nil && number <= len(headings) {
			return number - 1
		}
	}
	return slices.IndexFunc(headings, func(h string) bool { return Fold(h) != "" && Fold(h) == Fold(name) })
}

// NameOf returns the name by which a mapping finds the heading at an index.
func (t *Table) NameOf(index int) string {
	if t.Headings[index] != "" && findHeading(t.Headings, t.Headings[index]) == index {
		return t.Headings[index]
	}
	return ByLetters(index)
}

// ByLetters names the column at an index as a spreadsheet does, whatever its heading.
func ByLetters(index int) string {
	letters, _ := excelize.ColumnNumberToName(index + 1)
	return "column " + letters
}

// locate is findHeading that reports a name that is not there.
func (t *Table) locate(name, key string) int {
	at := findHeading(t.Headings, name)
	if at < 0 {
		nearest, _ := Nearest(name, t.Headings)
		t.Problems.Addf(t.Name, t.headingLine, "no column is headed %s, which study.toml gives for %s: the nearest is %s", Quote(name), key, Quote(nearest))
	}
	return at
}

// Derive gives a column its cells from those at some indexes, or from none. How says so, for [Table.Uses].
func (t *Table) Derive(column, how string, from []int, cell func(Row) string) {
	p := &placed{index: len(t.Headings) + t.derived, scale: 1, clockIndex: -1, translates: -1, from: from, how: how}
	if old := t.columns[column]; old != nil && slices.Equal(from, old.from) {
		p.unit, p.scale, p.clockIndex, p.mapped = old.unit, old.scale, old.clockIndex, old.mapped
		if p.translates = old.translates; old.index < len(t.Headings) {
			p.translates = old.index
		}
	}
	for i, row := range t.Rows {
		t.Rows[i].derived = append(slices.Clip(row.derived), cell(row))
	}
	t.columns[column] = p
	t.derived++
}

// Translate rewrites each cell of a column that the table has.
func (t *Table) Translate(column, how string, cell func(Row) string) {
	if p := t.columns[column]; p != nil {
		t.Derive(column, strings.TrimPrefix(p.how+"; "+how, "; "), p.from, cell)
	}
}

// applyMapping derives the columns that the mapping gives as values, in parts, or in other words.
func (t *Table) applyMapping() {
	m := t.layout.Mapping
	for _, column := range t.layout.Columns {
		name := column.Name
		if value, ok := m.Values[name]; ok {
			t.Derive(name, "always "+Quote(value), nil, func(Row) string { return value })
		}
		if column.Time {
			t.joinDate(column)
		}
		if words := m.Words[name]; len(words) > 0 {
			t.Translate(name, "in the words of ["+m.Title+"]", func(row Row) string { return translate(words, row.Written(name), row.Text(name)) })
		}
	}
}

func translate(words []Word, written, text string) string {
	for _, wanted := range []string{written, text} {
		if at := slices.IndexFunc(words, func(w Word) bool { return sameText(w.Crew, wanted) }); at >= 0 {
			return words[at].Meaning
		}
	}
	if at := slices.IndexFunc(words, func(w Word) bool { return w.Crew == anyOther }); at >= 0 && text != "" {
		return words[at].Meaning
	}
	return written
}

// sameText compares cells whatever their letter case, or a number's format.
func sameText(a, b string) bool {
	if strings.EqualFold(a, b) {
		return true
	}
	first, errFirst := ParseNumber(a, '.')
	second, errSecond := ParseNumber(b, '.')
	return errFirst == nil && errSecond == nil && first == second
}

// joinDate makes one date of a year, a month and a day that have a column each, or gives dates the mapping's year.
func (t *Table) joinDate(column Column) {
	p, year := t.columns[column.Name], t.layout.Mapping.Year
	var parts []int
	if p != nil && p.mapped {
		parts = p.from
	} else if y, m, d := findHeading(t.Headings, "year"), findHeading(t.Headings, "month"), findHeading(t.Headings, "day"); min(y, m, d) >= 0 &&
		slices.Contains(column.names(), "_day") && (p == nil || p.index == d || !t.holdsDates(p.index)) {
		parts = []int{y, m, d}
		if clock := findHeading(t.Headings, "time"); clock >= 0 {
			parts = append(parts, clock)
		}
	}
	switch {
	case len(parts) >= 3:
		t.Derive(column.Name, "year, month and day", parts, func(row Row) string {
			return strings.Trim(row.cell(parts[0])+"-"+row.cell(parts[1])+"-"+row.cell(parts[2]), "-")
		})
		if joined := t.columns[column.Name]; len(parts) > 3 {
			joined.clockIndex = parts[3]
		}
		t.columns[column.Name].translates, t.columns[column.Name].mapped = -1, true
	case p != nil && year != 0:
		t.pairClock(p, column)
		t.Translate(column.Name, fmt.Sprint("in ", year, " where no year is given"), func(row Row) string {
			return yearless.ReplaceAllString(row.Text(column.Name), fmt.Sprint("${1}/", year, "${2}"))
		})
	}
}

// yearless is a day and a month, and perhaps a time of day.
var yearless = regexp.MustCompile(`^(\d{1,2}[-/. ]\d{1,2}|\d{1,2}[-/. ]?\pL{3,}|\pL{3,}\.?[-/ ]?\d{1,2})\.?(\s+\d{1,2}:.*)?$`)

// Offer adds a line to the mapping that the table's refusal offers. The key is dotted.
func (t *Table) Offer(value edit.Value, key ...string) {
	const mostOffers = 20
	prefix := edit.Key(key...) + " = "
	if len(t.offers) < mostOffers && !slices.ContainsFunc(t.offers, func(offer string) bool { return strings.HasPrefix(offer, prefix) }) {
		t.offers = append(t.offers, prefix+value.String())
	}
}

// Advice words one line of a mapping as the remedy of a finding. It is empty for a table that takes no mapping.
func (t *Table) Advice(value edit.Value, key ...string) string {
	if t.layout.Mapping.Title == "" {
		return ""
	}
	return fmt.Sprintf("write %s = %s under [%s] in study.toml", edit.Key(key...), value, t.layout.Mapping.Title)
}

// Refusal returns the problems in the order of their lines. The first offers any mapping that could mend them.
func (t *Table) Refusal() Problems {
	problems := slices.Clone(t.Problems)
	problems.Sort()
	problems = slices.Compact(problems)
	m := t.layout.Mapping
	if len(problems) == 0 || len(t.offers) == 0 || m.Title == "" {
		return problems
	}
	where, lines := "to study.toml", append([]string{"[" + m.Title + "]"}, t.offers...)
	if m.Stated {
		where, lines = "under ["+m.Title+"] in study.toml", t.offers
	}
	problems[0].Offer = fmt.Sprintf("To say how %s is kept, add this %s, and fill in any part in capitals:\n    %s", t.Name, where, strings.Join(lines, "\n    "))
	return problems
}
