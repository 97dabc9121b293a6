package escapement

import (
	"context"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/text/calendar"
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

// Trend is the series of the study's estimate. It has only its last point where study.toml fixes a method
// that does not rest on the ledger's counts.
func (e *Evidence) Trend(ctx context.Context) (Series, error) {
	now, err := e.Advise(ctx, AdviceOptions{})
	if err != nil || now.x == nil || now.x.ledger.End.IsZero() {
		return nil, err
	}
	if _, fromMarks := now.Workings.(divisible); !fromMarks {
		return Series{{calendar.DayAfter(now.x.ledger.End.Add(-1)).AddDate(0, 0, -1), now.Counts, now.Abundance, now.CV}}, nil
	}
	fixed, _ := e.fixedMethod(AdviceOptions{}) // Advise has checked it
	return e.follow(nil, false, func(then *experiment) (Result, error) {
		if fixed != nil {
			return fixed.options.FromStudy(ctx, then.Evidence)
		}
		return then.chosen()
	})
}

// Series shows how a Petersen estimate moved.
func (e *Evidence) Series(o PetersenOptions) (Series, error) {
	return e.follow(o.Samples, o.Estimator == estimate.Bailey, func(then *experiment) (Result, error) { return asResult(then.petersen(o)) })
}

// follow gives one point for each day on which the counts changed. The last is the estimate as it now stands.
//
// It takes each fish's stays as now known, so it needs no recomputation of the telemetry. Undated captures
// cannot be placed, so where there are any the series starts on the last dated day of the sample.
func (e *Evidence) follow(samples []string, replacement bool, estimator func(*experiment) (Result, error)) (Series, error) {
	now, err := e.newExperiment(samples, replacement)
	if err != nil || now.ledger.End.IsZero() {
		return nil, err
	}
	var points Series
	var previous estimate.Counts
	ends := now.dayEnds()
	for i, end := range ends {
		then, last := now, i == len(ends)-1
		if !last {
			past := *e
			past.until, past.asOf = end.Add(-1), end.Add(-1)
			if then, err = past.newExperiment(samples, replacement); err != nil {
				return nil, err
			}
		}
		point := Point{Day: end.AddDate(0, 0, -1), Counts: then.counts(), Abundance: unknown()}
		if point.Counts == previous && !last {
			continue
		} else if point.Counts == previous {
			point.Day, points = points[len(points)-1].Day, points[:len(points)-1]
		}
		previous = point.Counts
		if r, err := estimator(then); err == nil {
			if d, ok := r.(divisible); ok {
				point.Counts = d.parts().x.counts()
			}
			point.Abundance = r.Lead().Abundance
		}
		point.CV = point.Abundance.CV()
		points = append(points, point)
	}
	return points, nil
}

// dayEnds returns the end of each day on which a fish was examined, or a mark first heard inside, since the series can start.
func (x *experiment) dayEnds() []time.Time {
	first := calendar.DayAfter(x.ledger.Start)
	if x.ledger.Undated > 0 {
		first = calendar.DayAfter(x.ledger.CaughtBy(1))
	}
	ends := []time.Time{first}
	for _, c := range x.catches {
		ends = append(ends, calendar.DayAfter(c.Time))
	}
	for _, m := range x.marks {
		ends = append(ends, calendar.DayAfter(m.FirstInside))
	}
	slices.SortFunc(ends, time.Time.Compare)
	return slices.DeleteFunc(slices.CompactFunc(ends, time.Time.Equal), func(end time.Time) bool { return end.Before(first) })
}
