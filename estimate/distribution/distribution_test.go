package distribution_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/distribution"
)

// Half the tags reach the creek, but most of them were put on the early quarter of the run.
func ExampleEstimate() {
	result, err := distribution.Estimate([]distribution.Stratum{
		{Name: "early", Weight: 1, Tracked: []int{40, 10}},
		{Name: "late", Weight: 3, Tracked: []int{10, 40}},
	}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	creek := result.Areas[0]
	fmt.Printf("%.2f (%.2f to %.2f)\n", creek.Estimate, creek.Lower, creek.Upper)
	// Output: 0.35 (0.27 to 0.44)
}

// The figures are those of R's survey package (svymean, and svyciprop with xlogit) on the 2008 Kasilof coho study.
func TestMatchesSurvey(t *testing.T) {
	// The areas are the refuge's main stem, outside, Indian Creek, Fox Creek, and all others.
	result, err := distribution.Estimate([]distribution.Stratum{
		{Weight: 112.0 / 246, Tracked: []int{5, 9, 13, 1, 21}},
		{Weight: 147.0 / 348, Tracked: []int{31, 7, 7, 0, 7}},
		{Weight: 104.0 / 340, Tracked: []int{30, 18, 0, 0, 2}},
		{Weight: 101.0 / 347, Tracked: []int{28, 22, 0, 0, 3}},
	}, 0)
	if err != nil {
		t.Fatal(err)
	}
	for area, want := range [][4]float64{
		{0.4310, 0.0311, 0.3710, 0.4931},
		{0.2519, 0.0295, 0.1983, 0.3143},
		{0.1205, 0.0240, 0.0806, 0.1763},
		{0.0063, 0.0063, 0.0009, 0.0441},
	} {
		share := result.Areas[area]
		for i, got := range []float64{share.Estimate, share.SE, share.Lower, share.Upper} {
			if !(math.Abs(got-want[i]) <= 0.0002) {
				t.Errorf("area %d: got %.4f, want %v", area, share, want)
			}
		}
	}
}

func TestThinStrataAreMerged(t *testing.T) {
	result, err := distribution.Estimate([]distribution.Stratum{
		{Name: "a", Weight: 1, Tracked: []int{1, 0}},
		{Name: "b", Weight: 3, Tracked: []int{4, 5}},
		{Name: "shut", Tracked: []int{0, 0}},
		{Name: "c", Weight: 3, Tracked: []int{2, 6}},
		{Name: "d", Weight: 1, Tracked: []int{0, 0}},
	}, 0)
	want := []distribution.Stratum{{Name: "a+b", Weight: 0.5, Tracked: []int{5, 5}}, {Name: "c+d", Weight: 0.5, Tracked: []int{2, 6}}}
	if err != nil || !reflect.DeepEqual(result.Strata, want) {
		t.Errorf("got %+v, %v; want %+v", result, err, want)
	}
}

func TestNoShareIsCertain(t *testing.T) {
	result, err := distribution.Estimate([]distribution.Stratum{{Weight: 1, Tracked: []int{30, 0}}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	// The exact binomial limit for 0 of 30 is 0.1157.
	if all, none := result.Areas[0], result.Areas[1]; math.Abs(none.Upper-0.1157) > 1e-4 || math.Abs(all.Lower-0.8843) > 1e-4 {
		t.Errorf("got %+v", result.Areas)
	}
	if fish, _ := distribution.Spawners(estimate.Abundance{Estimate: 1000, SE: 100}, result.Areas[1], 0); fish.Estimate != 0 || math.Round(fish.Upper) != 116 {
		t.Errorf("the area with no tag has %+v", fish)
	}
	result, err = distribution.Estimate([]distribution.Stratum{{Weight: 1, Tracked: []int{3, 0}}, {Weight: 1, Tracked: []int{0, 3}}}, 0)
	if err != nil || result.Areas[0].Upper-result.Areas[0].Lower < 0.5 {
		t.Errorf("six tags gave %+v, %v", result, err)
	}
}

func TestLimitsOfSpawnersCoverTheTruth(t *testing.T) {
	const trials, run, runCV, tags = 2000, 10000.0, 0.15, 30
	source := rand.NewPCG(1, 0)
	weights, toCreek := []float64{0.1, 0.6, 0.3}, []float64{0.6, 0.15, 0.05}
	const truth = run * (0.06 + 0.09 + 0.015)
	covered := 0.0
	for range trials {
		var strata []distribution.Stratum
		for h, weight := range weights {
			creek := int(distuv.Binomial{N: tags, P: toCreek[h], Src: source}.Rand())
			strata = append(strata, distribution.Stratum{Weight: weight, Tracked: []int{creek, tags - creek}})
		}
		result, err := distribution.Estimate(strata, 0)
		if err != nil {
			t.Fatal(err)
		}
		n := distuv.LogNormal{Mu: math.Log(run), Sigma: runCV, Src: source}.Rand()
		total := estimate.Abundance{Estimate: n, SE: n * runCV, Lower: n / math.Exp(1.96*runCV), Upper: n * math.Exp(1.96*runCV)}
		if fish, _ := distribution.Spawners(total, result.Areas[0], 0); fish.Lower <= truth && truth <= fish.Upper {
			covered++
		}
	}
	t.Logf("covered in %.3f", covered/trials)
	if share := covered / trials; share < 0.93 || share > 0.98 {
		t.Errorf("the limits covered the truth in %.3f of trials", share)
	}
}

func TestImpossibleInputIsAnError(t *testing.T) {
	for want, strata := range map[string][]distribution.Stratum{
		"at least two tracked": {{Weight: 1, Tracked: []int{1, 0}}},
		"a weight of NaN":      {{Weight: math.NaN(), Tracked: []int{5}}},
		"lists 1 areas":        {{Weight: 1, Tracked: []int{5, 5}}, {Weight: 1, Tracked: []int{5}}},
		"negative":             {{Weight: 1, Tracked: []int{5, -1}}},
	} {
		if _, err := distribution.Estimate(strata, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
}
