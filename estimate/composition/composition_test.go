package composition_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate/composition"
)

// Kaouk River Chinook, 2010.
func ExampleEstimate() {
	ages, err := composition.Estimate([]composition.Stratum{
		{Abundance: 150.14, SE: 41.04, Sample: map[string]int{"3": 20, "4": 8, "5": 22, "6": 1}},
	}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	for _, age := range ages {
		fmt.Printf("age %s: %.0f (SE %.1f)\n", age.Name, age.Estimate, age.SE)
	}
	// Output:
	// age 3: 59 (SE 18.9)
	// age 4: 24 (SE 9.8)
	// age 5: 65 (SE 20.4)
	// age 6: 3 (SE 2.9)
}

func TestErrorsMatchTheScatterOfRepeatedSeasons(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	noisy := func(mean, se float64) float64 { return mean + se*random.NormFloat64() }
	sample := func(classes ...string) map[string]int {
		counts := map[string]int{}
		for range 120 {
			counts[classes[random.IntN(len(classes))]]++
		}
		return counts
	}
	var eggs, eggErrors, shares, shareErrors []float64
	for range 3000 {
		strata := []composition.Stratum{
			{Abundance: noisy(3000, 400), SE: 400, Sample: sample("old", "old", "young", "male")},
			{Abundance: noisy(1500, 300), SE: 300, Sample: sample("young", "male", "male", "male")},
		}
		total, _, err := composition.Eggs(strata, map[string]composition.Fecundity{"old": {noisy(9000, 400), 400}, "young": {noisy(6000, 500), 500}}, 0)
		if err != nil {
			t.Fatal(err)
		}
		classes, _ := composition.Estimate(strata, 0)
		eggs, eggErrors = append(eggs, total.Estimate), append(eggErrors, total.SE)
		shares, shareErrors = append(shares, classes[0].Proportion), append(shareErrors, classes[0].ProportionSE)
	}
	for name, ratio := range map[string]float64{
		"eggs":  stat.Mean(eggErrors, nil) / stat.StdDev(eggs, nil),
		"share": stat.Mean(shareErrors, nil) / stat.StdDev(shares, nil),
	} {
		if math.Abs(ratio-1) > 0.05 {
			t.Errorf("%s: the stated error is %.3f times the true one", name, ratio)
		}
	}
}

func TestImpossibleStrataAreErrors(t *testing.T) {
	for _, stratum := range []composition.Stratum{
		{Abundance: 100, Sample: map[string]int{"a": 1}},
		{Abundance: 100, Sample: map[string]int{"a": 5, "b": -1}},
		{Abundance: math.NaN(), Sample: map[string]int{"a": 5}},
		{Abundance: 100, SE: -1, Sample: map[string]int{"a": 5}},
	} {
		if classes, err := composition.Estimate([]composition.Stratum{stratum}, 0); err == nil {
			t.Errorf("%+v gave %+v", stratum, classes)
		}
	}
}
