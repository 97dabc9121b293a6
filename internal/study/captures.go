package study

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var captureColumns = []sheet.Column{
	required(column("sample", "samplename sampletype sampleevent event")),
	looking(required(column("marked", "marked ismarked markedwhencaught recapture recaptured recap mark | recapyn isrecap recaps")), sheet.IsBool),
	timeColumn("time", "_ capture captured caught sample sampled when"),
	// Here "id" is more likely to number the rows.
	column("fish", fishSynonyms+" | tagid tagnumber tagno"),
	byDefault(column("outcome", "disposition fate result"), "released"),
	adding(byDefault(column("count", "n numberoffish fishcount quantity nooffish numoffish numfish nfish numberofcarcasses noofcarcasses tally qty"), "1")),
	sexColumn, lengthColumn, ageColumn,
}

func (l *loader) readCaptures() {
	t, _ := l.table("captures")
	if t == nil {
		return
	}
	defer l.collect(t)
	covariates := l.covariateColumns(t, "captures")
	warnIfUnread(t, "outcome", outcomes.means(Removed, harvested, Carcass))
	var samples index
	factor, zeroIsName := l.lengthFactor(t), numbersFromZero(t)
	for _, row := range t.Rows {
		c := Capture{Outcome: outcomes.cell(row, "outcome", Released), Count: 1, Covariates: readCovariates(row, covariates), Line: row.Line}
		// Seine and seine are one sample.
		c.Sample, _ = samples.find(row.Text("sample"))
		samples.add(c.Sample)
		c.Marked, _ = row.Bool("marked")
		c.Time, c.DateOnly = row.Time("time", l.Zone, false)
		c.Fish = l.capturedFish(row, c, zeroIsName)
		c.Covariates.scaleLength(factor)
		if c.Outcome == harvested {
			c.Outcome, c.Harvested = Removed, true
		}
		l.Captures = append(l.Captures, c)
	}
	readCounts(t, l.Captures)
	for i, c := range l.Captures {
		if c.Count < 0 {
			t.Rows[i].Problemf("count %d is negative", c.Count)
		} else if c.Count > 1 && c.Fish != "" && !l.IsBatch(c.Fish) {
			t.Rows[i].Problemf("count is %d, but the row names one fish, %s", c.Count, sheet.Quote(c.Fish))
		}
	}
	warnOfTally(t, l.Captures)
	warnOfRepeatedName(t, l.Captures)
	l.checkRecaptures(t)
	var found bool
	if l.Sample, found = samples.find(l.Sample); !found && l.Sample != "" && len(t.Rows) > 0 {
		t.Warn(0, finding.New(unknownSample, "no row is of sample %s, which [estimate] names%s", sheet.Quote(l.Sample), suggest(l.Sample, samples.names)))
	}
}

// checkRecaptures warns once of marked fish that the study never marked. They may carry other marks, or be mistyped.
func (l *loader) checkRecaptures(t *sheet.Table) {
	numbered := map[string]bool{}
	for _, c := range l.Captures {
		numbered[c.Fish] = numbered[c.Fish] || !c.Marked
	}
	unknown := slices.DeleteFunc(slices.Clone(l.Captures), func(c Capture) bool {
		return c.Fish == "" || numbered[c.Fish] || l.fish.exact[c.Fish] || l.plain.exact[c.Fish]
	})
	hasBatches := slices.ContainsFunc(l.Plain, func(mark PlainMark) bool { return mark.Count > 1 })
	if len(unknown) > 0 && len(l.Fish) > 0 && !hasBatches {
		t.Warn(unknown[0].Line, finding.New(unknownMark, "marked fish %s is not in the tags table, nor caught unmarked in another row (rows like this: %d)%s",
			sheet.Quote(unknown[0].Fish), len(unknown), suggest(unknown[0].Fish, l.fish.names)))
	}
}
