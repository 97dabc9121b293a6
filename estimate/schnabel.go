package estimate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// manyRecaptures is the number from which Schnabel's 1/N is near enough to normal (Krebs 1999).
const manyRecaptures = 50

// Schnabel estimates a closed population from a series of samples, each with the marks then at large (Schnabel 1938,
// with Chapman's +1). The marks need not tell fish apart.
//
//	N = ΣCM/(ΣR + 1),  SE(1/N) = √(ΣR + 1)/ΣCM
//
// The limits invert those of 1/N, with Student's t on one less than the number of samples. Under 50 recaptures they come
// from the Poisson limits of ΣR. The upper one is infinite where that of 1/N is not above 0. A level of 0 means 0.95.
func Schnabel(samples []Counts, level float64) (Abundance, error) {
	coverage, err := checkSeries(samples, 2, level)
	if err != nil {
		return Abundance{}, err
	}
	var trials, recaptured float64
	for _, s := range samples {
		m, c, r := s.floats()
		trials, recaptured = trials+c*m, recaptured+r
	}
	a := inverted((recaptured+1)/trials, math.Sqrt(recaptured+1)/trials, len(samples)-1, coverage)
	if recaptured < manyRecaptures {
		few, many := poisson(recaptured, coverage)
		a.Lower, a.Upper = trials/(many+1), trials/(few+1)
	}
	return a, nil
}

// SchumacherEschmeyer estimates from the same data as [Schnabel], by the line through the origin of R/C on M, weighted
// by C (Schumacher and Eschmeyer 1943). Its error comes from the scatter about that line, and so holds where fish school.
//
//	N = ΣCM²/ΣRM,  V(1/N) = (ΣR²/C − (ΣRM)²/ΣCM²) / ((s − 2)·ΣCM²)
//
// The limits invert those of 1/N, with Student's t on s − 2 for s samples. A level of 0 means 0.95.
func SchumacherEschmeyer(samples []Counts, level float64) (Abundance, error) {
	coverage, err := checkSeries(samples, 3, level)
	if err != nil {
		return Abundance{}, err
	}
	var cm2, rm, r2 float64
	for _, s := range samples {
		m, c, r := s.floats()
		cm2, rm, r2 = cm2+c*m*m, rm+r*m, r2+r*r/c
	}
	freedom := len(samples) - 2
	return inverted(rm/cm2, math.Sqrt(max(0, r2-rm*rm/cm2)/(float64(freedom)*cm2)), freedom, coverage), nil
}

// inverted turns an estimate of 1/N into one of N, with its SE by the delta method.
func inverted(inverse, se float64, freedom int, coverage confidence.Level) Abundance {
	margin := se * distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(1-coverage.Tail())
	return Abundance{Estimate: 1 / inverse, SE: se / (inverse * inverse), Lower: 1 / (inverse + margin), Upper: 1 / max(0, inverse-margin)}
}

func checkSeries(samples []Counts, fewest int, level float64) (confidence.Level, error) {
	if len(samples) < fewest {
		return 0, fmt.Errorf("the estimate needs at least %d samples, and there are %d", fewest, len(samples))
	}
	recaptured := 0
	for i, s := range samples {
		if err := s.check(false); err != nil && (s.Examined == 0 || !errors.Is(err, ErrNoRecaptures)) {
			return 0, fmt.Errorf("sample %d: %w", i+1, err)
		}
		recaptured += s.Recaptured
	}
	if recaptured == 0 {
		return 0, ErrNoRecaptures
	}
	return confidence.New(level)
}
