package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// gradientTolerance is a slope that leaves nothing to gain at the precision of a float64.
	gradientTolerance = 1e-7
	// stalledGradient is the steepest slope at which a search that can gain no more counts as settled.
	stalledGradient = 1e-2
	// maxStep keeps one step from throwing a parameter of unit scale far from the data.
	maxStep = 2.0
	// The usual constants, c1 and c2, of Wolfe's conditions for a quasi-Newton method.
	wolfeDecrease, wolfeCurvature = 1e-4, 0.9
	// lineTrials is the most steps that one line search tries.
	lineTrials = 40
	// roundingNoise is the relative error of a sum of logarithms.
	roundingNoise = 1e-14
)

// Optimizer maximises a likelihood from one start by BFGS. It keeps its buffers between searches, so a bootstrap
// needs one for each goroutine. The zero value is ready to use.
//
// It drives gonum's BFGS update itself: optimize.Minimize passes each evaluation between
// goroutines, which costs more than these likelihoods do, and gives up at an impossible point.
type Optimizer struct {
	// Runaway is as in [Problem].
	Runaway func(x []float64) bool

	bfgs optimize.BFGS
	// here and next hold the negated likelihood, since gonum minimises.
	here, next optimize.Location
	direction  []float64
}

// Maximize moves x to a local maximum of f and returns the log-likelihood there.
func (o *Optimizer) Maximize(f Func, x []float64) (float64, Status) {
	n := len(x)
	for _, buffer := range []*[]float64{&o.here.X, &o.here.Gradient, &o.next.X, &o.next.Gradient, &o.direction} {
		*buffer = slices.Grow((*buffer)[:0], n)[:n]
	}
	copy(o.here.X, x)
	if !evaluate(f, &o.here) {
		return math.Inf(-1), Failed
	}
	status := o.iterate(f)
	copy(x, o.here.X)
	return -o.here.F, status
}

func (o *Optimizer) iterate(f Func) Status {
	const patience = 4 // steps in a row that gain only rounding noise
	afresh, idle := true, 0
	for range 500 + 100*len(o.direction) {
		if o.Runaway != nil && o.Runaway(o.here.X) {
			return NoOptimum
		}
		if o.gradientNorm() < gradientTolerance {
			return Converged
		}
		var step float64
		if afresh {
			step = o.bfgs.InitDirection(&o.here, o.direction)
		} else {
			step = o.bfgs.NextDirection(&o.here, o.direction)
		}
		before := o.here.F
		moved, curved := o.lineSearch(f, step)
		if idle++; before-o.here.F > roundingNoise*(1+math.Abs(before)) {
			idle = 0
		}
		if idle == patience || afresh && !moved {
			break
		}
		afresh = !curved
	}
	if o.gradientNorm() < stalledGradient {
		return Converged
	}
	return Failed
}

func (o *Optimizer) gradientNorm() float64 { return floats.Norm(o.here.Gradient, math.Inf(1)) }

// lineSearch moves along the direction to a point that meets Wolfe's conditions, if it can.
// The BFGS update is sound only where the slope has flattened, which curved reports.
func (o *Optimizer) lineSearch(f Func, step float64) (moved, curved bool) {
	slope := floats.Dot(o.here.Gradient, o.direction)
	if !(slope < 0) {
		return false, false
	}
	longest := maxStep / floats.Norm(o.direction, math.Inf(1))
	noise := roundingNoise * math.Abs(o.here.F)
	short, long := 0.0, math.Inf(1)
	step = min(step, longest)
	for range lineTrials {
		floats.AddScaledTo(o.next.X, o.here.X, step, o.direction)
		possible := evaluate(f, &o.next)
		if possible && o.next.F <= o.here.F+wolfeDecrease*step*slope+noise {
			newSlope := floats.Dot(o.next.Gradient, o.direction)
			if newSlope >= wolfeCurvature*slope || step == longest {
				o.here, o.next = o.next, o.here
				return true, newSlope > slope
			}
			short = step
		} else {
			long = step
		}
		switch {
		case math.IsInf(long, 1):
			step = min(4*step, longest)
		case short == 0 && possible:
			vertex := -slope * step * step / (2 * (o.next.F - o.here.F - slope*step))
			step = min(max(vertex, step/10), step/2)
		default:
			step = (short + long) / 2
		}
	}
	if short == 0 {
		return false, false
	}
	floats.AddScaledTo(o.here.X, o.here.X, short, o.direction)
	evaluate(f, &o.here)
	return true, false
}

// evaluate fills in the negated likelihood and gradient, and reports whether they are finite.
func evaluate(f Func, at *optimize.Location) bool {
	at.F = -f(at.X, at.Gradient)
	floats.Scale(-1, at.Gradient)
	return finite(at.F + floats.Sum(at.Gradient))
}
