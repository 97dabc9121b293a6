package auc_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate/auc"
)

func ExampleTrapezoid() {
	area, err := auc.Trapezoid([]auc.Count{{Day: 0}, {Day: 7, Live: 120}, {Day: 14, Live: 300}, {Day: 21, Live: 180}, {Day: 28}})
	if err != nil {
		log.Fatal(err)
	}
	fish, err := area.Escapement(auc.Measure{Mean: 12, SE: 1}, auc.Measure{Mean: 0.7}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f fish-days, %.0f fish\n", area.FishDays, fish.Estimate)
	// Output: 4200 fish-days, 500 fish
}

func TestLimitsCoverTheTruth(t *testing.T) {
	const trials, fish, life, clump = 500, 3000.0, 10.0, 8.0
	source := rand.NewPCG(1, 0)
	run := distuv.Normal{Mu: 35, Sigma: 9}
	for name, curve := range map[string]func([]auc.Count) (auc.Area, error){"trapezoid": auc.Trapezoid, "Gaussian": auc.Gaussian} {
		covered := 0.0
		for range trials {
			var counts []auc.Count
			for day := 0.0; day <= 70; day += 5 {
				counts = append(counts, auc.Count{Day: day, Live: clump * distuv.Poisson{Lambda: fish * life * run.Prob(day) / clump, Src: source}.Rand()})
			}
			area, err := curve(counts)
			if err != nil {
				t.Fatal(err)
			}
			measured := auc.Measure{Mean: distuv.Normal{Mu: life, Sigma: 0.5, Src: source}.Rand(), SE: 0.5}
			if a, _ := area.Escapement(measured, auc.Measure{Mean: 1}, 0); a.Lower <= fish && fish <= a.Upper {
				covered++
			}
		}
		if share := covered / trials; share < 0.92 || share > 0.99 {
			t.Errorf("%s limits covered the truth in %.3f of trials", name, share)
		}
	}
}

func TestGaussianNeedsAPeak(t *testing.T) {
	for _, live := range [][]float64{{50, 50, 50, 50}, {90, 20, 25, 95}, {10, 20, 40, 80}} {
		var counts []auc.Count
		for day, fish := range live {
			counts = append(counts, auc.Count{Day: float64(day), Live: fish})
		}
		if area, err := auc.Gaussian(counts); !errors.Is(err, auc.ErrNoPeak) {
			t.Errorf("%v gave %+v, %v", live, area, err)
		}
	}
}

func TestImpossibleCountsAreErrors(t *testing.T) {
	for want, counts := range map[string][]auc.Count{
		"at least two":   {{Day: 1, Live: 5}},
		"two counts":     {{Day: 1, Live: 5}, {Day: 1, Live: 6}},
		"not a possible": {{Day: 1, Live: 5}, {Day: 2, Live: math.NaN()}},
		"no survey saw":  {{Day: 1}, {Day: 2}},
	} {
		if _, err := auc.Trapezoid(counts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
	if _, err := (auc.Area{FishDays: 100}).Escapement(auc.Measure{Mean: 10}, auc.Measure{Mean: 80}, 0); err == nil {
		t.Error("an efficiency of 80 was accepted")
	}
}
