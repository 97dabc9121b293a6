package study

import (
	"github.com/redd-telemetry/redd/internal/sheet"
)

var captureColumns = []sheet.Column{
	required(column("sample", "samplename sampletype sampleevent event")),
	required(column("marked", "mark ismarked tagged recapture recaptured recap markedwhencaught")),
	timeColumn("time", "_ capture captured caught sample sampled when"),
	fishColumn,
	column("outcome", "disposition fate result"),
	column("count", "n numberoffish fishcount quantity"),
	sexColumn, lengthColumn, ageColumn,
}

func (l *loader) readCaptures() {
	t, _ := l.table("captures", captureColumns)
	if t == nil {
		return
	}
	defer l.collect(t)
	covariates := covariateColumns(t)
	var samples index
	for _, row := range t.Rows {
		c := Capture{Outcome: outcomes.cell(row, "outcome", Released), Count: 1, Covariates: readCovariates(row, covariates), Line: row.Line}
		// Seine and seine are one sample.
		c.Sample, _ = samples.find(row.Text("sample"))
		samples.add(c.Sample)
		c.Marked, _ = row.Bool("marked")
		c.Time, c.DateOnly = row.Time("time", l.Zone, false)
		// An unmarked fish's number comes from another series, so only an exact match makes it a radio-tagged fish.
		if c.Fish = row.Text("fish"); c.Marked && c.Fish != "" {
			c.Fish, _ = l.fish.find(c.Fish)
		}
		if c.Outcome == harvested {
			c.Outcome, c.Harvested = Removed, true
		}
		if count, ok := row.Int("count"); ok {
			c.Count = count
		}
		if c.Count < 0 {
			row.Problemf("count %d is negative", c.Count)
		} else if c.Count > 1 && c.Fish != "" {
			row.Problemf("count is %d, but the row names one fish, %s", c.Count, sheet.Quote(c.Fish))
		}
		l.Captures = append(l.Captures, c)
	}
	var found bool
	if l.Sample, found = samples.find(l.Sample); !found && l.Sample != "" && len(t.Rows) > 0 {
		t.Warnings.Addf(t.Name, 0, "no row is of sample %s, which [estimate] names%s", sheet.Quote(l.Sample), suggest(l.Sample, samples.names))
	}
}
