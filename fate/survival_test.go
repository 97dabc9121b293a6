package fate_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/redd-telemetry/redd/fate"
)

func ExampleTurnbull() {
	stillAlive := math.Inf(1)
	s, _ := fate.Turnbull([]fate.Lifespan{{Alive: 8, Dead: 12}, {Alive: 15, Dead: stillAlive}, {Alive: 18, Dead: 22}, {Alive: 28, Dead: 32}})
	fmt.Printf("%.2f days\n", s.Mean)
	// Output: 21.25 days
}

func TestTurnbull(t *testing.T) {
	open := math.Inf(1)
	for name, c := range map[string]struct {
		lifespans        []fate.Lifespan
		mean, se, beyond float64
	}{
		"exact deaths give the plain mean and SE": {[]fate.Lifespan{{2, 2}, {4, 4}, {9, 9}}, 5, math.Sqrt(13.0 / 3), 0},
		"Kaplan-Meier, ending on a live fish":     {[]fate.Lifespan{{2, 2}, {3, open}, {4, 4}, {10, open}}, 5.75, -1, 0.375},
		"alive on a day is not dead by it":        {[]fate.Lifespan{{0, 10}, {10, 20}}, 10, 5, 0},
		"a wide interval follows the narrow":      {[]fate.Lifespan{{0, 100}, {1, 3}, {1, 3}, {7, 9}}, 4, -1, 0},
	} {
		got, err := fate.Turnbull(c.lifespans)
		if err != nil || math.Abs(got.Mean-c.mean) > 1e-4 || math.Abs(got.Beyond-c.beyond) > 1e-4 || c.se >= 0 && math.Abs(got.SE-c.se) > 1e-4 {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
	if _, err := fate.Turnbull([]fate.Lifespan{{3, open}}); !errors.Is(err, fate.ErrNoDeaths) {
		t.Errorf("with no deaths: %v", err)
	}
	if _, err := fate.Turnbull([]fate.Lifespan{{3, 2}}); err == nil {
		t.Error("a fish died before it was last alive")
	}
}

// weeklySurveys follows fish that live 20 days on average, and loses track of each at a random time.
func weeklySurveys(random *rand.Rand, fish int) []fate.Lifespan {
	lifespans := make([]fate.Lifespan, fish)
	for i := range lifespans {
		life, lost := 0.0, 90*random.Float64()
		for range 8 {
			life += 2.5 * random.ExpFloat64()
		}
		l := fate.Lifespan{Dead: math.Inf(1)}
		for day := 7 * random.Float64(); day < lost && math.IsInf(l.Dead, 1); day += 7 {
			if day < life {
				l.Alive = day
			} else {
				l.Dead = day
			}
		}
		lifespans[i] = l
	}
	return lifespans
}

func TestTurnbullsIntervalCoversTheTrueMean(t *testing.T) {
	const studies = 200
	random := rand.New(rand.NewPCG(1, 2))
	covered, mean := 0, 0.0
	for range studies {
		s, err := fate.Turnbull(weeklySurveys(random, 40))
		if err != nil {
			t.Fatal(err)
		}
		if mean += s.Mean / studies; math.Abs(s.Mean-20) < 2.02*s.SE {
			covered++
		}
	}
	t.Logf("mean %.2f, covered %d of %d", mean, covered, studies)
	if math.Abs(mean-20) > 0.3 || covered < studies*91/100 {
		t.Errorf("mean %.2f, covered %d of %d", mean, covered, studies)
	}
}

func BenchmarkTurnbull(b *testing.B) {
	lifespans := weeklySurveys(rand.New(rand.NewPCG(1, 2)), 300)
	for b.Loop() {
		if _, err := fate.Turnbull(lifespans); err != nil {
			b.Fatal(err)
		}
	}
}
