// Package auc estimates escapement from repeated counts of live fish, by the area under their curve.
//
// The area is in fish-days. [Trapezoid] joins the counts with straight lines, and [Gaussian] fits a bell
// curve. [Area.Escapement] then divides by the days that a fish spends in the survey area and by the share
// of the fish present that an observer sees. [Calibrate] compares the result with another estimate.
package auc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Count is one survey.
type Count struct {
	// Day is its time in days, from any origin.
	Day float64
	// Live is the number of live fish. If efficiency differs among surveys, divide each count by its own.
	Live float64
}

// Measure is a mean with its standard error, which is 0 for a value taken as known.
type Measure struct {
	Mean, SE float64
}

// Area is the area under a curve of counts.
type Area struct {
	FishDays, SE float64
	// Ends is the sum of the first and last counts where the curve stops short at them, and else 0.
	Ends float64
}

// Escapement divides the area by the survey life, in days, and the observer efficiency.
//
// A curve that stops short first gains Ends × life/2 fish-days, as in Millar, McKechnie and Jordan (2012).
// The three sources of error are taken as independent and joined by the delta method, and the limits are
// log-normal. A level of 0 means 0.95.
func (a Area) Escapement(life, efficiency Measure, level float64) (estimate.Abundance, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return estimate.Abundance{}, err
	}
	if !life.positive() {
		return estimate.Abundance{}, fmt.Errorf("the survey life is %v days with SE %v: it must be positive, and its SE not negative", life.Mean, life.SE)
	}
	// Observers can count high, so an efficiency may pass 1; this far above, it was given as a percentage.
	const mostEfficiency = 2
	if !efficiency.positive() || efficiency.Mean > mostEfficiency {
		return estimate.Abundance{}, fmt.Errorf("the observer efficiency is %v with SE %v: give a fraction such as 0.8", efficiency.Mean, efficiency.SE)
	}
	within := a.FishDays / life.Mean / efficiency.Mean
	n := within + a.Ends/2/efficiency.Mean
	result := estimate.Abundance{Estimate: n}
	result.SE = math.Hypot(math.Hypot(a.SE/life.Mean/efficiency.Mean, within*life.cv()), n*efficiency.cv())
	result.Lower, result.Upper = coverage.LogNormal(n, result.SE, 0)
	return result, nil
}

// Calibrate returns the factor that turns an index, such as an area-under-the-curve estimate or a peak
// count, into an independent estimate of the same fish. Its error is that of the delta method.
func Calibrate(reference, index Measure) (Measure, error) {
	if !reference.positive() || !index.positive() {
		return Measure{}, fmt.Errorf("the estimate (%v) and the index (%v) must be positive, and their errors not negative", reference.Mean, index.Mean)
	}
	factor := reference.Mean / index.Mean
	return Measure{Mean: factor, SE: factor * math.Hypot(reference.cv(), index.cv())}, nil
}

func (m Measure) positive() bool { return m.Mean > 0 && m.SE >= 0 && !math.IsInf(m.Mean+m.SE, 0) }

func (m Measure) cv() float64 { return m.SE / m.Mean }

// ordered checks the counts and returns a copy in time order.
func ordered(counts []Count) ([]Count, error) {
	if len(counts) < 2 {
		return nil, fmt.Errorf("a curve needs at least two counts, not %d", len(counts))
	}
	counts = slices.SortedFunc(slices.Values(counts), func(a, b Count) int { return cmp.Compare(a.Day, b.Day) })
	for i, count := range counts {
		if sum := count.Day + count.Live; count.Live < 0 || math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, fmt.Errorf("%v fish on day %v is not a possible count", count.Live, count.Day)
		}
		if i > 0 && count.Day == counts[i-1].Day {
			return nil, fmt.Errorf("day %v has two counts: add up the reaches of one survey", count.Day)
		}
	}
	if !slices.ContainsFunc(counts, func(c Count) bool { return c.Live > 0 }) {
		return nil, errors.New("no survey saw a live fish, so there is no curve")
	}
	return counts, nil
}
