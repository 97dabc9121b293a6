package estimate

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

const (
	// settled is the change in a step, in fish, at which the iteration stops.
	settled = 1e-9
	// vanished is the expected count below which a parameter is taken to lie at its bound of zero.
	vanished = 1e-4
	// mostCellSteps bounds the iteration to a few seconds whatever the size of the matrix.
	mostCellSteps = 500_000_000
)

// StratifiedFit is the result of [Stratified].
type StratifiedFit struct {
	Abundance
	// Strata holds the fish that passed in each release stratum.
	Strata []ReleaseStratum
	// LogLikelihood is Σ (y ln μ − μ) over the cells, without the factorials.
	LogLikelihood float64
	// Fit is the deviance test of the model. It has no degrees of freedom, and a P of NaN, where there
	// are as many release as recovery strata and none is at its bound.
	Fit Test
	// Condition is the condition number of the recaptures. In the hundreds, strata are hard to tell apart.
	Condition float64
}

// ReleaseStratum is one release stratum's part of a [StratifiedFit].
type ReleaseStratum struct {
	Name               string
	Marked, Recaptured int
	Abundance
	// AtBound is set where the fit gives the stratum no unmarked fish. Its neighbours have then taken
	// them: the total holds, but not its division.
	AtBound bool
}

// Stratified is the maximum-likelihood form of [Darroch] (Plante, Rivest and Tremblay 1998). It allows more
// recovery than release strata, and no stratum can come out negative. Where inversion gives possible
// strata the two agree.
//
// The counts are independent Poisson variables. Recaptures have means θᵢⱼ, and the unmarked catch has means
// Σᵢ βᵢθᵢⱼ, where βᵢ ≥ 0 is the number of unmarked fish to each mark of release stratum i. With aᵢ marks,
//
//	N = Σ aᵢ(1 + βᵢ)
//
// The variance is that of the delta method, from the observed information with parameters at zero held
// fixed, less N. The limits are log-normal in the fish never handled. A level of 0 means 0.95.
func Stratified(m Matrix, level float64) (StratifiedFit, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return StratifiedFit{}, err
	}
	if err := m.check(); err != nil {
		return StratifiedFit{}, err
	}
	fit := StratifiedFit{Condition: m.condition()}
	if fit.Condition > mostCondition {
		return StratifiedFit{}, errDependentStrata
	}
	model := newStratifiedModel(m)
	if !model.maximise() {
		return StratifiedFit{}, errors.New("the stratified fit did not settle, because its strata are too alike or too sparse: pool some")
	}
	covariance, err := model.covariance()
	if err != nil {
		return StratifiedFit{}, err
	}
	n, atBound := 0.0, 0
	for i, marks := range m.Marked {
		size := float64(marks) * (1 + model.beta[i])
		stratum := ReleaseStratum{
			Name: stratumName(m.Releases, i), Marked: marks, Recaptured: sum(m.Recaptured[i]),
			Abundance: logNormal(size, covariance.At(i, i)-size, marks, coverage), AtBound: model.beta[i] == 0,
		}
		if stratum.AtBound {
			atBound++
		}
		fit.Strata, n = append(fit.Strata, stratum), n+size
	}
	fit.Abundance = logNormal(n, mat.Sum(covariance)-n, sum(m.Marked)+sum(m.Unmarked), coverage)
	fit.Fit = Test{DF: len(m.Unmarked) - len(m.Marked) + atBound, P: math.NaN()}
	fit.LogLikelihood, fit.Fit.Statistic = model.likelihood()
	if fit.Fit.DF > 0 {
		fit.Fit.P = chiSquareTail(fit.Fit.Statistic, fit.Fit.DF)
	}
	return fit, nil
}

// stratifiedModel holds the parameters of [Stratified].
type stratifiedModel struct {
	Matrix
	theta [][]float64
	beta  []float64
}

// newStratifiedModel starts at the inversion where that is the optimum, and else at the pooled estimate.
func newStratifiedModel(m Matrix) *stratifiedModel {
	s := &stratifiedModel{Matrix: m}
	inverted, err := Darroch(m, 0)
	exact := err == nil && inverted.Impossible == 0
	for i, row := range m.Recaptured {
		beta, seed := max(0, float64(sum(m.Unmarked))/float64(m.Counts().Recaptured)), 0.1 // a θ of zero could never grow
		if exact {
			beta, seed = max(0, inverted.ByRelease[i]/float64(m.Marked[i])-1), 0
		}
		theta := make([]float64, len(row))
		for j, count := range row {
			theta[j] = float64(count) + seed
		}
		s.theta, s.beta = append(s.theta, theta), append(s.beta, beta)
	}
	return s
}

// unmarkedMeans fills means with the expected unmarked catch of each recovery stratum.
func (s *stratifiedModel) unmarkedMeans(means []float64) []float64 {
	clear(means)
	for i, theta := range s.theta {
		floats.AddScaled(means, s.beta[i], theta)
	}
	return means
}

// maximise runs EM, which shares each unmarked catch among the release strata. Unlike a gradient search,
// it keeps every parameter within its bound.
func (s *stratifiedModel) maximise() bool {
	means, shares := make([]float64, len(s.Unmarked)), make([]float64, len(s.Unmarked))
	tolerance := settled * max(1, float64(sum(s.Unmarked))/1e4) // rounding grows with the counts
	for range mostCellSteps / (len(s.beta) * len(means)) {
		s.unmarkedMeans(means)
		change := 0.0
		for i, theta := range s.theta {
			for j, unmarked := range s.Unmarked {
				shares[j] = 0
				// Values on their way to zero are cut short of the slow subnormal range.
				if part := theta[j] * s.beta[i]; part > 1e-100 {
					shares[j] = float64(unmarked) * part / means[j]
				}
			}
			recaptured := float64(sum(s.Recaptured[i]))
			beta := floats.Sum(shares) / recaptured
			change = max(change, math.Abs(beta-s.beta[i])*recaptured)
			s.beta[i] = beta
			for j, count := range s.Recaptured[i] {
				next := (float64(count) + shares[j]) / (1 + beta)
				change = max(change, math.Abs(next-theta[j]))
				theta[j] = next
			}
		}
		if change < tolerance {
			s.snapToBounds()
			return true
		}
	}
	return false
}

func (s *stratifiedModel) snapToBounds() {
	for i, theta := range s.theta {
		if s.beta[i]*floats.Sum(theta) < vanished {
			s.beta[i] = 0
		}
		for j, count := range s.Recaptured[i] {
			if count == 0 && theta[j]*(1+s.beta[i]) < vanished {
				theta[j] = 0
			}
		}
	}
}

func (s *stratifiedModel) likelihood() (logLikelihood, deviance float64) {
	add := func(count int, mean float64) {
		y := float64(count)
		logLikelihood -= mean
		deviance += 2 * (mean - y)
		if count > 0 {
			logLikelihood += y * math.Log(mean)
			deviance += 2 * y * math.Log(y/mean)
		}
	}
	for i, row := range s.Recaptured {
		for j, count := range row {
			add(count, s.theta[i][j])
		}
		never := s.Marked[i] - sum(row)
		add(never, float64(never))
	}
	for j, mean := range s.unmarkedMeans(make([]float64, len(s.Unmarked))) {
		add(s.Unmarked[j], mean)
	}
	return logLikelihood, max(0, deviance)
}

// stratifiedParameter is θ of a cell, or β of a row where column is negative.
type stratifiedParameter struct{ row, column int }

// covariance is that of the release strata's sizes, were they Poisson.
func (s *stratifiedModel) covariance() (*mat.Dense, error) {
	var free []stratifiedParameter
	for i, theta := range s.theta {
		for j := range theta {
			if theta[j] > 0 {
				free = append(free, stratifiedParameter{i, j})
			}
		}
		if s.beta[i] > 0 {
			free = append(free, stratifiedParameter{i, -1})
		}
	}
	slopes := mat.NewDense(len(free), len(s.beta), nil)
	for k, p := range free {
		if p.column < 0 {
			slopes.Set(k, p.row, float64(s.Marked[p.row]))
		} else {
			slopes.Set(k, p.row, 1+s.beta[p.row])
		}
	}
	var factor mat.Cholesky
	var solved, covariance mat.Dense
	if !factor.Factorize(s.information(free)) || factor.SolveTo(&solved, slopes) != nil {
		return nil, errDependentStrata
	}
	covariance.Mul(slopes.T(), &solved)
	for i, row := range s.Recaptured {
		never := float64(s.Marked[i] - sum(row))
		covariance.Set(i, i, covariance.At(i, i)+never*(1+s.beta[i])*(1+s.beta[i]))
	}
	return &covariance, nil
}

// information is the negative Hessian of the log-likelihood in the free parameters.
func (s *stratifiedModel) information(free []stratifiedParameter) *mat.SymDense {
	information := mat.NewSymDense(len(free), nil)
	add := func(k, l int, value float64) { information.SetSym(k, l, information.At(k, l)+value) }
	for j, mean := range s.unmarkedMeans(make([]float64, len(s.Unmarked))) {
		var touched []int
		var slopes []float64 // of this stratum's unmarked mean
		for k, p := range free {
			switch theta := s.theta[p.row][j]; {
			case p.column == j:
				add(k, k, float64(s.Recaptured[p.row][j])/(theta*theta))
				touched, slopes = append(touched, k), append(slopes, s.beta[p.row])
			case p.column < 0 && theta > 0:
				touched, slopes = append(touched, k), append(slopes, theta)
			}
		}
		if mean == 0 {
			continue
		}
		ratio := float64(s.Unmarked[j]) / mean
		for a, k := range touched {
			for b, l := range touched[:a+1] {
				add(k, l, ratio/mean*slopes[a]*slopes[b])
				if k != l && free[k].row == free[l].row {
					add(k, l, 1-ratio)
				}
			}
		}
	}
	return information
}
