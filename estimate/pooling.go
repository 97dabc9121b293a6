package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// mostCondition is the condition number beyond which release strata are taken to be indistinguishable.
const mostCondition = 1e8

// AutoPool merges neighbouring strata until [Stratified] can fit them: every stratum has at least
// the given number of recaptures (and at least one), and no release stratum's recoveries are a blend
// of the others'. A matrix that needs nothing comes back with the same strata.
func (m Matrix) AutoPool(fewest int) (Matrix, error) {
	if err := m.check(); err != nil {
		return Matrix{}, err
	}
	fewest = max(1, fewest)
	for {
		byRelease, byRecovery := make([]int, len(m.Marked)), make([]int, len(m.Unmarked))
		for i := range byRelease {
			byRelease[i] = sum(m.Recaptured[i])
		}
		for j := range byRecovery {
			byRecovery[j] = m.recovered(j)
		}
		switch {
		case len(byRelease) > 1 && slices.Min(byRelease) < fewest:
			m = m.pool(mergeWeakest(byRelease), nil)
		case len(byRecovery) > 1 && slices.Min(byRecovery) < fewest:
			m = m.pool(nil, mergeWeakest(byRecovery))
		case m.condition() > mostCondition:
			m = m.pool(mergeWithNext(len(m.Marked), m.mostAlike()), nil)
		default:
			return m, nil
		}
	}
}

// mergeWeakest labels strata so that the one with fewest recaptures joins its weaker neighbour.
func mergeWeakest(recaptures []int) []int {
	at := slices.Index(recaptures, slices.Min(recaptures))
	if at == len(recaptures)-1 || at > 0 && recaptures[at-1] <= recaptures[at+1] {
		at--
	}
	return mergeWithNext(len(recaptures), at)
}

func mergeWithNext(strata, at int) []int {
	labels := make([]int, strata)
	for i := range labels {
		labels[i] = i
	}
	labels[at+1] = at
	return labels
}

// mostAlike finds the release stratum whose recoveries are spread most like those of the next.
// Merging such a pair changes the estimate least.
func (m Matrix) mostAlike() int {
	counts := m.dense()
	best, closest := 0, math.Inf(-1)
	for i := range len(m.Marked) - 1 {
		a, b := counts.RowView(i), counts.RowView(i+1)
		if cosine := mat.Dot(a, b) / (mat.Norm(a, 2) * mat.Norm(b, 2)); cosine > closest {
			best, closest = i, cosine
		}
	}
	return best
}

// condition is the condition number of the recaptures; infinite where the rows are not independent.
func (m Matrix) condition() float64 {
	if len(m.Marked) > len(m.Unmarked) {
		return math.Inf(1)
	}
	return mat.Cond(m.dense(), 2)
}

func (m Matrix) dense() *mat.Dense {
	counts := mat.NewDense(len(m.Marked), len(m.Unmarked), nil)
	for i, row := range m.Recaptured {
		for j, count := range row {
			counts.Set(i, j, float64(count))
		}
	}
	return counts
}
