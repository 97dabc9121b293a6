package hierarchical

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
)

// expected gives the counts to expect of 20,000 fish in each stratum. A fish is examined in its own stratum or,
// with the given chance, in the next.
func expected(marking, recovery []float64, onward float64) Strata {
	const fish = 20_000
	s := Strata{Fixed: onward == 0}
	columns := len(marking) + int(math.Ceil(onward))
	s.Unmarked = make([]int, columns)
	for i, p := range marking {
		row := make([]int, columns)
		for j, share := range []float64{1 - onward, onward}[:1+int(math.Ceil(onward))] {
			row[i+j] = int(math.Round(fish * p * recovery[i] * share))
			s.Unmarked[i+j] += int(math.Round(fish * (1 - p) * recovery[i] * share))
		}
		s.Marked, s.Recaptured = append(s.Marked, int(fish*p)), append(s.Recaptured, row)
	}
	return s
}

func TestRichDataGiveTheRun(t *testing.T) {
	even, rising := []float64{0.1, 0.1, 0.1, 0.1, 0.1}, []float64{0.02, 0.04, 0.08, 0.16, 0.3}
	falling, step := []float64{0.3, 0.16, 0.08, 0.04, 0.02}, []float64{0.03, 0.03, 0.25, 0.25, 0.25}
	for name, s := range map[string]Strata{
		"even": expected(even, even, 0), "one sample selects": expected(even, rising, 0), "alike": expected(rising, rising, 0),
		"opposed": expected(rising, falling, 0), "a step": expected(step, step, 0),
		"alike, with travel": expected(rising, rising, 0.3), "opposed, with travel": expected(rising, falling, 0.5),
	} {
		a, c, err := Estimate(s, 0)
		if err != nil || math.Abs(a.Estimate/100_000-1) > 0.04 || math.Abs(c.Strata[0].Share-0.2) > 0.025 {
			t.Errorf("%s: %+v, with a share of %.3f in the first fifth; %v", name, a, c.Strata[0].Share, err)
		}
	}
}

func TestSelectionInOneSampleWidensTheLimits(t *testing.T) {
	even, rising := []float64{0.01, 0.01, 0.01, 0.01, 0.01}, []float64{0.02, 0.04, 0.08, 0.16, 0.3}
	none, _ := Fit(expected(even, even, 0))
	one, _ := Fit(expected(even, rising, 0))
	// The pooled CVs are 0.30 and 0.085.
	if none.CV > 0.3/3 || one.CV < 0.085/2 {
		t.Errorf("the strata add a CV of %.3f with no selection, and %.3f with it", none.CV, one.CV)
	}
}

func TestTheScoreIsTheSlopeOfThePosterior(t *testing.T) {
	for _, onward := range []float64{0, 0.4} {
		s := expected([]float64{0.01, 0.03, 0.02}, []float64{0.2, 0.05, 0.1}, onward)
		s.Group = []int{0, 1, 0}
		m := newModel(s, shapes[len(shapes)-1])
		x := slices.Clone(m.mean)
		for k := range x {
			x[k] += math.Sin(float64(k)) / 3
		}
		score, _ := m.score(x)
		for k := range x {
			const h = 1e-5
			up, down := slices.Clone(x), slices.Clone(x)
			up[k], down[k] = x[k]+h, x[k]-h
			if slope := (m.logPosterior(up) - m.logPosterior(down)) / (2 * h); math.Abs(slope-score.AtVec(k)) > 1e-3 {
				t.Errorf("parameter %d has a score of %v and a slope of %v", k, score.AtVec(k), slope)
			}
		}
	}
}

func TestBadStrataAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Strata){
		"no strata":           func(s *Strata) { *s = Strata{} },
		"a short row":         func(s *Strata) { s.Recaptured[1] = nil },
		"too few marks":       func(s *Strata) { s.Marked[0] = 1 },
		"a fish that moved":   func(s *Strata) { s.Recaptured[0][1] = 1 },
		"a missing position":  func(s *Strata) { s.ReleaseAt = []float64{1, math.NaN()} },
		"a group out of line": func(s *Strata) { s.Group = []int{0, -1} },
	} {
		s := expected([]float64{0.1, 0.1}, []float64{0.1, 0.1}, 0)
		spoil(&s)
		if _, err := Fit(s); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	if _, err := Fit(expected([]float64{0.1, 0.1}, []float64{0, 0}, 0)); !errors.Is(err, estimate.ErrNoRecaptures) {
		t.Errorf("with no recaptures: %v", err)
	}
}
