package estimate

import (
	"math"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Abundance is an estimated number of fish with its precision.
type Abundance struct {
	Estimate float64 `json:"estimate" digits:"2"`
	SE       float64 `json:"se" digits:"2"`
	// Lower and Upper are the confidence limits.
	Lower float64 `json:"lower" digits:"2"`
	Upper float64 `json:"upper" digits:"2"`
}

// Variance returns the square of the standard error.
func (a Abundance) Variance() float64 { return a.SE * a.SE }

// CV returns the coefficient of variation, as a fraction.
func (a Abundance) CV() float64 { return a.SE / a.Estimate }

// Plus adds fish whose number is known exactly, such as those removed for broodstock.
func (a Abundance) Plus(known float64) Abundance {
	return Abundance{Estimate: a.Estimate + known, SE: a.SE, Lower: a.Lower + known, Upper: a.Upper + known}
}

// Scale multiplies the estimate by an independent factor, such as the share of the marks that stayed, and widens it
// by that factor's CV. On a log scale, the distance to each limit and z·CV add in quadrature.
// The level is that of the limits; 0 means 0.95.
func (a Abundance) Scale(factor, cv, level float64) (Abundance, error) {
	coverage, err := confidence.New(level)
	if err != nil || factor == 1 && cv == 0 {
		return a, err
	}
	n := a.Estimate * factor
	widen := func(ratio float64) float64 { return math.Exp(math.Hypot(math.Log(ratio), coverage.Z()*cv)) }
	return Abundance{Estimate: n, SE: n * math.Hypot(a.CV(), cv), Lower: n / widen(a.Estimate/a.Lower), Upper: n * widen(a.Upper/a.Estimate)}, nil
}

// Total adds independent estimates whose limits have the same level.
//
// Variances add. Limits do not: the distances from each estimate to its limits are added in quadrature,
// which keeps the skew of the parts (Zou and Donner's 2008 recovery of variance estimates).
func Total(parts ...Abundance) Abundance {
	var sum, variance, below, above float64
	for _, part := range parts {
		sum += part.Estimate
		variance += part.Variance()
		below = math.Hypot(below, part.Estimate-part.Lower)
		above = math.Hypot(above, part.Upper-part.Estimate)
	}
	return Abundance{Estimate: sum, SE: math.Sqrt(variance), Lower: sum - below, Upper: sum + above}
}
