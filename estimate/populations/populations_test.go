package populations

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// season has small counts and many untracked tags, so that their share weighs on the gradient.
func season() Data {
	return Data{
		Strata: []Stratum{{"early", 10, 70, 50}, {"middle", 14, 120, 50}, {"late", 9, 55, 45}},
		Populations: []Population{
			{Name: "a", Tracked: []int{9, 4, 0}, Counted: true, Count: 60},
			{Name: "b", Tracked: []int{2, 5, 3}, Counted: true, Count: 45},
			{Name: "c", Tracked: []int{12, 14, 6}},
			{Name: "d", Tracked: []int{0, 11, 20}},
			{Name: "e", Tracked: []int{0, 0, 0}},
			{Name: "f", Tracked: []int{0, 0, 0}, Counted: true, Count: 4},
		},
	}
}

func TestGradientIsExact(t *testing.T) {
	for _, model := range Candidates(4) {
		l, err := newLikelihood(season(), model)
		if err != nil || !l.prepare() {
			t.Fatal(model, err)
		}
		for k := range l.x {
			l.x[k] += 0.3 * math.Sin(float64(k))
		}
		if gap := fit.GradientError(l.evaluate, l.x); gap > 1e-6 {
			t.Errorf("%v: the gradient is off by %v", model, gap)
		}
	}
}

func TestBootstrapDependsOnTheSeedAlone(t *testing.T) {
	run := func(seed uint64, workers int) string {
		result, err := Estimate(t.Context(), season(), Model{}, Options{Totals: [][]int{{0, 1, 2}}, Replicates: 450, Seed: seed, Workers: workers})
		if err != nil {
			t.Fatal(err)
		}
		return fmt.Sprint(result)
	}
	if one := run(7, 1); one != run(7, 5) || one == run(8, 1) {
		t.Error("the result must change with the seed, and not with the number of workers")
	}
}

func TestBootstrapStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Estimate(ctx, season(), Model{}, Options{Replicates: mostReplicates, Progress: func(int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestImpossibleDataAreErrors(t *testing.T) {
	for want, spoil := range map[string]func(*Data){
		"only 10 were released": func(d *Data) { d.Strata[0].Tagged = 10 },
		"only 10 were caught":   func(d *Data) { d.Strata[0].Catch = 10 },
		"an effort of 0":        func(d *Data) { d.Strata[0].Effort = 0 },
		"13 tags went there":    func(d *Data) { d.Populations[0].Count = 5 },
		"tags for 2 strata":     func(d *Data) { d.Populations[0].Tracked = []int{1, 2} },
		"at least one weir":     func(d *Data) { d.Populations = d.Populations[2:5] },
		"not their sizes":       func(d *Data) { d.Populations = d.Populations[2:] },
		"none was tracked":      func(d *Data) { d.Populations = d.Populations[:1] },
	} {
		d := season()
		spoil(&d)
		if _, err := Rank(d, []Model{{}}, FreeParameters); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
}

func TestAStratumWithNoCatchChangesNothing(t *testing.T) {
	padded := season()
	padded.Strata = append(padded.Strata, Stratum{Name: "after", Effort: 5})
	for i := range padded.Populations {
		padded.Populations[i].Tracked = append(padded.Populations[i].Tracked, 0)
	}
	a, errA := Rank(season(), []Model{{}}, FreeParameters)
	b, errB := Rank(padded, []Model{{}}, FreeParameters)
	if errA != nil || errB != nil || math.Abs(a[0].AICc-b[0].AICc) > 1e-8 {
		t.Errorf("%v (%v) became %v (%v)", a, errA, b, errB)
	}
}

func TestLimitsCoverTheTruth(t *testing.T) {
	passing := [][]float64{{3000, 1500, 500}, {2000, 6000, 4000}, {500, 2500, 5000}} // by population and stratum
	const trials, truth = 600, 25000
	random := rand.New(rand.NewPCG(1, 0))
	covered := 0.0
	for range trials {
		d := Data{Strata: []Stratum{{Effort: 1}, {Effort: 0.6}, {Effort: 1.2}}}
		for i, fish := range passing {
			population := Population{Tracked: make([]int, 3), Counted: i == 0, Count: 5000}
			for j := range fish {
				stratum := &d.Strata[j]
				for at := random.ExpFloat64(); at < fish[j]*stratum.Effort*0.02; at += random.ExpFloat64() {
					if stratum.Catch++; random.Float64() < 0.5 {
						if stratum.Tagged++; random.Float64() < 0.85 {
							population.Tracked[j]++
						}
					}
				}
			}
			d.Populations = append(d.Populations, population)
		}
		result, err := Estimate(t.Context(), d, Model{}, Options{Totals: [][]int{{0, 1, 2}}})
		if err != nil {
			t.Fatal(err)
		}
		if total := result.Totals[0]; total.Lower <= truth && truth <= total.Upper {
			covered++
		}
	}
	if share := covered / trials; share < 0.925 || share > 0.975 {
		t.Errorf("95%% limits covered the truth in %.3f of trials", share)
	}
}

func TestCandidatesAreEveryGrouping(t *testing.T) {
	var sizes []int
	for populations := 1; populations <= 7; populations++ {
		sizes = append(sizes, len(Candidates(populations)))
	}
	if want := []int{1, 2, 5, 15, 52, 203, 23}; !slices.Equal(sizes, want) {
		t.Errorf("got %v models, want %v", sizes, want)
	}
}
