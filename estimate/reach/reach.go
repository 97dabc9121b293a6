// Package reach estimates survival through each reach of a river, and detection at each station, from the
// stations that heard each fish. It is the Cormack-Jolly-Seber model over places, on a river that may branch and rejoin.
//
// A fish at one place goes on to each next place c with chance φ; the rest die or stay. It is heard there with
// chance p. Going back from the tips, the chance of never being heard again is
//
//	χ = 1 − Σφ + Σ φ·(1−p)·χ
//
// with the sums over the next places. A fish contributes its path × χ, summed over the routes that it could have
// taken unheard. At a last station φ and p cannot be told apart, and only their product λ is estimated. So it is
// too in channels that rejoin with one station each: nothing shows which of them missed a fish.
//
// "Survival" is going on: a fish that stops or spawns, or whose tag fails, counts as lost. The stations must hear
// independently, so two antennas of one site are one station.
package reach

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// Place is a station or a release site. Places are listed in the order in which fish travel.
type Place struct {
	Name string
	// From lists the places from which a fish comes straight to this one. A release site has none.
	From []int
}

// Fish is one fish, or several with the same history.
type Fish struct {
	// Release is the place where it was let go, which may be a station.
	Release int
	// Heard lists the later stations that heard it.
	Heard []int
	// Deaf is, for each place, the chance that its station could not have heard the fish pass: 1 in an outage, or after
	// the tag's life or the station's last log. Nil means that all were listening.
	Deaf []float64
	// Count is the number of fish; 0 means 1.
	Count int
}

// Reach is the way from one place to the next. A figure that the data cannot give is NaN.
type Reach struct {
	From, To int
	// Survival is the chance that a fish at From gets to To. At a junction it includes the choice of branch.
	Survival estimate.Share
	// Cumulative is the chance of getting to To by any route from Origin, the first release that leads to From.
	Cumulative estimate.Share
	Origin     int
	// Detection is the chance that To hears a passing fish while it is listening.
	Detection estimate.Share
	// Last is set where no fish was heard beyond To. Lambda is then survival × detection, and stands for all three.
	Last   bool
	Lambda estimate.Share
}

// Result is the fitted model.
type Result struct {
	// Reaches are in the order of their ends.
	Reaches       []Reach
	LogLikelihood float64
}

// Estimate fits a φ for each reach and a p for each station by maximum likelihood. The variances are by the
// delta method. The limits are logit, or from the profile likelihood at or near 0 and 1. A level of 0 means 0.95.
func Estimate(places []Place, fish []Fish, level float64) (*Result, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return nil, err
	}
	if err := check(places, fish); err != nil {
		return nil, err
	}
	m := newModel(places, fish)
	best := fit.Maximize(fit.Problem{LogLikelihood: m.logLikelihood, Start: m.start()})
	if best.Status != fit.Converged {
		return nil, errors.New("the likelihood has no clear maximum: the stations heard too few fish")
	}
	f := fitted{m, best, coverage, &fit.Optimizer{}}
	r := &Result{LogLikelihood: best.LogLikelihood}
	for to, place := range places {
		for _, from := range place.From {
			r.Reaches = append(r.Reaches, f.reach(from, to))
		}
	}
	return r, nil
}

// Passable reports whether one fish can pass all these places, which are in order.
func Passable(places []Place, path []int) bool {
	for i := 1; i < len(path); i++ {
		from, to := path[i-1], path[i]
		if next := slices.Contains(places[to].From, from); !next && (to <= from || !leadsTo(places[:to+1], from)[to]) {
			return false
		}
	}
	return true
}

// leadsTo says which places a fish can get to from one, which is among them.
func leadsTo(places []Place, from int) []bool {
	reached := make([]bool, len(places))
	reached[from] = true
	for to := from + 1; to < len(places); to++ {
		reached[to] = slices.ContainsFunc(places[to].From, func(before int) bool { return reached[before] })
	}
	return reached
}

func check(places []Place, fish []Fish) error {
	for i, place := range places {
		for k, from := range place.From {
			if from < 0 || from >= i || slices.Contains(place.From[:k], from) {
				return fmt.Errorf("place %s must come from places that are listed before it, each once", place.Name)
			}
		}
	}
	heard := false
	for i, f := range fish {
		path := append([]int{f.Release}, slices.Sorted(slices.Values(f.Heard))...)
		switch {
		case slices.Min(path) < 0 || slices.Max(path) >= len(places):
			return fmt.Errorf("fish %d names a place that is not among the %d", i+1, len(places))
		case !Passable(places, path):
			return fmt.Errorf("fish %d was heard at stations that lie on no one route from its release", i+1)
		case f.Count < 0:
			return fmt.Errorf("fish %d has a negative count", i+1)
		case f.Deaf != nil && len(f.Deaf) != len(places) || slices.ContainsFunc(f.Deaf, func(d float64) bool { return !(d >= 0 && d <= 1) }):
			return fmt.Errorf("fish %d needs a chance from 0 to 1 that each of the %d places was deaf", i+1, len(places))
		}
		heard = heard || len(f.Heard) > 0
	}
	if !heard {
		return errors.New("no station heard a fish")
	}
	return nil
}

func unknown() estimate.Share {
	return estimate.Share{Estimate: math.NaN(), SE: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
}
