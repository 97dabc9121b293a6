package escapement

import (
	"context"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/finding"
)

// Point is the estimate at the end of one day. It is unknown before the first recapture.
type Point struct {
	// Day is the start of that day.
	Day time.Time `json:"day"`
	estimate.Counts
	estimate.Abundance
	CV float64 `json:"cv" digits:"3"`
}

// Series is an estimate through the season.
type Series []Point

// Lead is the last point.
func (s Series) Lead() Headline {
	if len(s) == 0 {
		return headline("series", unknown(), 0)
	}
	return headline("series", s[len(s)-1].Abundance, 0)
}

// Warned has nothing: the doubts are those of the estimate itself.
func (Series) Warned() []finding.Finding { return nil }

// Trend is the series of the study's estimate.
func (e *Evidence) Trend(context.Context) (Series, error) { return e.Series(PetersenOptions{}) }

// Series shows how the estimate moved: one point for each day on which its counts changed.
//
// It takes each fish's fate as now known, so it needs no recomputation of the telemetry. Undated captures
// cannot be placed, so where there are any the series starts on the last dated day of the sample.
func (e *Evidence) Series(o PetersenOptions) (Series, error) {
	x, err := e.newExperiment(o.Samples, o.Estimator == estimate.Bailey)
	if err != nil || x.end.IsZero() {
		return nil, err
	}
	first := dayAfter(x.catches[0].Time)
	if x.undated > 0 {
		_, first = x.caughtBy(1)
	}
	days := []time.Time{first}
	for _, c := range x.catches {
		days = append(days, dayAfter(c.Time))
	}
	for _, f := range e.fish {
		days = append(days, dayAfter(f.Arrived))
	}
	slices.SortFunc(days, time.Time.Compare)
	var points []Point
	for _, end := range slices.CompactFunc(days, time.Time.Equal) {
		if end.Before(first) {
			continue
		}
		then, err := e.until(end).newExperiment(o.Samples, o.Estimator == estimate.Bailey)
		if err != nil {
			return nil, err
		}
		point := Point{Day: end.AddDate(0, 0, -1), Counts: then.counts(), Abundance: unknown()}
		if r, err := then.petersen(o); err == nil {
			point.Counts, point.Abundance = r.Counts, r.Abundance
		}
		if point.CV = point.Abundance.CV(); len(points) == 0 || points[len(points)-1].Counts != point.Counts {
			points = append(points, point)
		}
	}
	return points, nil
}

// until leaves out the captures from end on, and the fish that had not yet been heard inside.
func (e *Evidence) until(end time.Time) *Evidence {
	last := end.Add(-time.Nanosecond)
	if !e.happened(last) {
		last = e.asOf
	}
	fish := slices.DeleteFunc(slices.Clone(e.fish), func(f tagged) bool { return f.Arrived.After(last) })
	return newEvidence(e.season, last, fish)
}
