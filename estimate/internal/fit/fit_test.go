package fit

import (
	"math"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g", what, got, want)
	}
}

func binomial(hits, trials float64) Func {
	return func(x, gradient []float64) float64 {
		p, slope := Probability(x[0])
		value := (trials - hits) * math.Log1p(-p)
		gradient[0] = -(trials - hits) / (1 - p) * slope
		if hits > 0 {
			value += hits * math.Log(p)
			gradient[0] += hits / p * slope
		}
		return value
	}
}

func probability(x, out []float64) { out[0], _ = Probability(x[0]) }

func TestBinomialHasItsTextbookError(t *testing.T) {
	for _, hits := range []float64{0, 1, 30, 99} {
		result := Maximize(Problem{LogLikelihood: binomial(hits, 100), Start: []float64{0.7}})
		values, errors := result.Derive(1, probability)
		p := hits / 100
		near(t, "p", values[0], p, 1e-9)
		near(t, "se", errors[0], math.Sqrt(p*(1-p)/100), 1e-7)
		if result.Status != Converged || result.Agreeing != result.Starts {
			t.Errorf("%v hits: %+v", hits, result)
		}
	}
}

func TestMultinomialWithAnEmptyCell(t *testing.T) {
	counts := []float64{0, 20, 30, 50}
	f := func(x, gradient []float64) (value float64) {
		shares, byShare := make([]float64, 4), make([]float64, 4)
		Shares(shares, x)
		for i := 1; i < 4; i++ {
			value += counts[i] * math.Log(shares[i])
			byShare[i] = counts[i] / shares[i]
		}
		clear(gradient)
		return value + SharesGradient(gradient, x, byShare, 100)
	}
	start := []float64{0.3, 0.9, 0.5, 0.4}
	near(t, "gradient error", GradientError(f, start), 0, 1e-7)
	values, errors := Maximize(Problem{LogLikelihood: f, Start: start}).Derive(4, func(x, out []float64) { Shares(out, x) })
	for i, count := range counts {
		p := count / 100
		near(t, "share", values[i], p, 1e-8)
		near(t, "se", errors[i], math.Sqrt(p*(1-p)/100), 1e-7)
	}
}

func TestOnlyTheSumOfConfoundedParametersIsIdentified(t *testing.T) {
	f := func(x, gradient []float64) float64 {
		gap := x[0] + x[1] - 3
		gradient[0], gradient[1] = -4*gap, -4*gap
		return -2 * gap * gap
	}
	result := Maximize(Problem{LogLikelihood: f, Start: []float64{0, 0}})
	near(t, "variance of the sum", result.Variance([]float64{1, 1}), 0.25, 1e-8)
	if variance := result.Variance([]float64{1, 0}); !math.IsNaN(variance) {
		t.Errorf("one of the pair has variance %v", variance)
	}
}

func TestEndlessRiseHasNoOptimum(t *testing.T) {
	f := func(x, gradient []float64) float64 {
		gradient[0] = math.Exp(-x[0])
		return -gradient[0]
	}
	result := Maximize(Problem{LogLikelihood: f, Start: []float64{0}, Runaway: func(x []float64) bool { return x[0] > 10 }})
	if result.Status != NoOptimum || !math.IsNaN(result.Variance([]float64{1})) {
		t.Errorf("got %+v", result)
	}
}

func TestAStartOnASaddleEscapesToTheHigherPeak(t *testing.T) {
	f := func(x, gradient []float64) float64 {
		v := x[0]
		gradient[0] = 2*v - 4*v*v*v + 0.3*v*v
		return v*v - v*v*v*v + 0.1*v*v*v
	}
	if one := Maximize(Problem{LogLikelihood: f, Start: []float64{0}, Starts: 1}); math.Abs(one.X[0]) < 0.5 {
		t.Errorf("stayed on the saddle: %+v", one)
	}
	if many := Maximize(Problem{LogLikelihood: f, Start: []float64{-0.1}, Spread: 1}); many.X[0] < 0.5 {
		t.Errorf("kept the lower peak: %+v", many)
	}
}

func TestAnImpossibleStartFails(t *testing.T) {
	f := func(_, _ []float64) float64 { return math.NaN() }
	if result := Maximize(Problem{LogLikelihood: f, Start: []float64{0}}); result.Status != Failed {
		t.Errorf("got %+v", result)
	}
}

func TestWeightsAndAverage(t *testing.T) {
	weights := Weights([]float64{10 + 2*math.Log(3), math.NaN(), 10})
	for i, want := range []float64{0.25, 0, 0.75} {
		near(t, "weight", weights[i], want, 1e-12)
	}
	mean, weighted, unconditional := Average(weights, []float64{140, math.NaN(), 100}, []float64{20, math.NaN(), 10})
	near(t, "mean", mean, 110, 1e-9)
	near(t, "weighted se", weighted, 12.5, 1e-9)
	near(t, "unconditional se", unconditional, math.Sqrt(475), 1e-9)
	near(t, "QAICc", QAICc(-100, 3, 28, 2), 107, 1e-12)
	if criterion := AICc(-1, 3, 4); !math.IsNaN(criterion) {
		t.Errorf("AICc of too small a sample = %v", criterion)
	}
}
