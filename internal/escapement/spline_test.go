package escapement_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/escapement"
)

// trapSeason has a run of 42 days past a trap that catches a tenth of it. Each day a batch of 100 marks goes out, to
// arrive a day later. The trap is shut from one day up to another, and its table has no rows for those.
func trapSeason(shutFrom, shutTo int, named bool) (study folder, run float64) {
	study = folder{"study.toml": "name = \"t\"\ntimezone = \"UTC\"\n", "tags.csv": "fish,frequency,code,released,count\n", "captures.csv": "sample,time,fish,marked,count\n"}
	date := func(day int) string { return september(1 + day).Format(time.DateOnly) }
	for day := range 42 {
		caught := int(300 * math.Exp(-math.Pow(float64(day-21)/8, 2)/2))
		run += float64(10 * caught)
		study["tags.csv"] += fmt.Sprintf("B%d,,,%s,100\n", day, date(day))
		if shutFrom <= day && day < shutTo {
			continue
		}
		study["captures.csv"] += fmt.Sprintf("trap,%s,,no,%d\n", date(day), caught)
		for i := 0; i < 10 && day > 0; i++ {
			study["captures.csv"] += fmt.Sprintf("trap,%s,%s,yes,1\n", date(day), map[bool]string{true: fmt.Sprint("B", day-1)}[named])
		}
	}
	return study, run
}

func TestSplineFromAStudy(t *testing.T) {
	for name, c := range map[string]struct {
		shutFrom, shutTo int
		named            bool
		warning          string
	}{
		"every day fished":    {named: true},
		"a flood at the peak": {19, 28, true, "no row for 2024-09-20 to 2024-09-28"},
		"nameless recaptures": {warning: "no recapture of sample trap names"},
	} {
		t.Run(name, func(t *testing.T) {
			study, run := trapSeason(c.shutFrom, c.shutTo, c.named)
			r := must(study.evidence(t).Spline(t.Context(), escapement.SplineOptions{UnmarkedOnly: true, Sweeps: 2000}))
			if math.Abs(r.Estimate/run-1) > 0.12 || r.Lower > run || r.Upper < run || len(r.Strata) != 6 {
				t.Errorf("got %+v in %d strata, want %v in 6", r.Abundance, len(r.Strata), run)
			}
			if half := r.Timing[3]; half.DateLower > "2024-09-22" || half.DateUpper < "2024-09-22" {
				t.Errorf("got %+v for a run that peaks on 2024-09-22", half)
			}
			if says(t, r.Warnings, c.warning); c.warning == "" && len(r.Warnings) > 0 {
				t.Errorf("a clean study draws %v", r.Warnings)
			}
		})
	}
}

func TestSplineNeedsATrap(t *testing.T) {
	study := marks(10).with(folder{"captures.csv": "seine,2024-09-10,F1,yes,,,,,,\nseine,2024-09-11,,no,,50,,,,\n"})
	says(t, fails(study.evidence(t).Spline(t.Context(), escapement.SplineOptions{})), "was taken on 2 days")
}
