package estimate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// KolmogorovSmirnov tests whether two samples, usually of lengths, come from one distribution.
//
// The statistic D is the largest gap between the two cumulative distributions, taken after each group of
// ties. With e = √(n₁n₂/(n₁+n₂)) and Stephens's (1970) λ = (e + 0.12 + 0.11/e)·D,
//
//	P = 2 Σ (−1)^(k−1) exp(−2k²λ²)
func KolmogorovSmirnov(a, b []float64) (Test, error) {
	if len(a) == 0 || len(b) == 0 {
		return Test{}, errors.New("the Kolmogorov-Smirnov test needs values in both samples")
	}
	if slices.ContainsFunc(slices.Concat(a, b), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return Test{}, errors.New("the Kolmogorov-Smirnov test needs finite values: leave out the unmeasured fish")
	}
	d := stat.KolmogorovSmirnov(slices.Sorted(slices.Values(a)), nil, slices.Sorted(slices.Values(b)), nil)
	n1, n2 := float64(len(a)), float64(len(b))
	e := math.Sqrt(n1 * n2 / (n1 + n2))
	return Test{Statistic: d, P: kolmogorovTail((e + 0.12 + 0.11/e) * d)}, nil
}

func kolmogorovTail(lambda float64) float64 {
	// Below this the series converges slowly, and its sum is 1 to twelve places.
	const certain, terms = 0.2, 100
	if lambda < certain {
		return 1
	}
	sum, sign := 0.0, 2.0
	for k := 1.0; k <= terms; k++ {
		sum += sign * math.Exp(-2*k*k*lambda*lambda)
		sign = -sign
	}
	return min(1, sum)
}
