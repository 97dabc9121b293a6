package capture_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// The figures are those of LP_fit and LP_est in the R package Petersen 2025.3.1, for its Mille Lacs pike.
func TestLengthCurvesMatchThePetersenPackage(t *testing.T) {
	file, err := os.Open(reference.Path(t, "methods/outside/pike_lengths.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	data := capture.Data{Groups: []string{"F", "M"}, Covariates: []string{"length"}}
	for _, row := range rows[1:] {
		length, _ := strconv.ParseFloat(row[2], 64)
		count, _ := strconv.Atoi(row[3])
		data.Histories = append(data.Histories, capture.History{Encounters: row[0], Group: strings.Index("FM", row[1]), Count: count, Covariates: []float64{length}})
	}
	for _, want := range []struct {
		model                string
		parameters           int
		logLikelihood, n, se float64
	}{
		{"p(t)=c", 2, -3702.341, 49536, 3629},
		{"p(t+length)=c", 3, -3702.290, 49563, 3635},
		{"p(t*length)=c", 4, -3701.575, 49587, 3643},
		{"p(t × (length + length²))=c", 6, -3575.331, 59208, 9364},
		{"p(t*g*length)=c", 8, -3638.381, 51301, 4274},
	} {
		r, err := capture.Huggins(t.Context(), data, capture.Options{Models: []string{want.model}})
		if err != nil {
			t.Fatal(err)
		}
		m := r.Models[0]
		if m.Count != want.parameters || !(math.Abs(m.LogLikelihood-want.logLikelihood) < 0.01 && math.Abs(r.Estimate/want.n-1) < 0.001 && math.Abs(r.SE/want.se-1) < 0.01) {
			t.Errorf("%s has %d parameters and a log-likelihood of %.3f, and gives %.0f ± %.0f; want %+v", m.Name, m.Count, m.LogLikelihood, r.Estimate, r.SE, want)
		}
	}
}

func TestTwoOccasionsCannotShowATrapResponse(t *testing.T) {
	data := capture.Data{Histories: []capture.History{{Encounters: "11", Count: 90}, {Encounters: "10", Count: 810}, {Encounters: "01", Count: 210}}}
	for _, models := range [][]string{nil, {"p(t)=c", "p(.) c(.)"}} {
		r, err := capture.Otis(t.Context(), data, capture.Options{Models: models})
		if err != nil {
			t.Fatal(err)
		}
		if told := strings.Contains(strings.Join(r.Warnings, " "), "cannot tell it from"); math.Abs(r.Estimate/3000-1) > 0.01 || told != (models != nil) {
			t.Errorf("%q give %.0f for 3,000 fish, and warn %q", models, r.Estimate, r.Warnings)
		}
	}
}
