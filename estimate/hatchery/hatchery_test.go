package hatchery_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate/hatchery"
)

func ExampleExpand() {
	fish, err := hatchery.Expand(hatchery.Stratum{
		Heads:    hatchery.Heads{Decoded: 18, LostPin: 2, NoPin: 3},
		Examined: 500, Abundance: 4000, SE: 300,
		Codes: []hatchery.Code{{Name: "a", Decoded: 18, Tagged: 50_000, Untagged: 200_000}},
	}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f tagged, %.0f from the hatchery\n", fish.Tagged.Estimate, fish.Hatchery.Estimate)
	// Output: 160 tagged, 800 from the hatchery
}

func TestErrorMatchesTheScatterOfRepeatedSeasons(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var estimates, errs []float64
	for range 3000 {
		s := hatchery.Stratum{
			Examined: 400, Abundance: 8000 + 600*random.NormFloat64(), SE: 600,
			Codes: []hatchery.Code{{Tagged: 1, Untagged: 1}, {Tagged: 1, Untagged: 9}},
		}
		for range s.Examined {
			if code := random.IntN(40); code < len(s.Codes) {
				s.Codes[code].Decoded++
				s.Decoded++
			}
		}
		fish, err := hatchery.Expand(s, 0)
		if err != nil {
			t.Fatal(err)
		}
		estimates, errs = append(estimates, fish.Hatchery.Estimate), append(errs, fish.Hatchery.SE)
	}
	mean, scatter := stat.MeanStdDev(estimates, nil)
	if stated := stat.Mean(errs, nil); math.Abs(mean/2400-1) > 0.02 || math.Abs(stated/scatter-1) > 0.05 {
		t.Errorf("the mean is %.0f of 2400, and the stated error %.0f of %.0f", mean, stated, scatter)
	}
}

func TestImpossibleSamplesAreErrors(t *testing.T) {
	for _, s := range []hatchery.Stratum{
		{Heads: hatchery.Heads{Decoded: 9}, Examined: 5, Abundance: 100},
		{Heads: hatchery.Heads{NoData: 3}, Examined: 50, Abundance: 100},
		{Heads: hatchery.Heads{Decoded: -1}, Examined: 50, Abundance: 100},
		{Heads: hatchery.Heads{Decoded: 3}, Examined: 50, Abundance: 100, Codes: []hatchery.Code{{Decoded: 3}}},
	} {
		if fish, err := hatchery.Expand(s, 0); err == nil {
			t.Errorf("%+v gave %+v", s, fish)
		}
	}
}
