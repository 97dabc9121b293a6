// Package confidence holds the interval arithmetic that the estimators share.
package confidence

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// usual is the level that the zero value stands for.
const usual = 0.95

// Level is a checked coverage probability.
type Level float64

// New checks a level given by a caller; 0 means 0.95.
func New(level float64) (Level, error) {
	if level == 0 {
		return usual, nil
	}
	if !(level >= 0.5 && level < 1) {
		return 0, fmt.Errorf("the confidence level is %v: it must be at least 0.5 and below 1, such as 0.95", level)
	}
	return Level(level), nil
}

// Tail is the probability left beyond each limit.
func (l Level) Tail() float64 { return (1 - float64(l)) / 2 }

// Z is the normal deviate of the upper limit.
func (l Level) Z() float64 { return distuv.UnitNormal.Quantile(1 - l.Tail()) }

// Normal returns limits symmetric about the estimate.
func (l Level) Normal(estimate, se float64) (lower, upper float64) {
	return estimate - l.Z()*se, estimate + l.Z()*se
}

// LogNormal returns limits that take the excess of the estimate over a known minimum as log-normal,
// so that the lower limit cannot fall below that minimum.
func (l Level) LogNormal(estimate, se, minimum float64) (lower, upper float64) {
	excess := estimate - minimum
	if excess <= 0 {
		return estimate, estimate + l.Z()*se
	}
	cv := se / excess
	factor := math.Exp(l.Z() * math.Sqrt(math.Log1p(cv*cv)))
	return minimum + excess/factor, minimum + excess*factor
}

// Logit returns limits for a share that are normal on the logit scale. They are NaN at 0 and 1.
func (l Level) Logit(p, se float64) (lower, upper float64) {
	if p <= 0 || p >= 1 {
		return math.NaN(), math.NaN()
	}
	odds, factor := (1-p)/p, math.Exp(l.Z()*se/(p*(1-p)))
	return 1 / (1 + odds*factor), 1 / (1 + odds/factor)
}

// Proportion returns the share k/n and its unbiased variance, p(1−p)/(n−1), which is NaN for a sample of one.
func Proportion(k, n int) (p, variance float64) {
	p = float64(k) / float64(n)
	return p, p * (1 - p) / float64(n-1)
}

// Product returns Goodman's (1960) unbiased variance of the product of two independent estimates.
func Product(x, varianceX, y, varianceY float64) float64 {
	return math.Max(0, x*x*varianceY+y*y*varianceX-varianceX*varianceY)
}

// NoneOf returns the exact upper limit of a share of which n trials showed none.
func (l Level) NoneOf(n float64) float64 { return 1 - math.Pow(l.Tail(), 1/n) }
