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
