package fit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// AICc is Akaike's criterion for k parameters and a sample of n, corrected for a small sample
// (Hurvich and Tsai 1989). It is NaN where the sample is too small to have one.
func AICc(logLikelihood float64, k int, n float64) float64 {
	return QAICc(logLikelihood, k, n, 1)
}

// QAICc is [AICc] with the log-likelihood divided by the overdispersion cHat.
// As in Program MARK, cHat does not count as a parameter.
func QAICc(logLikelihood float64, k int, n, cHat float64) float64 {
	parameters := float64(k)
	if n <= parameters+1 {
		return math.NaN()
	}
	return -2*logLikelihood/cHat + 2*parameters + 2*parameters*(parameters+1)/(n-parameters-1)
}

// Weights returns the Akaike weight of each criterion. One that is not finite has weight 0.
func Weights(criteria []float64) []float64 {
	best := math.Inf(1)
	for _, criterion := range criteria {
		if finite(criterion) {
			best = min(best, criterion)
		}
	}
	var total float64
	weights := make([]float64, len(criteria))
	for i, criterion := range criteria {
		if finite(criterion) {
			weights[i] = math.Exp((best - criterion) / 2)
			total += weights[i]
		}
	}
	for i := range weights {
		weights[i] /= max(total, 1) // the best has 1, so a total of 0 means that none is finite
	}
	return weights
}

// Average returns the weighted mean of several models' estimates, their weighted standard error,
// and the unconditional one, √Σw(se² + (x − mean)²), which adds the models' disagreement
// (Burnham and Anderson 2004). The weights need not sum to 1; a model of weight 0 is ignored.
func Average(weights, estimates, errors []float64) (mean, weighted, unconditional float64) {
	var total, variance float64
	for i, weight := range weights {
		if weight > 0 {
			total += weight
			mean += weight * estimates[i]
			weighted += weight * errors[i]
		}
	}
	mean /= total
	for i, weight := range weights {
		if weight > 0 {
			gap := estimates[i] - mean
			variance += weight * (errors[i]*errors[i] + gap*gap)
		}
	}
	return mean, weighted / total, math.Sqrt(variance / total)
}

// ChiSquareP is the upper tail of the chi-square distribution, or NaN with no degrees of freedom.
func ChiSquareP(chiSquare float64, df int) float64 {
	if df <= 0 || math.IsNaN(chiSquare) {
		return math.NaN()
	}
	return distuv.ChiSquared{K: float64(df)}.Survival(max(chiSquare, 0))
}
