package composition

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Fecundity is the mean number of eggs in a female, and the standard error of that mean.
type Fecundity struct {
	Mean, SE float64
}

// Eggs estimates the eggs carried by the run, in all and by class.
//
// A class's eggs are its abundance times its fecundity, with Goodman's variance. Classes with no fecundity,
// such as the males, carry none, but must be in the samples. The classes share each stratum's estimate and
// sample, so the total's variance is not the sum of theirs: it includes their covariances.
// The limits are log-normal. A level of 0 means 0.95.
func Eggs(strata []Stratum, fecundity map[string]Fecundity, level float64) (total estimate.Abundance, byClass map[string]estimate.Abundance, err error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return total, nil, err
	}
	classes, err := Estimate(strata, level)
	if err != nil {
		return total, nil, err
	}
	limited := func(eggs, variance float64) estimate.Abundance {
		a := estimate.Abundance{Estimate: eggs, SE: math.Sqrt(variance)}
		a.Lower, a.Upper = coverage.LogNormal(eggs, a.SE, 0)
		return a
	}
	var eggs, variance float64
	byClass = map[string]estimate.Abundance{}
	for _, class := range classes {
		f, ok := fecundity[class.Name]
		if !ok {
			continue
		}
		if !(f.Mean > 0 && f.SE >= 0) || math.IsInf(f.Mean+f.SE, 0) {
			return total, nil, fmt.Errorf("class %s has a fecundity of %v with SE %v: it must be positive, and its SE not negative", class.Name, f.Mean, f.SE)
		}
		byClass[class.Name] = limited(class.Estimate*f.Mean, confidence.Product(class.Estimate, class.Variance(), f.Mean, f.SE*f.SE))
		eggs += class.Estimate * f.Mean
		variance += (class.Estimate*class.Estimate - class.Variance()) * f.SE * f.SE
	}
	for _, s := range strata {
		// The eggs in one fish drawn from this stratum, were the fecundities known.
		var mean, square float64
		size := float64(s.size())
		for _, name := range slices.Sorted(maps.Keys(s.Sample)) {
			share, each := float64(s.Sample[name])/size, fecundity[name].Mean
			mean += share * each
			square += share * each * each
		}
		variance += confidence.Product(s.Abundance, s.SE*s.SE, mean, max(0, square-mean*mean)/(size-1))
	}
	return limited(eggs, max(0, variance)), byClass, nil
}
