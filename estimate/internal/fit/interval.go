package fit

import "math"

// Z95 is the normal quantile of 95% limits, rounded as the reports and Program MARK round it.
const Z95 = 1.96

// LogNormalLimits returns 95% limits for an estimate that cannot be under floor, such as a
// population of which floor fish were seen (Chao 1987).
func LogNormalLimits(estimate, se, floor float64) (lower, upper float64) {
	excess := estimate - floor
	if excess <= 0 {
		return estimate, estimate + Z95*se
	}
	factor := math.Exp(Z95 * math.Sqrt(math.Log1p(se*se/(excess*excess))))
	return floor + excess/factor, floor + excess*factor
}

// LogitLimits returns 95% limits for a probability, which are normal on the logit scale.
// They are NaN at 0 and 1.
func LogitLimits(p, se float64) (lower, upper float64) {
	if p <= 0 || p >= 1 {
		return math.NaN(), math.NaN()
	}
	odds, factor := (1-p)/p, math.Exp(Z95*se/(p*(1-p)))
	return 1 / (1 + odds*factor), 1 / (1 + odds/factor)
}
