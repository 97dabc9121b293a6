package estimate_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
)

func TestKolmogorovSmirnovTakesTiesTogether(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	sample := func() []float64 {
		values := make([]float64, 1+random.IntN(12))
		for i := range values {
			values[i] = float64(random.IntN(6))
		}
		return values
	}
	atMost := func(values []float64, x float64) (share float64) {
		for _, value := range values {
			if value <= x {
				share += 1 / float64(len(values))
			}
		}
		return share
	}
	for range 2000 {
		a, b, gap := sample(), sample(), 0.0
		for x := range 6 {
			gap = max(gap, math.Abs(atMost(a, float64(x))-atMost(b, float64(x))))
		}
		if test := must(estimate.KolmogorovSmirnov(a, b)); math.Abs(test.Statistic-gap) > 1e-12 || test.P < 0 || test.P > 1 {
			t.Fatalf("%v and %v: %+v, want D = %v", a, b, test, gap)
		}
	}
}

func TestExactChiSquare(t *testing.T) {
	// Of the 70 ways to choose four of eight, 2 are this extreme; 34 are at least 3 to 1.
	near(t, "P", []float64{
		must(estimate.ExactChiSquare([][]int{{4, 0}, {0, 4}})).P,
		must(estimate.ExactChiSquare([][]int{{3, 1}, {1, 3}})).P,
		must(estimate.ExactChiSquare([][]int{{2, 2, 2}, {2, 2, 2}, {1, 1, 1}})).P,
	}, []float64{2.0 / 70, 34.0 / 70, 1}, 1e-12)
	if _, err := estimate.ExactChiSquare([][]int{{90, 80, 70, 60}, {50, 60, 70, 80}, {90, 90, 90, 90}}); !errors.Is(err, estimate.ErrTooManyTables) {
		t.Errorf("a large table gave %v", err)
	}
}

func TestChiSquareLeavesOutEmptyMargins(t *testing.T) {
	padded, plain := must(estimate.ChiSquare([][]int{{3, 0, 9}, {0, 0, 0}, {8, 0, 2}}, false)), must(estimate.ChiSquare([][]int{{3, 9}, {8, 2}}, false))
	if padded != plain {
		t.Errorf("got %+v, want %+v", padded, plain)
	}
	if _, err := estimate.ChiSquare([][]int{{3, 9}, {0, 0}}, false); !errors.Is(err, estimate.ErrNoContrast) {
		t.Errorf("one row gave %v", err)
	}
	_, err := estimate.ChiSquare([][]int{{3, 9}, {1}}, false)
	refused(t, err, "row 2 has 1 counts")
}
