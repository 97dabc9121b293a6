package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Probability maps x to sin²x, in [0, 1], and gives the derivative.
func Probability(x float64) (p, slope float64) {
	sin, cos := math.Sincos(x)
	return sin * sin, 2 * sin * cos
}

// FromProbability inverts [Probability].
func FromProbability(p float64) float64 { return math.Asin(math.Sqrt(p)) }

// Count maps x to sinh²x and gives the derivative. It reaches 0, and is a log link for large counts.
func Count(x float64) (n, slope float64) {
	sinh := math.Sinh(x)
	return sinh * sinh, math.Sinh(2 * x)
}

// FromCount inverts [Count].
func FromCount(n float64) float64 { return math.Asinh(math.Sqrt(n)) }

// Shares writes x[i]²/Σx², which sum to 1 and can each reach 0. The square roots of the shares
// invert it. It has one parameter more than it has freedom, which [SharesGradient] pins down.
func Shares(shares, x []float64) {
	total := floats.Dot(x, x)
	for i, value := range x {
		shares[i] = value * value / total
	}
}

// SharesGradient adds to gradient the derivatives by x, given those by the shares. It returns a term
// to add to the log-likelihood, which holds Σx² at 1 and is 0 at the optimum. Any positive stiffness
// gives the same result; the number of observations gives the quickest search.
func SharesGradient(gradient, x, byShare []float64, stiffness float64) float64 {
	total := floats.Dot(x, x)
	var mean float64
	for i, value := range x {
		mean += byShare[i] * value * value / total
	}
	pull := stiffness * (total - 1) / 2
	for i, value := range x {
		gradient[i] += 2 * value * ((byShare[i]-mean)/total - pull)
	}
	return -pull * (total - 1) / 2
}
