package composition

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Length is the mean length of a sample.
type Length struct {
	Measured int
	// SE is SD/√n, and the limits are Mean ± z·SE. All three are NaN for a single fish.
	Mean, SE, Lower, Upper float64
}

// MeanLength summarises the lengths of one class, such as an age. A level of 0 means 0.95.
func MeanLength(lengths []float64, level float64) (Length, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return Length{}, err
	}
	if len(lengths) == 0 {
		return Length{}, errors.New("no fish was measured")
	}
	for _, length := range lengths {
		if !(length > 0) || math.IsInf(length, 0) {
			return Length{}, fmt.Errorf("%v is not a possible length", length)
		}
	}
	mean, sd := stat.MeanStdDev(lengths, nil)
	result := Length{Measured: len(lengths), Mean: mean, SE: stat.StdErr(sd, float64(len(lengths)))}
	result.Lower, result.Upper = coverage.Normal(mean, result.SE)
	return result, nil
}

// LengthStratum is a class's fish in one stratum of the run: how many there are, and the lengths of a sample.
type LengthStratum struct {
	Abundance, SE float64
	Lengths       []float64
}

// StratifiedLength is the mean length of a class whose strata were sampled at different rates.
// With W the share of the class in a stratum, and m and s the mean and SD of its n lengths,
//
//	L = Σ W·m,  V = Σ W²s²/n + Σ (m − L)²·V(N) / (ΣN)²
//
// A stratum with one length takes the SD of them all. A level of 0 means 0.95.
func StratifiedLength(strata []LengthStratum, level float64) (Length, error) {
	var all []float64
	var total, sum float64
	for _, s := range strata {
		if len(s.Lengths) == 0 || !(s.Abundance > 0) {
			return Length{}, errors.New("each stratum needs a positive abundance and a measured fish")
		}
		all, total, sum = append(all, s.Lengths...), total+s.Abundance, sum+s.Abundance*stat.Mean(s.Lengths, nil)
	}
	result, err := MeanLength(all, level)
	if err != nil || len(strata) == 1 {
		return result, err
	}
	variance := 0.0
	result.Mean = sum / total
	for _, s := range strata {
		mean, spread := stat.MeanVariance(s.Lengths, nil)
		if len(s.Lengths) == 1 {
			spread = stat.Variance(all, nil)
		}
		pull := (mean - result.Mean) * s.SE
		variance += s.Abundance*s.Abundance*spread/float64(len(s.Lengths)) + pull*pull
	}
	coverage, _ := confidence.New(level) // MeanLength has checked it
	result.SE = math.Sqrt(variance) / total
	result.Lower, result.Upper = coverage.Normal(result.Mean, result.SE)
	return result, nil
}
