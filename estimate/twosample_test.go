package estimate_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
)

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if len(got) != len(want) || !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s: got %v, want %v", what, got, want)
			return
		}
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one that says %q", err, want)
	}
}

func counts(marked, examined, recaptured int) estimate.Counts {
	return estimate.Counts{Marked: marked, Examined: examined, Recaptured: recaptured}
}

var (
	estimators = []estimate.Estimator{estimate.Chapman, estimate.Petersen, estimate.Bailey, estimate.Ricker}
	allLimits  = []estimate.Limits{
		estimate.Binomial, estimate.Hypergeometric, estimate.Poisson, estimate.PoissonTable, estimate.Wilson, estimate.Normal, estimate.Bootstrap,
	}
)

func TestFormulas(t *testing.T) {
	for estimator, want := range map[estimate.Estimator][]float64{
		estimate.Chapman:  {150.14, 41.04},
		estimate.Petersen: {165, 62.71},
		estimate.Bailey:   {144.57, 47.06},
		estimate.Ricker:   {151.14, 49.20},
	} {
		a := must(estimator.Estimate(counts(22, 45, 6), estimate.Interval{}))
		near(t, string(estimator), []float64{a.Estimate, a.SE}, want, 0.005)
	}
}

func TestImpossibleCountsAreErrors(t *testing.T) {
	for c, want := range map[estimate.Counts]string{
		counts(-1, 5, 1):            "negative",
		counts(10, 5, 6):            "more than the 5 examined",
		counts(5, 10, 6):            "more than the 5 marked",
		counts(0, 10, 0):            "no marks",
		counts(10, 0, 0):            "no fish was examined",
		counts(math.MaxInt32, 5, 1): "not plausible",
	} {
		_, err := estimate.Chapman.Estimate(c, estimate.Interval{})
		refused(t, err, want)
	}
	for interval, want := range map[estimate.Interval]string{{Level: 95}: "level", {Level: math.NaN()}: "level", {Limits: "wide"}: `no "wide" limits`} {
		_, err := estimate.Chapman.Estimate(counts(22, 45, 6), interval)
		refused(t, err, want)
	}
	for _, estimator := range estimators {
		if _, err := estimator.Estimate(counts(65, 5, 0), estimate.Interval{}); !errors.Is(err, estimate.ErrNoRecaptures) {
			t.Errorf("%s with no recaptures: %v", estimator, err)
		}
	}
}

func TestLimitsAreFiniteAndHoldTheEstimate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	cases := []estimate.Counts{counts(1, 1, 1), counts(9, 9, 9), counts(5, 900, 5), counts(900, 5, 5), counts(1e9, 1e9, 1), counts(1e6, 1e6, 5e5)}
	for range 100 {
		m, c := 1+random.IntN(300), 1+random.IntN(300)
		cases = append(cases, counts(m, c, 1+random.IntN(min(m, c))))
	}
	for _, c := range cases {
		for _, estimator := range estimators {
			for _, limits := range allLimits {
				a, err := estimator.Estimate(c, estimate.Interval{Limits: limits})
				if err != nil && estimator == estimate.Petersen && (limits == estimate.Bootstrap || limits == estimate.PoissonTable) {
					continue // a limit of no recaptures has no ratio
				}
				if err != nil || !(float64(c.Marked) <= a.Lower && a.Lower <= a.Estimate && a.Estimate <= a.Upper) || math.IsInf(a.Upper+a.SE, 0) || math.IsNaN(a.SE) {
					t.Errorf("%s %s %v: %+v, %v", estimator, limits, c, a, err)
				}
			}
		}
	}
}

// draw returns the marks among fish taken without replacement.
func draw(random *rand.Rand, fish, marked, examined int) (recaptured int) {
	for i := range examined {
		if random.IntN(fish-i) < marked-recaptured {
			recaptured++
		}
	}
	return recaptured
}

func covers(t *testing.T, what string, least, most float64, trial func() bool) {
	t.Helper()
	const trials = 1000
	hits := 0.0
	for range trials {
		if trial() {
			hits++
		}
	}
	if share := hits / trials; share < least || share > most {
		t.Errorf("%s covered the truth in %.3f of trials, want %v to %v", what, share, least, most)
	}
}

func holds(a estimate.Abundance, truth float64) bool { return a.Lower <= truth && truth <= a.Upper }

func TestLimitsCoverTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for _, limits := range allLimits {
		covers(t, string(limits), 0.92, 0.985, func() bool {
			return holds(must(estimate.Chapman.Estimate(counts(250, 300, draw(random, 3000, 250, 300)), estimate.Interval{Limits: limits})), 3000)
		})
	}
	covers(t, "a sum of strata", 0.93, 0.99, func() bool {
		total, _, err := estimate.Chapman.Sum([]estimate.Counts{
			counts(150, 200, draw(random, 2000, 150, 200)), counts(100, 120, draw(random, 800, 100, 120)),
		}, estimate.Interval{})
		return holds(must(total, err), 2800)
	})
	covers(t, "a correction for tag loss", 0.93, 0.985, func() bool {
		var d estimate.DoubleMarks
		for range draw(random, 5000, 600, 600) {
			switch primary, secondary := random.Float64() > 0.4, random.Float64() > 0.3; {
			case primary && secondary:
				d.Both++
			case secondary:
				d.LostPrimary++
			case primary:
				d.LostSecondary++
			}
		}
		return holds(must(d.Correct(chapman(600, 600, d.Both+d.LostPrimary+d.LostSecondary), 0)), 5000)
	})
}

func TestPlansAreTheSmallestThatReachTheTarget(t *testing.T) {
	plan := must(estimate.ToExamine(5000, 300, 0.15))
	if fewer := must(estimate.Expect(5000, 300, plan.Examined-1)); plan.CV > 0.15 || fewer.CV <= 0.15 {
		t.Errorf("%+v is not the first to reach 0.15: one fewer gives %+v", plan, fewer)
	}
	if balanced := must(estimate.BalancedSamples(5000, 0.15)); balanced.CV > 0.15 || 2*balanced.Marked > plan.Marked+plan.Examined {
		t.Errorf("the balanced plan %+v should handle no more fish than %+v", balanced, plan)
	}
	more := must(estimate.MoreToExamine(counts(22, 45, 6), 0.15))
	if cv := chapman(22, more.Examined, int(math.Ceil(more.Recaptured))).CV(); more.Examined <= 45 || cv > 0.15 {
		t.Errorf("%+v gives a CV of %v", more, cv)
	}
	if met := must(estimate.MoreToExamine(counts(459, 873, 92), 0.15)); met.Examined != 873 {
		t.Errorf("the target is met, yet the plan is %+v", met)
	}
	_, err := estimate.ToExamine(5000, 2, 0.15)
	refused(t, err, "more marks are needed")
	_, err = estimate.ToExamine(5000, 300, 15)
	refused(t, err, "between 0 and 1")
	_, err = estimate.ToExamine(100, 300, 0.15)
	refused(t, err, "cannot be drawn")
}
