package estimate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
)

var salchaLarge = estimate.Matrix{
	Recaptured: [][]int{{36, 0, 0}, {3, 17, 0}, {1, 8, 19}}, Marked: []int{113, 113, 132}, Unmarked: []int{317, 117, 214},
}

func TestLikelihoodAgreesWithInversionWhereThatIsPossible(t *testing.T) {
	inverted, fit := must(estimate.Darroch(salchaLarge, 0)), must(estimate.Stratified(salchaLarge, 0))
	near(t, "inversion", []float64{inverted.Estimate, inverted.SE}, []float64{2968.28, 303.26}, 0.005)
	near(t, "likelihood", []float64{fit.Estimate, fit.SE, fit.Strata[2].Estimate}, []float64{inverted.Estimate, inverted.SE, inverted.ByRelease[2]}, 1e-4)
}

func TestAutoPoolMergesOnlyWhatItMust(t *testing.T) {
	if pooled := must(salchaLarge.AutoPool(0)); len(pooled.Marked) != 3 || len(pooled.Unmarked) != 3 {
		t.Errorf("a sound matrix was pooled to %+v", pooled)
	}
	sparse := estimate.Matrix{Recaptured: [][]int{{9, 4, 0}, {1, 7, 0}, {0, 0, 0}}, Marked: []int{90, 80, 6}, Unmarked: []int{100, 120, 15}}
	_, err := estimate.Stratified(sparse, 0)
	refused(t, err, "pool some")
	pooled := must(sparse.AutoPool(0))
	if want := []string{"1", "2+3"}; !slices.Equal(pooled.Releases, want) || !slices.Equal(pooled.Recoveries, want) || pooled.Counts() != sparse.Counts() {
		t.Errorf("pooled to %+v", pooled)
	}
}

func TestImpossibleMatricesAreErrors(t *testing.T) {
	for want, m := range map[string]estimate.Matrix{
		"at least one release":   {},
		"of only 3 marks":        {Recaptured: [][]int{{4}}, Marked: []int{3}, Unmarked: []int{5}},
		"negative":               {Recaptured: [][]int{{-1}}, Marked: []int{3}, Unmarked: []int{5}},
		"recovery counts, not 2": {Recaptured: [][]int{{1}}, Marked: []int{3}, Unmarked: []int{5, 5}},
		"no marked fish":         {Recaptured: [][]int{{0}}, Marked: []int{3}, Unmarked: []int{5}},
	} {
		_, err := estimate.Stratified(m, 0)
		refused(t, err, want)
	}
}

func TestSparseMatricesGiveAPossibleAnswerOrAnError(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	failed := 0
	for range 200 {
		m := estimate.Matrix{Unmarked: make([]int, 1+random.IntN(5))}
		for j := range m.Unmarked {
			m.Unmarked[j] = max(0, random.IntN(220)-20)
		}
		for range 1 + random.IntN(5) {
			row := make([]int, len(m.Unmarked))
			for j := range row {
				row[j] = max(0, random.IntN(12)-4)
			}
			m.Recaptured, m.Marked = append(m.Recaptured, row), append(m.Marked, 40+random.IntN(100))
		}
		pooled, err := m.AutoPool(0)
		if err != nil {
			continue
		}
		fit, err := estimate.Stratified(pooled, 0)
		c := m.Counts()
		if err != nil {
			failed++
		} else if handled := float64(c.Marked + c.Examined - c.Recaptured); !(fit.Lower >= handled-1e-3 && fit.Upper >= fit.Estimate) || math.IsNaN(fit.SE) {
			t.Errorf("%+v gave %+v", pooled, fit)
		}
	}
	if failed > 4 {
		t.Errorf("%d of 200 pooled matrices could not be fitted", failed)
	}
}

func TestStratifiedLimitsCoverTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	marking, catching, staying := []float64{0.2, 0.08}, []float64{0.1, 0.2, 0.3}, 0.6
	covers(t, "the stratified estimate", 0.93, 0.97, func() bool {
		m := estimate.Matrix{Recaptured: [][]int{{0, 0, 0}, {0, 0, 0}}, Marked: []int{0, 0}, Unmarked: []int{0, 0, 0}}
		for fish := range 4000 {
			i := fish % 2
			j := i
			if random.Float64() > staying {
				j++
			}
			marked, caught := random.Float64() < marking[i], random.Float64() < catching[j]
			if marked {
				m.Marked[i]++
			}
			if marked && caught {
				m.Recaptured[i][j]++
			} else if caught {
				m.Unmarked[j]++
			}
		}
		return holds(must(estimate.Stratified(m, 0)).Abundance, 4000)
	})
}
