package escapement

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/study"
)

// removals counts the fish taken out of the river before the sample, which its estimate leaves out,
// and those taken in it or since, which its estimate includes.
func (x *experiment) removals() (before, since int) {
	for _, c := range x.study.Captures {
		switch f := x.byName[c.Fish]; {
		case c.Outcome != study.Removed || !x.happened(c.Time):
		case !slices.Contains(x.samples, c.Sample) && f != nil && !f.wasMark(): // taken before it came in
		case x.beforeSample(c):
			before += c.Count
		default:
			since += c.Count
		}
	}
	return before, since
}

// beforeSample reports whether a capture is of another sample, and is not known to have come after half of this one.
func (x *experiment) beforeSample(c study.Capture) bool {
	return !slices.Contains(x.samples, c.Sample) && (c.Time.IsZero() || x.middle.IsZero() || c.Time.Before(x.middle))
}

// checkRemovals warns of marked fish that were taken out before the sample with no name. They cannot simply be
// subtracted from the marks, since overrides.csv may already have named them.
func (x *experiment) checkRemovals(notes *Notes) {
	var fish, line int
	for _, c := range slices.Backward(x.study.Captures) {
		if c.Outcome == study.Removed && c.Marked && c.Fish == "" && x.happened(c.Time) && x.beforeSample(c) {
			fish, line = fish+c.Count, c.Line
		}
	}
	if fish > 0 {
		notes.warnf(doubtfulMarks, "captures.csv has %s removed before the sample with no name (from line %d). Any that still count among the %d marks make the estimate too high: name each fish",
			counted(fish, "mark"), line, len(x.marks))
	}
}
