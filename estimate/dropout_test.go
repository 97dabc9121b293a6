package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate"
)

// The counts are the totals of the fall-back example of BTSPAS.
func TestDropOutMatchesThePetersenPackage(t *testing.T) {
	a, err := estimate.DropOut{Radios: 66, Stayed: 40}.Estimate(estimate.Chapman, estimate.Counts{Marked: 2916, Examined: 5948, Recaptured: 434}, 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, figure := range []struct {
		what             string
		got, want, share float64
	}{
		{"the formula's estimate", a.Estimate, 24182, 0.0001}, {"the formula's SE", a.SE, 2613, 0.001},
		// LP_est_adjust of Petersen 2025.3.1, with a million draws
		{"the estimate", a.Estimate, 24199, 0.005}, {"the SE", a.SE, 2616, 0.03}, {"the lower limit", a.Lower, 19189, 0.03}, {"the upper limit", a.Upper, 29433, 0.03},
	} {
		if !(math.Abs(figure.got/figure.want-1) <= figure.share) {
			t.Errorf("%s is %.0f, want %.0f", figure.what, figure.got, figure.want)
		}
	}
}

func TestDropOutLimitsHold(t *testing.T) {
	const seasons, run, marks, radios, stay, caught = 1000, 30000, 3000, 60, 0.6, 0.25
	source, held := rand.NewPCG(4, 4), 0
	draw := func(n int, p float64) int { return int(distuv.Binomial{N: float64(n), P: p, Src: source}.Rand()) }
	for range seasons {
		stayed := draw(marks, stay)
		recaptured := draw(stayed, caught)
		a, err := estimate.DropOut{Radios: radios, Stayed: draw(radios, stay)}.Estimate(estimate.Chapman,
			estimate.Counts{Marked: marks, Examined: recaptured + draw(run-stayed, caught), Recaptured: recaptured}, 0)
		if err == nil && a.Lower <= run && run <= a.Upper {
			held++
		}
	}
	if held < 930 || held > 970 {
		t.Errorf("the limits held in %d of %d seasons", held, seasons)
	}
}

func TestRadiosForIsTheFewest(t *testing.T) {
	for _, among := range []bool{false, true} {
		n := estimate.RadiosFor(0.5, 2000, among, 0.08)
		cv := func(radios int) float64 {
			return estimate.DropOut{Radios: radios, Stayed: radios / 2, AmongMarks: among}.CV(2000)
		}
		if even := n + n%2; cv(even) > 0.08 || cv(even-2) <= 0.08 {
			t.Errorf("among the marks %v: %d radios give a CV of %.4f", among, n, cv(even))
		}
	}
}
