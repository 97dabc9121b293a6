package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// levelGradient is a slope that leaves nothing to gain at the precision of a float64.
	levelGradient = 1e-7
	// stalledGradient is the steepest slope at which a climb that can gain no more counts as settled.
	stalledGradient = 1e-2
	// longestMove keeps one step from throwing a parameter of unit scale far from the data.
	longestMove = 2.0
	// The usual constants of Wolfe's conditions for a quasi-Newton method.
	enoughGain, enoughFlattening = 1e-4, 0.9
	lineTrials                   = 40
	// roundingNoise is the relative error of a sum of logarithms.
	roundingNoise = 1e-14
)

// Climber goes uphill from one start by BFGS. It keeps its buffers between climbs, so a bootstrap
// needs one for each goroutine. The zero value is ready to use.
//
// It drives gonum's BFGS update itself: optimize.Minimize passes each evaluation between
// goroutines, which costs more than these likelihoods do, and gives up at an impossible point.
type Climber struct {
	// Runaway is as in [Problem].
	Runaway func(x []float64) bool

	bfgs optimize.BFGS
	// here and next hold the negated likelihood, since gonum minimises.
	here, next optimize.Location
	direction  []float64
}

// Climb moves x to a local maximum of f and returns the log-likelihood there.
func (c *Climber) Climb(f Func, x []float64) (float64, Status) {
	n := len(x)
	for _, buffer := range []*[]float64{&c.here.X, &c.here.Gradient, &c.next.X, &c.next.Gradient, &c.direction} {
		*buffer = slices.Grow((*buffer)[:0], n)[:n]
	}
	copy(c.here.X, x)
	if !evaluate(f, &c.here) {
		return math.Inf(-1), Failed
	}
	status := c.ascend(f)
	copy(x, c.here.X)
	return -c.here.F, status
}

func (c *Climber) ascend(f Func) Status {
	const patience = 4 // steps in a row that gain only rounding noise
	afresh, idle := true, 0
	for range 500 + 100*len(c.direction) {
		if c.Runaway != nil && c.Runaway(c.here.X) {
			return NoOptimum
		}
		if c.steepness() < levelGradient {
			return Converged
		}
		var step float64
		if afresh {
			step = c.bfgs.InitDirection(&c.here, c.direction)
		} else {
			step = c.bfgs.NextDirection(&c.here, c.direction)
		}
		before := c.here.F
		moved, curved := c.search(f, step)
		if idle++; before-c.here.F > roundingNoise*(1+math.Abs(before)) {
			idle = 0
		}
		if idle == patience || afresh && !moved {
			break
		}
		afresh = !curved
	}
	if c.steepness() < stalledGradient {
		return Converged
	}
	return Failed
}

func (c *Climber) steepness() float64 { return floats.Norm(c.here.Gradient, math.Inf(1)) }

// search moves along the direction to a point that meets Wolfe's conditions, if it can.
// The BFGS update is sound only where the slope has flattened, which curved reports.
func (c *Climber) search(f Func, step float64) (moved, curved bool) {
	slope := floats.Dot(c.here.Gradient, c.direction)
	if !(slope < 0) {
		return false, false
	}
	longest := longestMove / floats.Norm(c.direction, math.Inf(1))
	noise := roundingNoise * math.Abs(c.here.F)
	short, long := 0.0, math.Inf(1)
	step = min(step, longest)
	for range lineTrials {
		floats.AddScaledTo(c.next.X, c.here.X, step, c.direction)
		possible := evaluate(f, &c.next)
		if possible && c.next.F <= c.here.F+enoughGain*step*slope+noise {
			newSlope := floats.Dot(c.next.Gradient, c.direction)
			if newSlope >= enoughFlattening*slope || step == longest {
				c.here, c.next = c.next, c.here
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
			vertex := -slope * step * step / (2 * (c.next.F - c.here.F - slope*step))
			step = min(max(vertex, step/10), step/2)
		default:
			step = (short + long) / 2
		}
	}
	if short == 0 {
		return false, false
	}
	floats.AddScaledTo(c.here.X, c.here.X, short, c.direction)
	evaluate(f, &c.here)
	return true, false
}

// evaluate fills in the negated likelihood and gradient, and reports whether they are finite.
func evaluate(f Func, at *optimize.Location) bool {
	at.F = -f(at.X, at.Gradient)
	floats.Scale(-1, at.Gradient)
	return finite(at.F + floats.Sum(at.Gradient))
}
