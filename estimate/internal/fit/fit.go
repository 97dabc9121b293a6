// Package fit maximises a likelihood and says how far the result can be trusted.
// Every likelihood model in estimate and its subpackages goes through it.
//
// A model gives its log-likelihood and gradient over unbounded parameters of about unit scale.
// The links ([Probability], [Count], [Shares]) reach a boundary at a finite value, where they are
// flat. An optimum on a boundary is then an ordinary optimum, and the parameter drops out of the
// variances with no special case.
package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// Func returns the log-likelihood at x and overwrites gradient with its derivatives.
// It may return NaN or -Inf where x is impossible.
type Func func(x, gradient []float64) float64

// Problem is a likelihood to maximise.
type Problem struct {
	LogLikelihood Func
	// Start is the first starting point. It is not changed.
	Start []float64
	// Starts is the number of searches; 0 means as many as it takes for 8 to agree, up to 32.
	// All but the first begin at a random shift of Start.
	Starts int
	// Spread is the standard deviation of those shifts; 0 means 0.3.
	Spread float64
	// Seed fixes the shifts.
	Seed uint64
	// Runaway, if set, reports that x lies beyond any real estimate. A search stops there,
	// and if none found anything better the likelihood has no optimum.
	Runaway func(x []float64) bool
}

// Status says how a fit ended.
type Status int

// The ways in which a fit ends.
const (
	// Converged means that no nearby point is better.
	Converged Status = iota
	// NoOptimum means that the likelihood was still rising where Problem.Runaway stopped it.
	NoOptimum
	// Failed means that no start was possible, or that the best search did not settle.
	Failed
)

// Result is the best point found.
type Result struct {
	X             []float64
	LogLikelihood float64
	Status        Status
	// Agreeing counts the starts that reached this log-likelihood, out of Starts.
	Agreeing, Starts int

	// curvature is nil unless the fit converged.
	curvature *curvature
}

const (
	fewestStarts, mostStarts = 8, 32
	defaultSpread            = 0.3
	// sameOptimum is a gap in log-likelihood far too small to affect a ranking.
	sameOptimum = 1e-4
)

// Maximize searches from each start, refines the best end by Newton's method, and measures the
// curvature there. The same problem always gives the same result.
func Maximize(p Problem) *Result {
	least, most := p.Starts, p.Starts
	if p.Starts == 0 {
		least, most = fewestStarts, mostStarts
	}
	spread := cmp.Or(p.Spread, defaultSpread)
	random := rand.New(rand.NewPCG(p.Seed, 0))
	optimizer := Optimizer{Runaway: p.Runaway}
	best := &Result{X: slices.Clone(p.Start), LogLikelihood: math.Inf(-1), Status: Failed}
	x := make([]float64, len(p.Start))
	for ; best.Starts < least || best.Starts < most && best.Agreeing < least; best.Starts++ {
		for i, value := range p.Start {
			x[i] = value
			if best.Starts > 0 {
				x[i] += spread * random.NormFloat64()
			}
		}
		end, _ := optimizer.Maximize(p.LogLikelihood, x)
		if end > best.LogLikelihood+sameOptimum {
			best.Agreeing = 0
		}
		if end > best.LogLikelihood-sameOptimum {
			best.Agreeing++
		}
		if end > best.LogLikelihood {
			best.LogLikelihood = end
			copy(best.X, x)
		}
	}
	if finite(best.LogLikelihood) {
		best.refine(p.LogLikelihood, &optimizer)
	}
	return best
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
