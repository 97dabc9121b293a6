package spline_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate/spline"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// vignettes are the examples of R's BTSPAS 2024.11.1, with what it gives for them.
var vignettes = []struct {
	file              string
	jumps             []string
	options           spline.Options
	want              spline.Posterior
	captureSD, stayed float64
}{
	{"btspas_trinity2003.csv", []string{"22", "39"}, spline.Options{}, spline.Posterior{Median: 5707531, Mean: 5783688, SD: 475540, Lower: 5084044, Upper: 6923072}, 0.67, 1},
	{"btspas_conne1987.csv", nil, spline.Options{}, spline.Posterior{Median: 70583, Mean: 70667, SD: 3380, Lower: 64460, Upper: 77723}, 0.72, 1},
	{"btspas_fallback.csv", nil, spline.Options{Radios: 66, Stayed: 40}, spline.Posterior{Median: 19896, Mean: 19906, SD: 2256, Lower: 15620, Upper: 24360}, 0.82, 0.605},
}

func readVignette(t testing.TB, file string, jumps []string) []spline.Stratum {
	table := reference.ReadTable(t, "methods/outside/"+file)
	var strata []spline.Stratum
	for _, row := range table.Rows {
		s := spline.Stratum{Name: row.Text("stratum"), Marked: row.Int("marked"), Uncounted: row.Text("unmarked") == ""}
		if s.JumpAfter = slices.Contains(jumps, s.Name); !s.Uncounted {
			s.Unmarked = row.Int("unmarked")
		}
		for _, column := range table.Columns {
			if strings.HasPrefix(column, "lag") {
				s.Recaptured = append(s.Recaptured, row.Int(column))
			}
		}
		strata = append(strata, s)
	}
	return strata
}

func TestMatchesBTSPAS(t *testing.T) {
	for _, v := range vignettes {
		t.Run(v.file, func(t *testing.T) {
			r, err := spline.Estimate(t.Context(), readVignette(t, v.file, v.jumps), v.options)
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("%.0f, R-hat %.4f", r.Total, r.RHat)
			for _, figure := range []struct {
				name                 string
				got, want, tolerance float64
			}{
				{"median", r.Total.Median, v.want.Median, 0.015 * v.want.Median},
				{"mean", r.Total.Mean, v.want.Mean, 0.015 * v.want.Mean},
				{"SD", r.Total.SD, v.want.SD, 0.12 * v.want.SD},
				{"lower limit", r.Total.Lower, v.want.Lower, 0.03 * v.want.Lower},
				{"upper limit", r.Total.Upper, v.want.Upper, 0.03 * v.want.Upper},
				{"SD of logit p", r.CaptureSD.Mean, v.captureSD, 0.08},
				{"share that stayed", r.Stayed.Mean, v.stayed, 0.01},
				{"R-hat", r.RHat, 1, 0.05},
			} {
				if !(math.Abs(figure.got-figure.want) <= figure.tolerance) {
					t.Errorf("the %s is %.4f, want %.4f within %.4f", figure.name, figure.got, figure.want, figure.tolerance)
				}
			}
			if at := slices.IndexFunc(r.Strata, func(p spline.Passage) bool { return p.Suspect }); at >= 0 {
				t.Errorf("stratum %d is suspect", at)
			}
		})
	}
}

// BenchmarkEstimate should take under 3 s for each on two cores.
func BenchmarkEstimate(b *testing.B) {
	for _, v := range vignettes {
		b.Run(v.file, func(b *testing.B) {
			strata := readVignette(b, v.file, v.jumps)
			for b.Loop() {
				if _, err := spline.Estimate(b.Context(), strata, v.options); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
