package sheet

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

// Condition is met by a row whose cell under a column or heading has one of the values.
type Condition struct {
	Column string
	Values []string
}

// Aside names rows that are not to be read: those that are on its lines, if it has any, and meet its conditions.
type Aside struct {
	Lines []int
	// Digest, if set, is [Table.Digest] of the lines. It finds the rows again when others are added above them.
	Digest string
	Where  []Condition
}

// Digest sums up the rows on some lines. It is empty if there are none.
func (t *Table) Digest(lines []int) string {
	sum := sha256.New()
	found := false
	for _, line := range lines {
		if row, ok := rowAt(t.grid.rows, line); ok {
			fmt.Fprintln(sum, strings.TrimRight(strings.Join(row.Cells, "\t"), "\t"))
			found = true
		}
	}
	if !found {
		return ""
	}
	return hex.EncodeToString(sum.Sum(nil)[:4])
}

// RowAt returns the row on a line.
func (t *Table) RowAt(line int) (Row, bool) { return rowAt(t.Rows, line) }

func rowAt(rows []Row, line int) (Row, bool) {
	at, found := slices.BinarySearchFunc(rows, line, func(row Row, line int) int { return row.Line - line })
	if !found {
		return Row{}, false
	}
	return rows[at], true
}

// selectRows returns the rows that the mapping leaves to be read, and notes in SetAside what became of the others.
func (t *Table) selectRows(rows []Row) []Row {
	m := t.layout.Mapping
	rows = slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return row.isComment() || slices.Equal(row.Cells, t.Headings) })
	found := len(rows)
	if t.layout.SkipTotals {
		rows = slices.DeleteFunc(rows, t.isTotal)
	}
	if kept := t.meets(m.Only); len(m.Only) > 0 {
		all := len(rows)
		if rows = slices.DeleteFunc(rows, func(row Row) bool { return !kept(row) }); len(rows) == 0 && all > 0 && len(t.Problems) == 0 {
			t.Problems.Addf(t.Name, 0, "no row meets the conditions of only in [%s]", m.Title)
		}
	}
	gone := map[int]bool{}
	t.SetAside = make([][]int, len(m.Aside))
	for i, aside := range m.Aside {
		lines, meets := t.follow(aside), t.meets(aside.Where)
		for _, row := range rows {
			if _, listed := slices.BinarySearch(lines, row.Line); (listed || len(aside.Lines) == 0) && meets(row) {
				t.SetAside[i], gone[row.Line] = append(t.SetAside[i], row.Line), true
			}
		}
	}
	rows = slices.DeleteFunc(rows, func(row Row) bool { return gone[row.Line] })
	t.LeftOut = found - len(rows)
	return rows
}

var totalLabel = regexp.MustCompile(`(?i)^(grand |sub-? ?)?totals?:?$`)

func (t *Table) isTotal(row Row) bool {
	label := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
	return totalLabel.MatchString(row.Cells[label]) && !slices.ContainsFunc(t.layout.Columns, func(c Column) bool {
		at := t.Index(c.Name)
		return c.Time && at > label && at < len(row.Cells) && row.Cells[at] != ""
	})
}

// follow returns the lines on which an Aside's rows now stand, nearest first.
func (t *Table) follow(aside Aside) []int {
	if aside.Digest == "" {
		return aside.Lines
	}
	// mostWork bounds the rows that are summed in the search.
	const mostWork = 1_000_000
	moved := make([]int, len(aside.Lines))
	for distance := range min(max(t.grid.lastLine, slices.Max(aside.Lines))+1, mostWork/len(moved)+1) {
		for _, shift := range []int{distance, -distance} {
			for i, line := range aside.Lines {
				moved[i] = line + shift
			}
			if t.Digest(moved) == aside.Digest {
				return moved
			}
		}
	}
	t.Problems.Addf(t.Name, aside.Lines[0], "the rows that [[set_aside]] names, on lines %s, have been changed or removed: "+
		"remove that entry from study.toml, or correct its lines and remove its digest", edit.Ranges(aside.Lines))
	return nil
}

// meets returns a test of all of the conditions.
func (t *Table) meets(conditions []Condition) func(Row) bool {
	indexes := make([]int, len(conditions))
	for i, c := range conditions {
		if indexes[i] = findHeading(t.Headings, c.Column); indexes[i] < 0 && t.Has(c.Column) {
			indexes[i] = t.Index(c.Column)
		} else if indexes[i] < 0 {
			t.locate(c.Column, "a condition")
		}
	}
	return func(row Row) bool {
		for i, c := range conditions {
			cell := ""
			if indexes[i] >= 0 && indexes[i] < len(row.Cells) {
				cell = row.Cells[indexes[i]]
			}
			if !slices.ContainsFunc(c.Values, func(value string) bool { return sameText(value, cell) || value == anyOther && cell != "" }) {
				return false
			}
		}
		return true
	}
}
