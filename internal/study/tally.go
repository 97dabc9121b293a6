package study

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var (
	countHeading    = regexp.MustCompile(`count|tally|total|qty|catch|caught|examined|males|carcasses|^(no|n|num|number)of`)
	markedHeading   = regexp.MustCompile(`^(no|n|num|number)?(of)?(tagged|marked|marks|tags|recaptures)$`)
	unmarkedHeading = regexp.MustCompile(`^(no|n|num|number)?(of)?(unmarked|untagged)$`)
	examinedHeading = regexp.MustCompile(`^(total|no|n|num|number)?(fish|carcasses)?(examined|inspected|checked)$`)
	catchHeading    = regexp.MustCompile(`^(total|totalcatch|catch|caught|totalfish)$`)
)

// splitTally is for a sheet with a column of the marked fish beside one of the unmarked, or of all that were examined.
// It makes two rows of each: the marked fish, and then the others.
func splitTally(t *sheet.Table) {
	find := func(column string, heading *regexp.Regexp) int {
		if t.Has(column) {
			return t.From(column)
		}
		return headed(t, heading)
	}
	count := func(row sheet.Row, at int) (float64, error) { return t.ParseNumber(cmp.Or(row.At(at), "0")) }
	marked := find("marked", markedHeading)
	if marked < 0 || t.Has("count") || t.Has("fish") || slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { _, err := count(row, marked); return err != nil }) {
		return
	}
	unmarked, examined := find("unmarked", unmarkedHeading), find("examined", examinedHeading)
	// Beside a column of 0 and 1, a total could be anything.
	if examined < 0 && slices.ContainsFunc(t.Rows, func(row sheet.Row) bool { n, _ := count(row, marked); return n > 1 }) {
		examined = headed(t, catchHeading)
	}
	others, how := unmarked, "a column each for the marked and the unmarked"
	if unmarked < 0 {
		others, how = examined, "the marked, and the rest of those examined"
	}
	if others < 0 {
		return
	}
	t.Drop("unmarked")
	t.Drop("examined")
	var rows []sheet.Row
	for _, row := range t.Rows {
		rows = append(rows, row, row)
	}
	t.Rows = rows
	// Rows are derived in order, so every other one is of the marked fish.
	isMarked := false
	t.Derive("count", how, []int{marked, others}, func(row sheet.Row) string {
		if isMarked = !isMarked; isMarked {
			return cmp.Or(row.At(marked), "0")
		}
		all, err := count(row, others)
		if marks, _ := count(row, marked); err == nil && unmarked < 0 {
			return decimal(all - marks)
		}
		return cmp.Or(row.At(others), "0")
	})
	t.Derive("marked", "by the column that counts them", []int{marked, others}, func(sheet.Row) string {
		isMarked = !isMarked
		return strconv.FormatBool(isMarked)
	})
}

// readCounts settles how many fish each row stands for. An empty cell is one fish, and in a tally a dash is none.
func readCounts(t *sheet.Table, captures []Capture) {
	var filled int
	var empty, unknown []int
	for i, row := range t.Rows {
		c := &captures[i]
		count, ok := row.Int("count")
		switch written := row.Written("count"); {
		case ok:
			c.Count = count
			filled++
		case c.Fish != "" || row.Text("length") != "" || row.Text("count") != "":
		case sheet.IsDash(written):
			c.Count = 0
		case written != "":
			c.Count, unknown = 0, append(unknown, row.Line)
		default:
			empty = append(empty, row.Line)
		}
	}
	if len(unknown) > 0 && filled == 0 {
		// A column of nothing but NA is one that was never used.
		for i := range captures {
			captures[i].Count = 1
		}
	} else if len(unknown) > 0 {
		t.Warn(unknown[0], finding.New(doubtfulCount, "count is unknown on %d rows that name no fish, so they count for none", len(unknown)).
			Mend("write each one's count", ""))
	}
	if len(empty) > 0 && len(empty) < filled {
		t.Warn(empty[0], finding.New(doubtfulCount, "count is empty on %d rows of a tally, and each is taken for one fish", len(empty)).
			Mend("write each one's count, or "+t.Advice(edit.Text("0"), "words", "count", ""), ""))
	}
}

// warnOfTally notices a tally whose counts stand under a heading that is not read. Each row would count as one fish.
func warnOfTally(t *sheet.Table, captures []Capture) {
	// Fewer rows than this could all differ by chance.
	const leastRows = 4
	if t.Has("count") || t.IsMapped("count") || t.Has("length") && t.Mostly(t.Index("length"), func(string) bool { return true }) {
		return
	}
	kinds, named := map[string]bool{}, 0
	for i, c := range captures {
		kinds[fmt.Sprint(c.Sample, c.Marked, stamp(c.Time)[:len(time.DateOnly)], c.Outcome, t.Rows[i].Text("sex"), c.Fish)] = true
		if c.Fish != "" && !c.Marked {
			named++
		}
	}
	allDiffer := len(kinds) == len(captures) && len(captures) >= leastRows && named == 0
	for _, extra := range t.Extras() {
		if (allDiffer || countHeading.MatchString(sheet.Fold(extra.Name)) && named == 0) && holdsCounts(t, extra.Index) {
			heading := t.NameOf(extra.Index)
			t.Warn(0, finding.New(sheet.UnreadColumn, "there is no count column, so each row is one fish, but column %s looks like a tally", sheet.Quote(heading)).
				Mend(t.Advice(edit.Text(heading), "columns", "count")+`, or "" if there is none`, ""))
			return
		}
	}
}

// holdsCounts reports whether a column has only whole numbers, some above 1, that neither number the rows nor stay the same.
func holdsCounts(t *sheet.Table, index int) bool {
	var counts []float64
	for _, row := range t.Rows {
		if text := row.At(index); text != "" {
			count, err := t.ParseNumber(text)
			if err != nil || count < 0 || count != math.Trunc(count) {
				return false
			}
			counts = append(counts, count)
		}
	}
	return len(counts) > len(t.Rows)/2 && slices.Max(counts) > 1 && (!slices.IsSorted(counts) || len(counts) == 2 && counts[1] > counts[0]+1)
}
