package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// differenceStep balances truncation against rounding in a central difference.
	differenceStep = 1e-5
	// A direction is flat if its curvature is under flatCurvature, which stands for a standard error
	// of 300 on a unit scale, or is lost in the error of the sharpest one.
	flatCurvature, flatRatio = 1e-5, 1e-10
	// A quantity moves along the flat directions if they hold more than flatShare of its gradient,
	// and more than flatSlope, which a quantity fixed at a boundary stays under.
	flatShare, flatSlope = 1e-3, 1e-5
	// Newton's method stops once it promises less than settledGain, and must get below acceptableGain.
	settledGain, acceptableGain = 1e-14, 1e-6
	newtonSteps                 = 25
)

// curvature is the observed information (the negated Hessian) by eigenvalues, least first.
type curvature struct {
	values []float64
	// axes has an eigenvector in each row.
	axes *mat.Dense
	flat float64
}

// measure takes differences of the analytic gradient. It returns nil where they are not finite.
func measure(f Func, x []float64) *curvature {
	n := len(x)
	if n == 0 {
		return &curvature{}
	}
	hessian := jacobian(n, func(x, gradient []float64) { f(x, gradient) }, x)
	if !finite(mat.Sum(hessian)) {
		return nil
	}
	information := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			information.SetSym(i, j, -(hessian.At(i, j)+hessian.At(j, i))/2)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(information, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	return &curvature{values, mat.DenseCopyOf(vectors.T()), max(flatCurvature, flatRatio*values[n-1])}
}

func jacobian(outputs int, f func(x, out []float64), x []float64) *mat.Dense {
	slopes := mat.NewDense(outputs, len(x), nil)
	fd.Jacobian(slopes, func(out, x []float64) { f(x, out) }, x, &fd.JacobianSettings{Formula: fd.Central, Step: differenceStep})
	return slopes
}

// newton returns Newton's step, which leaves the flat directions alone, and the gain it promises.
func (c *curvature) newton(gradient []float64) (step []float64, gain float64) {
	step = make([]float64, len(gradient))
	for i, value := range c.values {
		if math.Abs(value) > c.flat {
			slope := floats.Dot(c.axes.RawRowView(i), gradient)
			floats.AddScaled(step, slope/math.Abs(value), c.axes.RawRowView(i))
			gain += slope * slope / math.Abs(value) / 2
		}
	}
	return step, gain
}

// refine takes a search's end to the optimum itself and sets the status.
func (r *Result) refine(f Func, optimizer *Optimizer) {
	gradient := make([]float64, len(r.X))
	r.Status = Failed
	for round := 1; ; round++ {
		if optimizer.Runaway != nil && optimizer.Runaway(r.X) {
			r.Status = NoOptimum
			return
		}
		c := measure(f, r.X)
		if c == nil {
			return
		}
		r.LogLikelihood = f(r.X, gradient)
		step, gain := c.newton(gradient)
		if round < newtonSteps {
			// A link is flat at its boundary, so a search can stop there although the inside is better.
			saddle := len(c.values) > 0 && c.values[0] < -c.flat
			if saddle && (r.advance(f, c.axes.RawRowView(0), 1, acceptableGain) || r.advance(f, c.axes.RawRowView(0), -1, acceptableGain)) {
				r.LogLikelihood, _ = optimizer.Maximize(f, r.X)
				continue
			}
			if gain > settledGain && r.advance(f, step, 1, -roundingNoise*(1+math.Abs(r.LogLikelihood))) {
				if gain > acceptableGain {
					r.LogLikelihood, _ = optimizer.Maximize(f, r.X)
				}
				continue
			}
		}
		if gain < acceptableGain {
			r.Status, r.curvature = Converged, c
		}
		return
	}
}

// advance moves by the longest halving of the step that gains more than least, if there is one.
func (r *Result) advance(f Func, step []float64, length, least float64) bool {
	const halvings = 12
	x, gradient := slices.Clone(r.X), make([]float64, len(r.X))
	length *= min(1, maxStep/floats.Norm(step, math.Inf(1)))
	for range halvings {
		floats.AddScaledTo(x, r.X, length, step)
		if value := f(x, gradient); finite(value) && value > r.LogLikelihood+least {
			r.X, r.LogLikelihood = x, value
			return true
		}
		length /= 2
	}
	return false
}

// Variance returns the delta-method variance of a quantity with the given gradient at X.
// It is NaN if the data do not identify the quantity, or if the fit did not converge.
func (r *Result) Variance(gradient []float64) float64 {
	if r.curvature == nil {
		return math.NaN()
	}
	var variance, adrift float64
	for i, value := range r.curvature.values {
		slope := floats.Dot(r.curvature.axes.RawRowView(i), gradient)
		if value > r.curvature.flat {
			variance += slope * slope / value
		} else {
			adrift += slope * slope
		}
	}
	if math.Sqrt(adrift) > max(flatShare*floats.Norm(gradient, 2), flatSlope) {
		return math.NaN()
	}
	return variance
}

// Derive returns the n quantities that f writes to out, and their standard errors by
// [Result.Variance]. Make a total one of the quantities, and its error includes the covariances.
func (r *Result) Derive(n int, f func(x, out []float64)) (values, errors []float64) {
	values, errors = make([]float64, n), make([]float64, n)
	f(r.X, values)
	if n == 0 || len(r.X) == 0 {
		return values, errors
	}
	slopes := jacobian(n, f, r.X)
	for i := range errors {
		errors[i] = math.Sqrt(r.Variance(slopes.RawRowView(i)))
	}
	return values, errors
}

// GradientError returns the largest gap between f's gradient at x and a numerical one, relative to
// the gradient's size. A model's tests use it: a correct gradient gives about 1e-7 or less.
func GradientError(f Func, x []float64) float64 {
	analytic := make([]float64, len(x))
	numerical := fd.Gradient(nil, func(x []float64) float64 { return f(x, analytic) }, x, &fd.Settings{Formula: fd.Central, Step: differenceStep})
	f(x, analytic)
	return floats.Distance(analytic, numerical, 2) / (1 + floats.Norm(numerical, 2))
}
