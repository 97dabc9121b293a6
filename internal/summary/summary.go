// Package summary sums up a season's fish for analysts: passage at stations, residence, and encounter histories.
// Its results are what the commands, the web pages and the NATS queries all show.
package summary

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// tail is what a 95% interval leaves out on each side.
const tail = 0.025

// Mean is a mean number of days, with Student's 95% interval.
type Mean struct {
	N     int     `json:"n"`
	Days  float64 `json:"mean_days" digits:"1"`
	SE    float64 `json:"se" digits:"2"`
	Lower float64 `json:"lower" digits:"1"`
	Upper float64 `json:"upper" digits:"1"`
}

func meanOf(days []float64) Mean {
	if len(days) == 0 {
		return newMean(0, math.NaN(), math.NaN())
	}
	mean, sd := stat.MeanStdDev(days, nil)
	return newMean(len(days), mean, sd/math.Sqrt(float64(len(days))))
}

func newMean(n int, days, se float64) Mean {
	margin := math.NaN()
	if n > 1 {
		margin = se * distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(1-tail)
	}
	return Mean{n, tidy(days), tidy(se), tidy(max(days-margin, 0)), tidy(days + margin)}
}

// round drops the digits that mean nothing, and that would differ from one processor to another.
func round(x float64, digits int) float64 {
	scale := math.Pow10(digits)
	return math.Round(x*scale) / scale
}

// tidy rounds a number of days, hours or a share.
func tidy(x float64) float64 { return round(x, 4) }

func midway(from, to time.Time) time.Time { return from.Add(to.Sub(from) / 2) }

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return tidy((sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2)
}

// living returns, in order, the encounters that began while the fish was alive.
func living(f *season.Fish) []*tracks.Encounter {
	return slices.DeleteFunc(inOrder(f), func(e *tracks.Encounter) bool { return f.DeadAt(e) && e.First.After(f.LastAlive) })
}

func inOrder(f *season.Fish) []*tracks.Encounter {
	list := make([]*tracks.Encounter, len(f.Track.Encounters))
	for i := range list {
		list[i] = &f.Track.Encounters[i]
	}
	// Notes of one day have no order of their own, but a fish passes the entry station first, and lower stations before higher.
	slices.SortStableFunc(list, func(a, b *tracks.Encounter) int {
		if !a.First.Equal(b.First) {
			return a.First.Compare(b.First)
		}
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.RiverKm, b.RiverKm))
	})
	return list
}

func rank(e *tracks.Encounter) int {
	return slices.Index([]tracks.Zone{tracks.Outside, tracks.Entry, tracks.Inside, tracks.Boundary, tracks.Above}, e.Zone)
}
