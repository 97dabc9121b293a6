package hierarchical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// settled is the gain in log posterior that a step must promise for the search to go on.
	settled = 1e-6
	// mostSteps and mostHalvings bound a search that will not settle.
	mostSteps, mostHalvings = 300, 30
)

// fitted is a model at its posterior mode.
type fitted struct {
	// variance is that of logTotal.
	logTotal, variance, logEvidence float64
	// freedom is the effective number of parameters in the curve of marking, beyond its level.
	freedom float64
	strata  []Stratum
}

// logPosterior leaves out what is the same for every model.
func (m *model) logPosterior(x []float64) (value float64) {
	m.cells(x, func(count int, mean float64, _ []float64) {
		if value -= mean; count > 0 {
			value += float64(count) * math.Log(mean)
		}
	})
	for k, sd := range m.sd {
		deviation := (x[k] - m.mean[k]) / sd
		value -= deviation*deviation/2 + math.Log(sd)
	}
	return value
}

// score returns the gradient of the log posterior, and the expected information with the prior's.
func (m *model) score(x []float64) (*mat.VecDense, *mat.SymDense) {
	n := len(x)
	score, information := make([]float64, n), make([]float64, n*n)
	m.cells(x, func(count int, mean float64, gradient []float64) {
		floats.AddScaled(score, float64(count)-mean, gradient)
		for k, slope := range gradient {
			if slope != 0 {
				floats.AddScaled(information[k*n+k:(k+1)*n], mean*slope, gradient[k:])
			}
		}
	})
	for k, sd := range m.sd {
		score[k] -= (x[k] - m.mean[k]) / (sd * sd)
		information[k*n+k] += 1 / (sd * sd)
	}
	return mat.NewVecDense(n, score), mat.NewSymDense(n, information)
}

// fit is Fisher scoring, which for a Poisson model needs no second derivatives and a dozen steps.
func (m *model) fit() (fitted, bool) {
	x := slices.Clone(m.mean)
	value := m.logPosterior(x)
	var information mat.Cholesky
	var step mat.VecDense
	for range mostSteps {
		score, matrix := m.score(x)
		if !information.Factorize(matrix) || information.SolveVecTo(&step, score) != nil {
			break
		}
		if mat.Dot(&step, score)/2 < settled {
			return m.describe(x, value, &information), true
		}
		for halvings := 0; ; halvings++ {
			next := floats.AddScaledTo(make([]float64, len(x)), x, math.Ldexp(1, -halvings), step.RawVector().Data)
			if higher := m.logPosterior(next); higher > value {
				x, value = next, higher
				break
			} else if halvings == mostHalvings { // the gain is lost in rounding
				return m.describe(x, value, &information), true
			}
		}
	}
	return fitted{}, false
}

// describe gives the run and its strata, with variances by the delta method.
func (m *model) describe(x []float64, value float64, information *mat.Cholesky) fitted {
	f := fitted{logEvidence: value - information.LogDet()/2}
	variance := func(gradient []float64) float64 {
		var solved mat.VecDense
		slopes := mat.NewVecDense(len(x), gradient)
		_ = information.SolveVecTo(&solved, slopes) // the search has just solved with it
		return mat.Dot(&solved, slopes)
	}
	for k := m.oddsAt + 1; k < m.chanceAt; k++ {
		unit := make([]float64, len(x))
		unit[k] = 1 / m.sd[k]
		f.freedom += 1 - variance(unit)
	}
	total, totalSlopes := 0.0, make([]float64, len(x))
	for i, basis := range m.basis {
		marks, odds, chance := m.rates(x, i)
		fish, slopes := marks*(1+odds), make([]float64, len(x))
		slopes[i] = fish
		floats.ScaleTo(slopes[m.oddsAt:][:len(basis)], marks*odds, basis)
		floats.Add(totalSlopes, slopes)
		total += fish
		f.strata = append(f.strata, Stratum{Share: fish, CV: math.Sqrt(variance(slopes)) / fish, Marking: 1 / (1 + odds), Recovery: chance})
	}
	for i := range f.strata {
		f.strata[i].Share /= total
	}
	f.logTotal, f.variance = math.Log(total), variance(totalSlopes)/(total*total)
	return f
}
