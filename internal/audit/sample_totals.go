package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// TotalAmongTallies is the kind of finding that a row's count is the sum of other rows.
const TotalAmongTallies finding.Kind = "total_row"

// A count that is the sum of its neighbours is taken for a total from leastTotal fish, or from fewer if there are enough rows.
// Small tallies add up by chance, as 3, 4 and 7 do.
const leastTotal, leastSummed, leastOfMany = 20, 3, 8

func (a *auditor) totalsAmongTallies() {
	for _, sample := range groups(a.Study.Captures, func(c study.Capture) string { return c.Sample }) {
		var totals []study.Capture
		// A total is of the marked rows, of the unmarked ones, or of both.
		for _, rows := range append(groups(sample, func(c study.Capture) bool { return c.Marked }), sample) {
			totals = append(totals, totalsIn(only(rows, func(c study.Capture) bool {
				return !slices.ContainsFunc(totals, func(t study.Capture) bool { return t.Line == c.Line })
			}))...)
		}
		if totals == nil {
			continue
		}
		slices.SortFunc(totals, func(a, b study.Capture) int { return a.Line - b.Line })
		f := finding.New(TotalAmongTallies, "in sample %s, the count of %s is the sum of the rows beside it, so those fish are counted twice",
			sample[0].Sample, phrase.List(each(totals, func(c study.Capture) string { return fmt.Sprintf("%d on line %d", c.Count, c.Line) }))).
			At(a.Study.FileOf("captures"), totals[0].Line).Of(sample[0].Sample, fmt.Sprint(each(totals, func(c study.Capture) int { return c.Count })))
		f.Moves = finding.MovesEstimates
		a.report(f.Propose("set the totals aside", setAside(totals, "a total of other rows")))
	}
}

// totalsIn finds the rows that sum those since the last total, or all the others.
func totalsIn(rows []study.Capture) (totals []study.Capture) {
	all := 0
	for _, c := range rows {
		all += c.Count
	}
	since, summed, subtotals := 0, 0, 0
	for i, c := range rows {
		first, last := i == 0, i == len(rows)-1
		// A daily tally has a day of its own. A total has none, or closes the day above it.
		closes := i > 0 && calendar.Day(c.Time) == calendar.Day(rows[i-1].Time) && (last || calendar.Day(rows[i+1].Time) != calendar.Day(c.Time))
		setApart := saysTotal(c) || c.Time.IsZero() && summed > 0 && !rows[i-1].Time.IsZero()
		switch {
		case c.Fish == "" && c.Count == since && (setApart && c.Count > 0 || (last || closes) && noChance(c.Count, summed)),
			c.Fish == "" && (first || last) && 2*c.Count == all-subtotals && noChance(c.Count, len(rows)-1-len(totals)):
			totals, subtotals = append(totals, c), subtotals+c.Count
			since, summed = 0, 0
		default:
			since, summed = since+c.Count, summed+1
		}
	}
	return totals
}

func noChance(total, rows int) bool {
	return rows >= 2 && total >= leastTotal || rows >= leastSummed && total >= leastOfMany
}

func saysTotal(c study.Capture) bool {
	return slices.ContainsFunc(c.Covariates, func(cell study.Covariate) bool { return strings.Contains(strings.ToLower(cell.Value), "total") })
}
