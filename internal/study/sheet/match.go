package sheet

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

func (c Column) names() []string {
	return slices.Concat(append([][]string{{c.Name}, c.Synonyms}, c.Fallbacks...)...)
}

// equalsOf returns the group of synonyms that has a name.
func (c Column) equalsOf(name string) []string {
	for _, group := range append([][]string{c.Synonyms}, c.Fallbacks...) {
		if slices.Contains(group, name) {
			return group
		}
	}
	return nil
}

// keysOf returns the folded names that a heading may stand for. "Fish #" numbers the fish, but "# Fish" counts them,
// unless it starts a row of headings that is written as a comment.
func keysOf(heading string, index int) []string {
	if rest, counts := strings.CutPrefix(heading, "#"); counts && index > 0 && Fold(rest) != "" {
		heading = "number of " + strings.TrimPrefix(strings.TrimSpace(strings.ToLower(rest)), "of ")
	}
	name, _ := splitUnit(heading)
	return slices.Compact([]string{Fold(heading), Fold(name)})
}

// heads reports whether a heading is one of a column's names, and gives its unit, as in "Length (mm)" or "length_mm".
func (c Column) heads(heading string, index int, name string) (unit string, ok bool) {
	_, unit = splitUnit(heading)
	for _, key := range keysOf(heading, index) {
		if rest, ok := strings.CutPrefix(key, Fold(name)); ok && (rest == "" || c.Units[rest] != 0) {
			return cmp.Or(unit, rest), true
		}
	}
	return "", false
}

// matcher finds a layout's columns in rows that may be headings.
type matcher struct {
	Layout
	// claims lists the columns that a folded heading may be, with its rank among their names.
	claims map[string][]claim
}

type claim struct {
	column, rank, index int
	name, unit          string
}

func newMatcher(layout Layout) matcher {
	m := matcher{layout, map[string][]claim{}}
	for i, column := range layout.Columns {
		_, mapped := layout.Mapping.Headings[column.Name]
		if _, valued := layout.Mapping.Values[column.Name]; mapped || valued {
			continue
		}
		for rank, name := range column.names() {
			for _, unit := range append(slices.Collect(maps.Keys(column.Units)), "") {
				key := Fold(name) + unit
				m.claims[key] = append(m.claims[key], claim{column: i, rank: rank, name: name, unit: unit})
			}
		}
	}
	return m
}

// assign gives each column the heading that the mapping names, or else its best. A heading that two columns list,
// such as "tag id", goes to the one that ranks it higher, unless that one has a better heading.
func (m matcher) assign(headings []string) map[string]*placed {
	found, taken := map[string]*placed{}, map[int]bool{}
	for _, name := range m.Mapping.Ignore {
		taken[findHeading(headings, name)] = true
	}
	for column, names := range m.Mapping.Headings {
		p := &placed{scale: 1, clockIndex: -1, translates: -1, mapped: true}
		for _, name := range names {
			p.from = append(p.from, findHeading(headings, name))
			taken[p.from[len(p.from)-1]] = true
		}
		if len(names) == 2 {
			p.from, p.clockIndex = p.from[:1], p.from[1]
		}
		if len(names) > 0 && slices.Min(p.from) >= 0 {
			p.index, found[column] = p.from[0], p
			_, p.unit = splitUnit(headings[p.index])
		}
	}
	var claims []claim
	for i, heading := range headings {
		for _, key := range keysOf(heading, i) {
			for _, c := range m.claims[key] {
				c.index = i
				claims = append(claims, c)
			}
		}
	}
	slices.SortStableFunc(claims, func(a, b claim) int {
		return cmp.Or(a.rank-b.rank, a.column-b.column, min(len(a.unit), 1)-min(len(b.unit), 1))
	})
	for _, c := range claims {
		if column := m.Columns[c.column]; found[column.Name] == nil && !taken[c.index] {
			_, unit := splitUnit(headings[c.index])
			found[column.Name] = &placed{
				index: c.index, from: []int{c.index}, unit: cmp.Or(unit, c.unit), scale: 1, clockIndex: -1, translates: -1, equals: column.equalsOf(c.name),
			}
			taken[c.index] = true
		}
	}
	return found
}
