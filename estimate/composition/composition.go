// Package composition divides an estimated abundance among classes such as ages, sexes or origins,
// from a sample of the fish. It also gives mean lengths and egg production.
//
// Where size or sex affects capture, estimate abundance by [Stratum], and give each its own sample.
package composition

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Stratum is a part of the run with its own estimate of abundance and its own sample.
type Stratum struct {
	Name          string
	Abundance, SE float64
	// Sample counts the sampled fish of each class.
	Sample map[string]int
}

// Class is the part of the run that belongs to one class.
type Class struct {
	Name    string
	Sampled int
	// Proportion is its share of all the strata together.
	Proportion, ProportionSE float64
	estimate.Abundance
}

// Estimate returns each class that was sampled, in order of name.
//
// In a stratum of N fish, where k of n sampled fish are of the class,
//
//	p = k/n,  V(p) = p(1−p)/(n−1)
//	V(Np) = N²V(p) + p²V(N) − V(N)V(p)    (Goodman 1960)
//
// and the strata add. It assumes that each sample is random and independent of its stratum's estimate.
// The limits are log-normal. A level of 0 means 0.95.
func Estimate(strata []Stratum, level float64) ([]Class, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return nil, err
	}
	if err := check(strata); err != nil {
		return nil, err
	}
	total, sampled := 0.0, map[string]int{}
	for _, stratum := range strata {
		total += stratum.Abundance
		for name, count := range stratum.Sample {
			if count > 0 {
				sampled[name] += count
			}
		}
	}
	var classes []Class
	for _, name := range slices.Sorted(maps.Keys(sampled)) {
		class := Class{Name: name, Sampled: sampled[name]}
		var variance, shareVariance float64
		for _, s := range strata {
			p, v := confidence.Proportion(s.Sample[name], s.size())
			class.Estimate += s.Abundance * p
			variance += confidence.Product(s.Abundance, s.SE*s.SE, p, v)
		}
		class.Proportion = class.Estimate / total
		for _, s := range strata {
			p, v := confidence.Proportion(s.Sample[name], s.size())
			gap := p - class.Proportion
			shareVariance += s.Abundance*s.Abundance*v + gap*gap*s.SE*s.SE
		}
		class.SE, class.ProportionSE = math.Sqrt(variance), math.Sqrt(shareVariance)/total
		class.Lower, class.Upper = coverage.LogNormal(class.Estimate, class.SE, 0)
		classes = append(classes, class)
	}
	return classes, nil
}

func (s Stratum) size() int {
	fish := 0
	for _, count := range s.Sample {
		fish += count
	}
	return fish
}

func check(strata []Stratum) error {
	if len(strata) == 0 {
		return errors.New("there are no strata to divide")
	}
	for _, s := range strata {
		if err := s.check(); err != nil && s.Name != "" {
			return fmt.Errorf("stratum %s: %w", s.Name, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s Stratum) check() error {
	if !(s.Abundance > 0 && s.SE >= 0) || math.IsInf(s.Abundance+s.SE, 0) {
		return fmt.Errorf("the abundance is %v with SE %v: it must be positive, and its SE not negative", s.Abundance, s.SE)
	}
	for _, name := range slices.Sorted(maps.Keys(s.Sample)) {
		if s.Sample[name] < 0 {
			return fmt.Errorf("class %s has a negative count", name)
		}
	}
	if s.size() < 2 {
		return fmt.Errorf("a variance needs at least two sampled fish, not %d", s.size())
	}
	return nil
}
