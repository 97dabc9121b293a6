package marks

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
)

// Removals returns the fish taken out of the river that the sample's estimate leaves out, and those that it includes.
// An estimate from carcasses includes none: a fish that was taken left no carcass.
func (l *Ledger) Removals() (before, since []study.Capture) {
	middle := l.CaughtBy(0.5)
	for _, c := range l.season.Study.Captures {
		switch e := l.byName[c.Fish]; {
		case c.Outcome != study.Removed || !l.happened(c.Time):
		case l.holds(c):
			since = append(since, c)
		case e != nil && e.Radio != nil && e.FirstInside.IsZero(): // taken before it came in
		case l.OfCarcasses || c.Time.IsZero() || middle.IsZero() || c.Time.Before(middle):
			before = append(before, c)
		default:
			since = append(since, c)
		}
	}
	return before, since
}

// checkRemovals warns of marked fish that were taken out before the sample with no name. They cannot simply be
// subtracted from the marks, since overrides.csv may already have named them.
func (l *Ledger) checkRemovals() {
	before, _ := l.Removals()
	var fish, line int
	for _, c := range slices.Backward(before) {
		if c.Marked && c.Fish == "" {
			fish, line = fish+c.Count, c.Line
		}
	}
	if fish > 0 {
		l.warn(finding.New(NamelessRemoval, "%d marks were removed before the sample with no name. Any that still count among the %d marks make the estimate too high",
			fish, l.Counts().Marked).At(l.season.Study.FileOf("captures"), line).Mend("name each fish", ""))
	}
}
