package audit

import (
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// TwoSeries is the kind of finding that a crew's own numbers for unmarked fish meet the names of tagged ones.
const TwoSeries finding.Kind = "number_series"

// numbersInARow is how many consecutive numbers, on unmarked fish, show that the crew was counting them off.
const numbersInARow = 4

func (a *auditor) numbersOfTwoSeries() {
	named := only(a.Study.Captures, func(c study.Capture) bool { return !c.Marked && c.Fish != "" })
	for _, rows := range groups(named, func(c study.Capture) string { return c.Sample }) {
		// A row on the day of release is the record of the tagging itself.
		clashes := only(rows, func(c study.Capture) bool {
			f := a.taggings[c.Fish]
			return f != nil && (c.Outcome == study.Carcass || c.Time.Sub(f.Released).Abs() > day && !c.Time.IsZero())
		})
		unlike := only(clashes, func(c study.Capture) bool { return a.contradiction(c) != "" })
		if clashes == nil || 2*len(unlike) < len(clashes) && !inASeries(clashes, rows) {
			continue
		}
		fish := a.radioFishIn(clashes)
		a.report(finding.New(TwoSeries, "%d unmarked fish of sample %s have the same number as a tagged fish (%s), which is then taken to have lost its tag; "+
			"%d differ from it in sex or length, and the numbers look like another series", len(clashes), rows[0].Sample, phrase.List(namesIn(clashes)), len(unlike)).
			At(a.Study.FileOf("captures"), clashes[0].Line).About(fish...).Of(rows[0].Sample).
			Propose("put the sample's name before those numbers", each(clashes, func(c study.Capture) edit.Edit {
				return edit.SetCell{Table: "captures", Line: c.Line, Column: "fish", Text: c.Sample + "-" + c.Fish}
			})...))
	}
}

// inASeries reports whether any of the clashing numbers starts or ends a row of them among a sample's unmarked fish.
func inASeries(clashes, rows []study.Capture) bool {
	taken := map[int]bool{}
	for _, c := range rows {
		if n, err := strconv.Atoi(c.Fish); err == nil {
			taken[n] = true
		}
	}
	return slices.ContainsFunc(clashes, func(c study.Capture) bool {
		n, err := strconv.Atoi(c.Fish)
		low, high := n, n
		for taken[low-1] {
			low--
		}
		for taken[high+1] {
			high++
		}
		return err == nil && high-low+1 >= numbersInARow
	})
}
