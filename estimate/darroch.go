package estimate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

var errDependentStrata = errors.New("the recaptures cannot tell the release strata apart: " +
	"one has none, one is a blend of others, or there are more of them than recovery strata; pool some")

// Inversion is the result of [Darroch].
type Inversion struct {
	Abundance
	// ByRelease and ByRecovery divide the estimate among the strata of each sample.
	ByRelease, ByRecovery []float64
	// Impossible counts the release strata that come out with fewer fish than were marked in them, often
	// fewer than none. Unless it is 0 the estimate should not be used: use [Stratified].
	Impossible int
}

// Darroch is Darroch's (1961) stratified estimator, for as many release as recovery strata.
//
// With m the recaptures, a the marks released and n all the fish examined, it solves m·r = a and
// mᵀ·w = n for the inverse capture probabilities of each sample. Then
//
//	N = Σ nⱼrⱼ
//	V = Σ mᵢⱼ(rⱼ + wᵢ − wᵢrⱼ)² + Σ (aᵢ − mᵢ.)wᵢ² + Σ (nⱼ − m.ⱼ)rⱼ² − N
//
// It assumes that within a stratum marked and unmarked fish move and are caught alike. The limits are
// log-normal in the fish never handled. A level of 0 means 0.95.
func Darroch(m Matrix, level float64) (Inversion, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return Inversion{}, err
	}
	if err := m.check(); err != nil {
		return Inversion{}, err
	}
	strata := len(m.Marked)
	if strata != len(m.Unmarked) {
		return Inversion{}, fmt.Errorf("inversion needs as many release as recovery strata, not %d and %d: pool some, or use maximum likelihood",
			strata, len(m.Unmarked))
	}
	marked, examined := mat.NewVecDense(strata, nil), mat.NewVecDense(strata, nil)
	for i := range strata {
		marked.SetVec(i, float64(m.Marked[i]))
		examined.SetVec(i, float64(m.Unmarked[i]+m.recovered(i)))
	}
	var r, w mat.VecDense
	if m.condition() > mostCondition || r.SolveVec(m.dense(), marked) != nil || w.SolveVec(m.dense().T(), examined) != nil {
		return Inversion{}, errDependentStrata
	}

	var result Inversion
	n := mat.Dot(examined, &r)
	variance := -n
	for i, row := range m.Recaptured {
		wi, ri := w.AtVec(i), r.AtVec(i)
		for j, count := range row {
			slope := r.AtVec(j) + wi - wi*r.AtVec(j)
			variance += float64(count) * slope * slope
		}
		variance += float64(m.Marked[i]-sum(row))*wi*wi + float64(m.Unmarked[i])*ri*ri
		result.ByRelease = append(result.ByRelease, marked.AtVec(i)*wi)
		result.ByRecovery = append(result.ByRecovery, examined.AtVec(i)*ri)
		const rounding = 1e-9
		if wi < 1-rounding {
			result.Impossible++
		}
	}
	result.Abundance = logNormal(n, variance, sum(m.Marked)+sum(m.Unmarked), coverage)
	return result, nil
}

func logNormal(n, variance float64, handled int, level confidence.Level) Abundance {
	a := Abundance{Estimate: n, SE: math.Sqrt(max(0, variance))}
	a.Lower, a.Upper = level.LogNormal(n, a.SE, float64(handled))
	return a
}
