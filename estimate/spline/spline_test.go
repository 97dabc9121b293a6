package spline_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate/spline"
)

var seasons = flag.Int("seasons", 0, "the number of simulated seasons of each design on which to check the limits")

// The trap catches about a tenth of the marks, and was shut in the fourth week.
func ExampleEstimate() {
	weeks := []spline.Stratum{
		{Marked: 100, Recaptured: []int{9}, Unmarked: 40},
		{Marked: 200, Recaptured: []int{22}, Unmarked: 180},
		{Marked: 300, Recaptured: []int{28}, Unmarked: 420},
		{Shut: 1},
		{Marked: 300, Recaptured: []int{31}, Unmarked: 390},
		{Marked: 200, Recaptured: []int{19}, Unmarked: 150},
		{Marked: 100, Recaptured: []int{11}, Unmarked: 30},
	}
	result, err := spline.Estimate(context.Background(), weeks, spline.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("about %.0f thousand, half of them by week %.0f\n", result.Total.Median/1000, math.Ceil(result.Timing[3].At.Median))
	// Output: about 17 thousand, half of them by week 4
}

// design is a way of running a trap on a bell-shaped run.
type design struct {
	strata, marks int
	// travel is the share of the marks that pass at each lag, and stay the share that go on at all.
	travel          []float64
	stay, captureSD float64
	radios          int
	shut            map[int]float64
}

var designs = map[string]design{
	"diagonal":         {strata: 14, marks: 150, travel: []float64{1}, stay: 1, captureSD: 0.4},
	"sparse":           {strata: 13, marks: 30, travel: []float64{1}, stay: 1, captureSD: 0.4},
	"even capture":     {strata: 14, marks: 150, travel: []float64{0.3, 0.5, 0.2}, stay: 1},
	"travel and flood": {strata: 14, marks: 150, travel: []float64{0.3, 0.5, 0.2}, stay: 1, captureSD: 0.4, shut: map[int]float64{5: 1, 6: 0.5}},
	"fall-back":        {strata: 14, marks: 200, travel: []float64{0.3, 0.5, 0.2}, stay: 0.7, captureSD: 0.4, radios: 60},
}

// simulate returns a season's data, and its true run by stratum.
func (d design) simulate(seed uint64) (strata []spline.Stratum, o spline.Options, run []float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	binomial := func(n int, p float64) int {
		if n == 0 || p == 0 {
			return 0
		}
		return int(distuv.Binomial{N: float64(n), P: p, Src: random}.Rand())
	}
	bell, p := distuv.Normal{Mu: float64(d.strata) / 2, Sigma: float64(d.strata) / 5}, make([]float64, d.strata+len(d.travel))
	for j := range d.strata {
		run = append(run, math.Round(20000*bell.Prob(float64(j)+0.5)*math.Exp(0.2*random.NormFloat64())))
		p[j] = (1 - d.shut[j]) / (1 + math.Exp(2.2+d.captureSD*random.NormFloat64()))
		strata = append(strata, spline.Stratum{Marked: d.marks, Unmarked: binomial(int(run[j]), p[j]), Shut: d.shut[j]})
	}
	for i := range strata {
		left, rest := d.marks, 1.0
		for lag, share := range d.travel {
			cell := d.stay * share * p[i+lag]
			caught := binomial(left, cell/rest)
			strata[i].Recaptured, left, rest = append(strata[i].Recaptured, caught), left-caught, rest-cell
		}
	}
	return strata, spline.Options{Radios: d.radios, Stayed: binomial(d.radios, d.stay)}, run
}

func estimated(t *testing.T, strata []spline.Stratum, o spline.Options) *spline.Result {
	t.Helper()
	result, err := spline.Estimate(t.Context(), strata, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func holds(p spline.Posterior, truth float64) bool { return p.Lower <= truth && truth <= p.Upper }

// short is a chain that is long enough for a rough answer.
const short = 1000

func TestAFloodIsFilledByTheCurve(t *testing.T) {
	strata, o, run := designs["travel and flood"].simulate(1)
	o.Sweeps = short
	r := estimated(t, strata, o)
	if !holds(r.Total, sum(run)) || !holds(r.Strata[5].Fish, run[5]) || !holds(r.Strata[6].Fish, run[6]) {
		t.Errorf("got %.0f, with %.0f and %.0f in the flood; the run was %v", r.Total, r.Strata[5].Fish, r.Strata[6].Fish, run)
	}
	if half := r.Timing[3]; half.Share != 0.5 || math.Abs(half.At.Median-7) > 0.7 {
		t.Errorf("got %+v for a run that peaks at 7", half)
	}
}

func TestTheSeedFixesTheResult(t *testing.T) {
	strata, o, _ := designs["fall-back"].simulate(1)
	o.Sweeps = short
	first := estimated(t, strata, o)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if again := estimated(t, strata, o); !reflect.DeepEqual(first, again) {
		t.Errorf("one processor gave %v, and all gave %v", again.Total, first.Total)
	}
	o.AddMarks = true
	// Of the last two releases, 0.7 and 0.2 are still on their way at the end.
	if added, want := estimated(t, strata, o).Total.Mean-first.Total.Mean, (14-0.9)*200*first.Stayed.Mean; math.Abs(added/want-1) > 0.02 {
		t.Errorf("the marks added %.1f, want the %.1f that went on", added, want)
	}
	o.AddMarks, o.Seed = false, 2
	if other := estimated(t, strata, o); other.Total == first.Total {
		t.Error("another seed gave the same draws")
	}
}

func TestDoubtAboutTheMarksWidensTheLimits(t *testing.T) {
	strata, o, _ := designs["diagonal"].simulate(1)
	o.Sweeps = short
	sure := estimated(t, strata, o).Total
	o.MarksCV = 0.2
	unsure := estimated(t, strata, o).Total
	if got, want := unsure.SD/unsure.Mean, math.Hypot(sure.SD/sure.Mean, 0.2); math.Abs(got-want) > 0.02 {
		t.Errorf("the CV is %.3f, want %.3f", got, want)
	}
}

func TestLostRecapturesAreSuspect(t *testing.T) {
	strata, o, _ := designs["diagonal"].simulate(1)
	strata[8].Marked, strata[8].Recaptured = 2000, []int{6}
	o.Sweeps = short
	for j, s := range estimated(t, strata, o).Strata {
		if s.Suspect != (j == 8) {
			t.Errorf("stratum %d: suspect is %v", j, s.Suspect)
		}
	}
}

// Capture falls with the flow, and no marks went out in the weeks of high water.
func TestACovariateCarriesCaptureToStrataWithNoMarks(t *testing.T) {
	var strata []spline.Stratum
	for _, flow := range []float64{10, 30, 20, 50, 10, 80, 80, 40, 20, 50, 30, 10} {
		p := 1 / (1 + math.Exp(0.03*flow+0.5))
		s := spline.Stratum{Unmarked: int(5000 * p), Covariates: []float64{flow}}
		if flow < 80 {
			s.Marked, s.Recaptured = 1000, []int{int(1000 * p)}
		}
		strata = append(strata, s)
	}
	if fish := estimated(t, strata, spline.Options{Sweeps: short}).Strata[5].Fish; math.Abs(fish.Median-5000) > 750 {
		t.Errorf("got %.0f at high water, want 5000", fish)
	}
}

func TestImpossibleDataAreErrors(t *testing.T) {
	for want, spoil := range map[string]func([]spline.Stratum, *spline.Options){
		"only 150 were released":  func(s []spline.Stratum, _ *spline.Options) { s[0].Recaptured[0] = 151 },
		"after the last stratum":  func(s []spline.Stratum, _ *spline.Options) { s[13].Recaptured = []int{0, 1} },
		"while the trap was shut": func(s []spline.Stratum, _ *spline.Options) { s[6].Shut = 1 },
		"1 to 1 have them in 1":   func(s []spline.Stratum, _ *spline.Options) { s[0].JumpAfter = true },
		"0 of 5 radios":           func(_ []spline.Stratum, o *spline.Options) { o.Radios = 5 },
		"has 1 covariates":        func(s []spline.Stratum, _ *spline.Options) { s[2].Covariates = []float64{1} },
		"no mark was recaptured": func(s []spline.Stratum, _ *spline.Options) {
			for i := range s {
				s[i].Recaptured = nil
			}
		},
	} {
		strata, o, _ := designs["diagonal"].simulate(1)
		spoil(strata, &o)
		if _, err := spline.Estimate(t.Context(), strata, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	strata, o, _ := designs["diagonal"].simulate(1)
	if _, err := spline.Estimate(ctx, strata, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLimitsCoverTheTruth(t *testing.T) {
	if *seasons == 0 {
		t.Skip("takes minutes; run it with -seasons 100")
	}
	for name, d := range designs {
		var covered, unmixed, suspect float64
		var ratios []float64
		for seed := range *seasons {
			strata, o, run := d.simulate(uint64(seed))
			r := estimated(t, strata, o)
			ratios = append(ratios, r.Total.Median/sum(run))
			for count, happened := range map[*float64]bool{
				&covered: holds(r.Total, sum(run)), &unmixed: r.RHat > 1.05,
				&suspect: slices.ContainsFunc(r.Strata, func(p spline.Passage) bool { return p.Suspect }),
			} {
				if happened {
					*count += 1 / float64(*seasons)
				}
			}
		}
		slices.Sort(ratios)
		t.Logf("%s: covered %.2f, median bias %+.3f, R-hat over 1.05 %.2f, a suspect stratum %.2f", name, covered, ratios[len(ratios)/2]-1, unmixed, suspect)
		if covered < 0.95-2.5*math.Sqrt(0.95*0.05/float64(*seasons)) {
			t.Errorf("%s: the limits covered the truth in %.2f of seasons", name, covered)
		}
	}
}
