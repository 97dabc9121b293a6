// Package survival estimates how long watched fish last, and how their time ends: known-fate survival, and
// the time to pass a dam.
//
// At each time, n fish are under watch and d of them have an event, dₖ of kind k. Then
//
//	S  = Π (1 − d/n)        the share with no event yet (Kaplan and Meier 1958)
//	Fₖ = Σ S(t−)·dₖ/n       the share whose time ended in that way (Aalen and Johansen 1978)
//
// An end that competes with the one of interest, as falling back does with passing, must be named and not
// censored: censoring assumes that the fish would have gone on like the rest.
//
// Where an event is known only to lie between two checks, d and n are the expected counts under the curve
// itself, which is Turnbull's (1976) estimate.
package survival

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Fish is the time for which one fish was watched, in any unit and from any origin.
type Fish struct {
	// From is when it came under watch. A fish that came late is at risk only after that.
	From, To float64
	// Event names how its time ended. With none it was censored: all was well at To, and nothing is known after.
	Event string
	// Unwatched is how long before To the event may have happened; 0 if its time is known.
	Unwatched float64
}

// Curve is the fate of the fish over time.
type Curve struct {
	// Events lists the kinds of event, in order of name.
	Events []string
	// Steps has one for each time at which anything may have happened, in order.
	Steps []Step
}

// Step is the state of the fish from one time until the next.
type Step struct {
	Time float64
	// AtRisk counts the fish under watch just before it. It is an expected count if any event was unwatched.
	AtRisk float64
	// Survival is the share with no event so far, and Ended the share with each kind of event.
	Survival estimate.Share
	Ended    []estimate.Share
}

// Estimate returns the curve. The variances are Greenwood's and Aalen's, or from a bootstrap with a fixed seed
// if any event was unwatched. The limits are log-log. A level of 0 means 0.95.
func Estimate(fish []Fish, level float64) (*Curve, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return nil, err
	}
	if err := check(fish); err != nil {
		return nil, err
	}
	g := newGrid(fish)
	curve := &Curve{Events: g.events, Steps: g.fit(g.spans)}
	if g.unwatched {
		g.bootstrap(curve.Steps)
	}
	watched := 0.0
	for i := range curve.Steps {
		step := &curve.Steps[i]
		watched = max(watched, step.AtRisk)
		// A share of 0 or 1 has no variance, and takes exact limits from the fish that could have shown otherwise.
		witnesses := min(step.AtRisk+(1-step.Survival.Estimate)*watched, watched)
		for _, share := range step.shares() {
			setLimits(share, witnesses, coverage)
		}
		if i > 0 && step.Survival.Estimate < negligible {
			step.closeAfter(curve.Steps[i-1], coverage)
		}
	}
	return curve, nil
}

func check(fish []Fish) error {
	if len(fish) == 0 {
		return errors.New("no fish was watched")
	}
	origin := origin(fish)
	for i, f := range fish {
		switch {
		case !(f.From <= f.To) || math.IsInf(f.To-f.From, 0):
			return fmt.Errorf("fish %d cannot be watched from %v to %v", i+1, f.From, f.To)
		case f.Event != "" && f.From == f.To && f.From > origin:
			return fmt.Errorf("fish %d came under watch at %v, when its time had already ended", i+1, f.From)
		case !(f.Unwatched >= 0 && f.Unwatched <= f.To-f.From):
			return fmt.Errorf("fish %d cannot be unwatched for %v between %v and %v", i+1, f.Unwatched, f.From, f.To)
		}
	}
	return nil
}

func origin(fish []Fish) float64 {
	first := math.Inf(1)
	for _, f := range fish {
		first = min(first, f.From)
	}
	return first
}

// negligible is a share that stands for none: what rounding, or an unfinished iteration, leaves of 0.
const negligible = 1e-4

func setLimits(s *estimate.Share, fish float64, level confidence.Level) {
	switch {
	case s.Estimate < negligible:
		s.Lower, s.Upper = 0, level.NoneOf(fish)
	case s.Estimate > 1-negligible:
		s.Lower, s.Upper = 1-level.NoneOf(fish), 1
	default:
		power := math.Exp(level.Z() * s.SE / (s.Estimate * -math.Log(s.Estimate)))
		s.Lower, s.Upper = math.Pow(s.Estimate, power), math.Pow(s.Estimate, 1/power)
	}
}

// closeAfter gives limits to a curve that has reached 0. That rests only on the last fish under watch.
func (s *Step) closeAfter(before Step, level confidence.Level) {
	if s.Survival.Upper = before.Survival.Upper; s.AtRisk > 0 && before.Survival.Estimate >= negligible {
		s.Survival.Upper *= level.NoneOf(s.AtRisk)
	}
	for k := range s.Ended {
		s.Ended[k].Lower = min(s.Ended[k].Lower, 1-s.Survival.Upper)
	}
}

// At returns the state at a time, with the fish at risk then. It reports false before the first fish came under
// watch, and after the last was censored.
func (c *Curve) At(time float64) (Step, bool) {
	next := sort.Search(len(c.Steps), func(i int) bool { return c.Steps[i].Time > time })
	if next == 0 {
		return Step{}, false
	}
	step := c.Steps[next-1]
	switch {
	case step.Time == time:
	case next < len(c.Steps):
		step.AtRisk = c.Steps[next].AtRisk
	case step.Survival.Estimate < negligible:
		step.AtRisk = 0
	default:
		return Step{}, false
	}
	step.Time = time
	return step, true
}

// Time is an estimated time with its confidence limits. Each is NaN if the curve ends before it.
type Time struct {
	Estimate, Lower, Upper float64
}

// Quantile returns when a share of all the fish had had an event, or any event if none is named. This is the time
// to pass; the median of those that passed is shorter, since it leaves out the fish that are still waiting.
func (c *Curve) Quantile(event string, share float64) Time {
	kind := slices.Index(c.Events, event)
	ended := func(s Step) estimate.Share {
		switch {
		case event == "":
			return estimate.Share{Estimate: 1 - s.Survival.Estimate, Lower: 1 - s.Survival.Upper, Upper: 1 - s.Survival.Lower}
		case kind < 0:
			return estimate.Share{}
		}
		return s.Ended[kind]
	}
	first := func(of func(estimate.Share) float64) float64 {
		const rounding = 1e-9
		if at := slices.IndexFunc(c.Steps, func(s Step) bool { return of(ended(s)) >= share-rounding }); at >= 0 {
			return c.Steps[at].Time
		}
		return math.NaN()
	}
	return Time{
		Estimate: first(func(s estimate.Share) float64 { return s.Estimate }),
		Lower:    first(func(s estimate.Share) float64 { return s.Upper }),
		Upper:    first(func(s estimate.Share) float64 { return s.Lower }),
	}
}
