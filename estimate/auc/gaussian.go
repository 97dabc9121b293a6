package auc

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// ErrNoPeak is returned where the counts do not rise and fall, so that no bell curve fits them.
var ErrNoPeak = errors.New("the counts do not rise and then fall, so a Gaussian curve has no finite area")

// Gaussian fits a bell curve by Poisson regression (Millar, McKechnie and Jordan 2012):
//
//	ln c = b₀ + b₁t + b₂t²
//	fish-days = √(−π/b₂) · exp(b₀ − b₁²/4b₂)
//
// It assumes a run with one symmetric peak, and extends the curve past the first and last surveys.
// The error is that of the delta method, scaled by Pearson's overdispersion where that is above 1.
func Gaussian(counts []Count) (Area, error) {
	counts, err := ordered(counts)
	if err != nil {
		return Area{}, err
	}
	const coefficients = 3
	t, live, seen := make([]float64, len(counts)), make([]float64, len(counts)), 0
	for i, count := range counts {
		if t[i], live[i] = count.Day, count.Live; count.Live > 0 {
			seen++
		}
	}
	if seen < coefficients {
		return Area{}, errors.New("a Gaussian curve needs at least three surveys that saw fish")
	}
	// Standard days, and counts as shares of their sum, keep the coefficients near unit scale.
	centre, spread := stat.PopMeanStdDev(t, live)
	floats.AddConst(-centre, t)
	floats.Scale(1/spread, t)
	total := floats.Sum(live)
	floats.Scale(1/total, live)

	logMean := func(b []float64, t float64) float64 { return b[0] + b[1]*t + b[2]*t*t }
	optimum := fit.Maximize(fit.Problem{
		Start: []float64{math.Log(floats.Max(live)), 0, -0.5}, Starts: 1,
		LogLikelihood: func(b, gradient []float64) (value float64) {
			clear(gradient)
			for i, t := range t {
				mean := math.Exp(logMean(b, t))
				value += live[i]*logMean(b, t) - mean
				residual := live[i] - mean
				gradient[0] += residual
				gradient[1] += residual * t
				gradient[2] += residual * t * t
			}
			return value
		},
	})
	b := optimum.X
	const flattest = -1e-6 // level counts give a b₂ that is zero but for rounding
	if optimum.Status != fit.Converged || b[2] > flattest {
		return Area{}, ErrNoPeak
	}

	dispersion := 1.0
	if df := len(t) - coefficients; df > 0 {
		pearson := 0.0
		for i, t := range t {
			if mean := math.Exp(logMean(b, t)); mean > 0 {
				pearson += total * (live[i] - mean) * (live[i] - mean) / mean
			}
		}
		dispersion = max(1, pearson/float64(df))
	}
	peak := -b[1] / (2 * b[2])
	fishDays := total * spread * math.Sqrt(-math.Pi/b[2]) * math.Exp(logMean(b, peak))
	se := fishDays * math.Sqrt(optimum.Variance([]float64{1, peak, peak*peak - 1/(2*b[2])})*dispersion/total)
	if math.IsNaN(se) || math.IsInf(se, 0) {
		return Area{}, ErrNoPeak
	}
	return Area{FishDays: fishDays, SE: se}, nil
}
