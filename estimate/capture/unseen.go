package capture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// mostUnseen is the number of fish never caught, for each one caught, beyond which an estimate is
// taken to be on its way to infinity. No study catches so small a share and recaptures anything.
const mostUnseen = 1e4

// addUnseen adds a parameter for each group's count of fish never caught, f0.
func (l *likelihood) addUnseen(tallies []*tally) {
	for _, t := range tallies {
		l.unseen = append(l.unseen, l.add(fit.FromCount(t.marked()+floats.Sum(t.unmarked)+1)))
	}
}

// unseenTerm returns ln[N!/f0!] + f0·logMiss for group g, where N = marked + f0 and logMiss is the
// log of the chance of never being caught. It adds the derivative by f0 to the gradient.
func (l *likelihood) unseenTerm(g int, marked, logMiss float64, x, gradient []float64) float64 {
	unseen, slope := fit.Count(x[l.unseen[g]])
	gradient[l.unseen[g]] += slope * (mathext.Digamma(unseen+marked+1) - mathext.Digamma(unseen+1) + logMiss)
	return logOrderings(unseen, marked) + unseen*logMiss
}

func (l *likelihood) unseenAt(g int, x []float64) float64 {
	unseen, _ := fit.Count(x[l.unseen[g]])
	return unseen
}

// logOrderings is ln[(unseen + marked)!/unseen!].
func logOrderings(unseen, marked float64) float64 {
	// Beyond this, subtracting two factorials loses more than Stirling's series does.
	const large = 1e4
	if a := unseen + 1; a > large {
		return (a-0.5)*math.Log1p(marked/a) + marked*(math.Log(a+marked)-1) + (1/(a+marked)-1/a)/12
	}
	return logFactorial(unseen+marked) - logFactorial(unseen)
}

func logFactorial(n float64) float64 {
	value, _ := math.Lgamma(n + 1)
	return value
}

// profileUnseen returns the upper profile-likelihood limit of group g's unseen fish, or +Inf if it is
// over most. Where the estimate is that none were missed, the curvature would claim an error of 0.
//
// The chance of seeing exactly the marked fish is greatest when there are no others, whatever the
// histories say. The profile leaves out that tilt, which would pass for evidence.
func (l *likelihood) profileUnseen(g int, optimum *fit.Result, marked, most, z float64) float64 {
	const halvings = 14
	place := l.unseen[g]
	held := func(x, gradient []float64) float64 {
		value := l.logLikelihood(x, gradient)
		gradient[place] = 0
		return value
	}
	var optimizer fit.Optimizer
	plausible := func(unseen float64) bool {
		seen := cell{p: marked / (marked + unseen), q: unseen / (marked + unseen)}
		tilt := logOrderings(unseen, marked) - logFactorial(marked) + seen.trials(marked, unseen)
		for _, start := range [][]float64{optimum.X, l.start} {
			x := slices.Clone(start)
			x[place] = fit.FromCount(unseen)
			if value, _ := optimizer.Maximize(held, x); value-tilt > optimum.LogLikelihood-z*z/2 {
				return true
			}
		}
		return false
	}
	low, high := 0.0, 2.0
	for ; plausible(high); low, high = high, 4*high {
		if high > most {
			return math.Inf(1)
		}
	}
	for range halvings {
		if middle := (low + high) / 2; plausible(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
