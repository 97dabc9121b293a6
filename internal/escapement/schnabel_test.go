package escapement_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// The figures are those that the R package FSA prints for its New York pike.
func TestSchnabelMatchesFSA(t *testing.T) {
	in := dataset.Input{Path: reference.Path(t, "methods/outside/fsa_pike_ny.csv")}
	for estimator, want := range map[string][3]float64{"schnabel": {87, 71, 113}, "schumacher": {85, 76, 96}} {
		r := must(escapement.SchnabelFrom(in, escapement.SchnabelOptions{Estimator: estimator}))
		if got := [3]float64{math.Round(r.Estimate), math.Round(r.Lower), math.Round(r.Upper)}; got != want {
			t.Errorf("%s gives %v, want %v", estimator, got, want)
		}
	}
}

func TestSchnabelCountsTheLedgersMarksAndTheSamplesOwn(t *testing.T) {
	// Twenty radios are in from the start, and one more comes for the last day. The first day numbers ten fish.
	f := marks(20).with(entering(21, "2024-09-14", "2024-09-14")).with(recaptures("2024-09-10", 1, 2)).with(recaptures("2024-09-12", 1, 3)).
		with(caught("seine,2024-09-12,N1,yes,removed,,,,,", "seine,2024-09-12,,no,,17,,,,", "seine,2024-09-15,N2,yes,,,,,,", "seine,2024-09-15,,no,,9,,,,"))
	for n := range 10 {
		f = f.with(caught(fmt.Sprintf("seine,2024-09-10,N%d,no,,,,,,", n)))
	}
	r := must(escapement.SchnabelOptions{}.FromStudy(t.Context(), f.evidence(t)))
	near(t, "the estimate", r.Lead().Estimate, (20*12+30*20+30*10)/7.0)
	says(t, fails(escapement.SchnabelFrom(folder{"s.csv": "caught,recaptured\n5,0\n9,6\n"}.input(t, "s.csv"), escapement.SchnabelOptions{})), "s.csv line 3: 6 recaptured is more than the 5 marks")
}
