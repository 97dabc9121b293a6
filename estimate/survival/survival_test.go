package survival_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate/survival"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

func ExampleEstimate() {
	curve, err := survival.Estimate([]survival.Fish{
		{To: 1, Event: "passed"},
		{To: 2, Event: "fell back"},
		{To: 2}, // its tag failed
		{To: 3, Event: "passed"},
		{To: 6, Event: "passed"},
	}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	day4, _ := curve.At(4)
	fmt.Printf("by day 4, %.1f %s and %.1f were waiting\n", day4.Ended[1].Estimate, curve.Events[1], day4.Survival.Estimate)
	fmt.Println("half had passed by day", curve.Quantile("passed", 0.5).Estimate)
	// Output:
	// by day 4, 0.5 passed and 0.3 were waiting
	// half had passed by day 3
}

func estimated(t *testing.T, fish []survival.Fish) *survival.Curve {
	t.Helper()
	curve, err := survival.Estimate(fish, 0)
	if err != nil {
		t.Fatal(err)
	}
	return curve
}

// The figures are those of R's survival package.
func TestMatchesSurvfit(t *testing.T) {
	var fish []survival.Fish
	for _, row := range reference.ReadTable(t, "methods/outside/passage_times.csv").Rows {
		fish = append(fish, survival.Fish{From: float64(row.Int("from_day")), To: float64(row.Int("to_day")), Event: strings.TrimPrefix(row.Text("event"), "censored")})
	}
	curve := estimated(t, fish)
	for day, want := range map[float64][8]float64{
		5:  {0.3285, 0.0535, 0.2270, 0.4335, 0.4068, 0.2647, 0.0572, 0.0523},
		10: {0.1273, 0.0377, 0.0651, 0.2112, 0.5719, 0.3008, 0.0578, 0.0540},
	} {
		step, _ := curve.At(day)
		s, fellBack, passed := step.Survival, step.Ended[0], step.Ended[1]
		for i, got := range []float64{s.Estimate, s.SE, s.Lower, s.Upper, passed.Estimate, fellBack.Estimate, passed.SE, fellBack.SE} {
			tolerance := 0.0001
			if i >= 6 { // R's errors of these are by the infinitesimal jackknife
				tolerance = 0.05 * want[i]
			}
			if !(math.Abs(got-want[i]) <= tolerance) {
				t.Errorf("day %v, figure %d: got %.4f, want %.4f", day, i, got, want[i])
			}
		}
	}
}

func TestTheEndsOfTheCurve(t *testing.T) {
	var fish []survival.Fish
	for range 30 {
		fish = append(fish, survival.Fish{To: 10})
	}
	curve := estimated(t, fish)
	// The exact binomial limit for 30 of 30 is 0.8843.
	if step, ok := curve.At(10); !ok || step.Survival.Estimate != 1 || math.Abs(step.Survival.Lower-0.8843) > 1e-4 {
		t.Errorf("with no deaths, got %+v", step)
	}
	if step, ok := curve.At(11); ok {
		t.Errorf("after the last fish was censored, got %+v", step)
	}
	if median := curve.Quantile("", 0.5); !math.IsNaN(median.Estimate) {
		t.Errorf("with no deaths, the median is %+v", median)
	}
	// The death of the one fish that was still watched says little.
	if step, _ := estimated(t, append(fish, survival.Fish{To: 20, Event: "died"})).At(20); step.Survival.Estimate != 0 || step.Survival.Upper < 0.9 {
		t.Errorf("after the last fish died, got %+v", step)
	}
	curve = estimated(t, []survival.Fish{{Event: "passed"}, {To: 1, Event: "passed"}})
	if step, _ := curve.At(0); step.Survival.Estimate != 0.5 {
		t.Errorf("one of two passed at once, and got %+v", step)
	}
	if step, ok := curve.At(5); !ok || step.Ended[0].Estimate != 1 {
		t.Errorf("after all had passed, got %+v", step)
	}
}

// Of ten fish, three are found dead on day 10 and two on day 20. Two more die before day 20, but were missed on day 10.
func TestUnwatchedDeathsFollowTheOthers(t *testing.T) {
	var fish []survival.Fish
	for f, count := range map[survival.Fish]int{
		{To: 10, Unwatched: 10, Event: "died"}: 3, {To: 20, Unwatched: 10, Event: "died"}: 2, {To: 20, Unwatched: 20, Event: "died"}: 2, {To: 20}: 3,
	} {
		for range count {
			fish = append(fish, f)
		}
	}
	curve := estimated(t, fish)
	for day, want := range map[float64]float64{5: 1 - 0.21, 10: 1 - 0.7*3/5, 20: 0.3} {
		if step, _ := curve.At(day); math.Abs(step.Survival.Estimate-want) > 0.001 {
			t.Errorf("day %v: got %.4f, want %.4f", day, step.Survival.Estimate, want)
		}
	}
}

func TestLimitsCoverTheTruth(t *testing.T) {
	const fishWatched, meanLife, day = 50, 20.0, 14
	for name, c := range map[string]struct {
		trials    int
		surveyGap float64
	}{"known times": {1000, 0}, "weekly surveys": {60, 7}} {
		random, covered := rand.New(rand.NewPCG(1, 0)), 0
		for range c.trials {
			var fish []survival.Fish
			for range fishWatched {
				life, lost := meanLife*random.ExpFloat64(), 60*random.Float64()
				f := survival.Fish{To: life, Event: "died"}
				if c.surveyGap > 0 {
					f.To, f.Unwatched, lost = c.surveyGap*math.Ceil(life/c.surveyGap), c.surveyGap, c.surveyGap*math.Ceil(lost/c.surveyGap)
				}
				if f.To > lost {
					f = survival.Fish{To: lost}
				}
				fish = append(fish, f)
			}
			if step, _ := estimated(t, fish).At(day); step.Survival.Lower <= math.Exp(-day/meanLife) && math.Exp(-day/meanLife) <= step.Survival.Upper {
				covered++
			}
		}
		share := float64(covered) / float64(c.trials)
		t.Logf("%s: covered in %.3f", name, share)
		if math.Abs(share-0.95) > 3*math.Sqrt(0.95*0.05/float64(c.trials)) {
			t.Errorf("%s: the limits covered the truth in %.3f of trials", name, share)
		}
	}
}

func TestImpossibleFishAreErrors(t *testing.T) {
	for want, fish := range map[string][]survival.Fish{
		"no fish":             nil,
		"from 3 to 2":         {{From: 3, To: 2}},
		"from 0 to NaN":       {{To: math.NaN()}},
		"had already ended":   {{To: 5}, {From: 2, To: 2, Event: "died"}},
		"unwatched for 6 bet": {{To: 5, Unwatched: 6, Event: "died"}},
	} {
		if _, err := survival.Estimate(fish, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
}
