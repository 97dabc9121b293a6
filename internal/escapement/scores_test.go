package escapement_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// scores keeps, for each kind of figure, how often its 95% limits held the truth.
type scores map[string]*score

type score struct {
	held float64
	// ratios are the estimates over their truths.
	ratios []float64
}

func (all scores) add(figure string, estimate, lower, upper, truth float64) {
	if all[figure] == nil {
		all[figure] = &score{}
	}
	s := all[figure]
	if s.ratios = append(s.ratios, estimate/truth); lower <= truth && truth <= upper {
		s.held++
	}
}

// check fails where the limits held too seldom to be chance, or the median estimate is far off.
// It also fails with so few trials that limits which never held would pass.
func (all scores) check(t *testing.T) {
	t.Helper()
	const byChance, mostBias = 0.001, 0.35
	for _, figure := range slices.Sorted(maps.Keys(all)) {
		s := all[figure]
		n, bias := float64(len(s.ratios)), median(s.ratios)-1
		t.Logf("%-22s held in %.0f of %.0f (%.1f%%); median %.3f of the truth", figure, s.held, n, 100*s.held/n, 1+bias)
		switch held := (distuv.Binomial{N: n, P: 0.95}); {
		case held.CDF(0) >= byChance:
			t.Errorf("%s: %.0f trials cannot show that the limits are wrong", figure, n)
		case held.CDF(s.held) < byChance || !(math.Abs(bias) < mostBias):
			t.Errorf("%s: the limits held in %.0f of %.0f, and the median is %.3f of the truth", figure, s.held, n, 1+bias)
		}
	}
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
