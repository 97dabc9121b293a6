package reach

import (
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// fitted is a model at its maximum.
type fitted struct {
	*model
	best  *fit.Result
	level confidence.Level
	// optimizer serves every refit.
	optimizer *fit.Optimizer
}

// quantity returns a probability from the model's rates, and adds weight × its derivatives to byRate.
type quantity func(weight float64) float64

func (m *model) rate(i int) quantity {
	return func(weight float64) float64 {
		m.byRate[i] += weight
		return m.rates[i]
	}
}

// cumulative is the chance of getting from one place to another, by any route.
func (m *model) cumulative(from, to int) quantity {
	return func(weight float64) float64 {
		clear(m.ahead)
		clear(m.reaching)
		m.reaching[from], m.ahead[to] = weight, 1
		for l, link := range slices.Backward(m.links) {
			m.ahead[link.from] += m.rates[l] * m.ahead[link.to]
		}
		for l, link := range m.links {
			m.reaching[link.to] += m.reaching[link.from] * m.rates[l]
			m.byRate[l] += m.reaching[link.from] * m.ahead[link.to]
		}
		return m.ahead[from]
	}
}

func (f fitted) reach(from, to int) Reach {
	r := Reach{From: from, To: to, Origin: from, Last: f.detection[to] < 0, Survival: unknown(), Cumulative: unknown(), Detection: unknown(), Lambda: unknown()}
	for origin := range from {
		if f.released[origin] && leadsTo(f.places, origin)[from] {
			r.Origin = origin
			break
		}
	}
	switch l := slices.Index(f.links, link{from, to}); {
	case l < 0:
	case r.Last:
		r.Lambda = f.share(f.rate(l))
	default:
		r.Survival, r.Detection = f.share(f.rate(l)), f.share(f.rate(f.detection[to]))
		if f.released[r.Origin] {
			r.Cumulative = f.share(f.cumulative(r.Origin, to))
		}
	}
	return r
}

const (
	// mostLogitSE is where logit limits begin to span nearly all of 0 to 1, however many fish there are.
	mostLogitSE = 2
	// onBoundary is how near to 0 or 1 the optimiser comes.
	onBoundary = 1e-7
)

func (f fitted) share(q quantity) estimate.Share {
	f.setRates(f.best.X)
	clear(f.byRate)
	value, gradient := q(1), make([]float64, f.size)
	f.chain(f.best.X, gradient)
	s := estimate.Share{Estimate: value, SE: math.Sqrt(f.best.Variance(gradient))}
	switch {
	case math.IsNaN(s.SE):
		return unknown()
	case value < onBoundary:
		s = estimate.Share{Upper: f.profile(q, 1)}
	case value > 1-onBoundary:
		s = estimate.Share{Estimate: 1, Lower: f.profile(q, 0), Upper: 1}
	case s.SE > mostLogitSE*value*(1-value):
		s.Lower, s.Upper = f.profile(q, 0), f.profile(q, 1)
	default:
		s.Lower, s.Upper = f.level.Logit(value, s.SE)
	}
	return s
}

// profile returns the profile-likelihood limit of q on the side of an end, 0 or 1.
//
// It adds t imaginary fish that all show that end, and refits. Each such fit is the best that has its value of q,
// so it seeks the t at which the log-likelihood of the real fish has fallen by z²/2.
func (f fitted) profile(q quantity, end float64) float64 {
	const (
		// The imaginary fish range from too few to matter to more than any study has.
		fewest, most = 1e-3, 1e6
		// The search ends when log t, or the log of the fall, is known this closely.
		tolerance = 1e-4
		// guesses are made before the search falls back on halving, which always ends.
		guesses = 8
	)
	wanted := f.level.Z() * f.level.Z() / 2
	low, high, limit := math.Log(fewest), math.Log(most), end
	// For an estimate on a boundary the fall is about t itself, so log fall against log t is nearly a line of slope 1.
	logT, slope := math.Log(wanted), 1.0
	var lastLogT, lastExcess float64
	for i := 0; high-low > tolerance; i++ {
		if !(i < guesses && logT > low && logT < high) {
			logT = (low + high) / 2
		}
		value, fall := f.refit(q, end, math.Exp(logT))
		excess := math.Log(max(fall, 0) / wanted)
		switch {
		case math.Abs(excess) < tolerance:
			return value
		case excess < 0:
			low = logT
		default:
			high, limit = logT, value
		}
		if i > 0 {
			slope = (excess - lastExcess) / (logT - lastLogT)
		}
		lastLogT, lastExcess, logT = logT, excess, logT-excess/slope
	}
	return limit
}

// refit returns q with t imaginary fish added, and by how much the log-likelihood of the real ones falls.
// It starts from the maximum, since on a long river few rates have far to move.
func (f fitted) refit(q quantity, end, t float64) (value, fall float64) {
	weighted := func(x, gradient []float64) float64 {
		total := f.differentiate(x)
		miss := q(0) - (1 - end)
		q(t / miss)
		f.chain(x, gradient)
		return total + t*math.Log(math.Abs(miss))
	}
	x, freed := slices.Clone(f.best.X), make([]bool, f.size)
	for first := true; free(weighted, x, freed) || first; first = false {
		f.optimizer.Maximize(weighted, x)
	}
	fall = f.best.LogLikelihood - f.differentiate(x)
	return q(0), fall
}

// free moves off 0 or 1 the rates that would gain by it, each once, and reports whether there were any.
// The links are flat there, so the optimiser would never move them.
func free(f fit.Func, x []float64, freed []bool) (moved bool) {
	// A rate's slope is read at probe from its boundary. If it leads inward, the rate starts again at restart from it.
	const probe, restart = 1e-6, 0.01
	inward := func(rate, by float64) float64 { return fit.FromProbability(min(max(rate, by), 1-by)) }
	probed, gradient := slices.Clone(x), make([]float64, len(x))
	for i := range x {
		if rate, _ := fit.Probability(x[i]); min(rate, 1-rate) < probe {
			probed[i] = inward(rate, probe)
		}
	}
	f(probed, gradient)
	for i := range x {
		rate, _ := fit.Probability(x[i])
		if gains := gradient[i]*(0.5-rate) > 0; probed[i] != x[i] && gains && !freed[i] {
			x[i], freed[i], moved = inward(rate, restart), true, true
		}
	}
	return moved
}
