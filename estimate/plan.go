package estimate

import (
	"fmt"
	"math"
	"sort"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// fewestPlanned is the least number of recaptures that a plan may expect. Below it the estimate runs low
// whatever its CV (Robson and Regier's 1964 rule, MC > 4N).
const fewestPlanned = 4

// Plan is the size of the two samples and what they can be expected to give.
type Plan struct {
	Marked   int
	Examined int
	// Recaptured is the expected number of recaptures, and CV is [Chapman]'s at that number.
	Recaptured float64
	CV         float64
}

// Expect returns what given samples of a population would give.
func Expect(abundance float64, marked, examined int) (Plan, error) {
	if err := checkPlanned(abundance, marked, examined); err != nil {
		return Plan{}, err
	}
	return expect(abundance, marked, examined), nil
}

// ToExamine returns the fewest fish to examine, given the marks, for a target CV such as 0.15.
// The two samples play the same part, so it also gives the marks needed for a given second sample.
func ToExamine(abundance float64, marked int, targetCV float64) (Plan, error) {
	if err := checkPlanned(abundance, marked); err != nil {
		return Plan{}, err
	}
	return smallest(0, abundance, targetCV, func(examined int) Plan { return expect(abundance, marked, examined) })
}

// BalancedSamples returns the smallest equal samples that reach a target CV. No other plan handles fewer fish.
func BalancedSamples(abundance, targetCV float64) (Plan, error) {
	if err := checkPlanned(abundance); err != nil {
		return Plan{}, err
	}
	return smallest(1, abundance, targetCV, func(size int) Plan { return expect(abundance, size, size) })
}

// MoreToExamine returns, in season, the size that the second sample must grow to for a target CV.
// It takes the present estimate as true, and the marks not yet seen as mixed among the fish not yet seen.
func MoreToExamine(sofar Counts, targetCV float64) (Plan, error) {
	if err := sofar.check(false); err != nil {
		return Plan{}, err
	}
	m, c, r := sofar.floats()
	n, _ := chapman(m, c, r)
	return smallest(sofar.Examined, n, targetCV, func(examined int) Plan {
		recaptured := r
		if examined > sofar.Examined {
			recaptured += (float64(examined) - c) * (m - r) / (n - c)
		}
		return planned(sofar.Marked, examined, recaptured)
	})
}

// ProportionSample returns how many fish estimate a share near p to within ±margin: z²p(1−p)/margin²,
// not rounded. A level of 0 means 0.95.
func ProportionSample(p, margin, level float64) (float64, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return 0, err
	}
	if !(p > 0 && p < 1 && margin > 0 && margin < 1) {
		return 0, fmt.Errorf("the proportion (%v) and its margin (%v) must each lie between 0 and 1", p, margin)
	}
	z := coverage.Z()
	return z * z * p * (1 - p) / (margin * margin), nil
}

func checkPlanned(abundance float64, samples ...int) error {
	if !(abundance >= 1 && abundance <= mostFish) {
		return fmt.Errorf("the expected abundance is %v: it must be from 1 to %d", abundance, mostFish)
	}
	for _, size := range samples {
		if size < 1 || float64(size) > abundance {
			return fmt.Errorf("a sample of %d cannot be drawn from %v fish", size, abundance)
		}
	}
	return nil
}

func expect(abundance float64, marked, examined int) Plan {
	return planned(marked, examined, float64(marked)*float64(examined)/abundance)
}

func planned(marked, examined int, recaptured float64) Plan {
	n, variance := chapman(float64(marked), float64(examined), recaptured)
	return Plan{Marked: marked, Examined: examined, Recaptured: recaptured, CV: math.Sqrt(max(0, variance)) / n}
}

// smallest searches the sample sizes from least to the whole population for the first that is enough.
func smallest(least int, abundance, targetCV float64, at func(size int) Plan) (Plan, error) {
	if !(targetCV > 0 && targetCV < 1) {
		return Plan{}, fmt.Errorf("the target CV is %v: give a fraction between 0 and 1, such as 0.15", targetCV)
	}
	sizes := int(min(abundance, mostFish)) - least + 1
	first := sort.Search(sizes, func(i int) bool {
		plan := at(least + i)
		return plan.Recaptured >= fewestPlanned && plan.CV <= targetCV
	})
	if first >= sizes {
		return Plan{}, fmt.Errorf("no second sample reaches a CV of %v with at least %d recaptures: more marks are needed", targetCV, fewestPlanned)
	}
	return at(least + first), nil
}
