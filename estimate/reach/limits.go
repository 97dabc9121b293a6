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
		if f.released(origin) && leadsTo(f.places, origin)[from] {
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
		if f.released(r.Origin) {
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
	// The imaginary fish range from too few to matter to more than any study has.
	const fewest, most, halvings = 1e-3, 1e6, 16
	floor := f.best.LogLikelihood - f.level.Z()*f.level.Z()/2
	var optimizer fit.Optimizer
	start, x := f.start(), make([]float64, f.size)
	low, high, limit := math.Log(fewest), math.Log(most), end
	for range halvings {
		t := math.Exp((low + high) / 2)
		copy(x, start) // the maximum itself may be on a boundary, where the links are flat
		optimizer.Maximize(func(x, gradient []float64) float64 {
			total := f.differentiate(x)
			miss := q(0) - (1 - end)
			q(t / miss)
			f.chain(x, gradient)
			return total + t*math.Log(math.Abs(miss))
		}, x)
		if f.differentiate(x) > floor {
			low = math.Log(t)
		} else {
			high, limit = math.Log(t), q(0)
		}
	}
	return limit
}
