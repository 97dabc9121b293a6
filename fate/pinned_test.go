package fate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/tracks"
)

// oddFish draws a history with no plan to it, so that between them a few hundred meet every part of the model.
func oddFish(draw *rand.Rand) *fate.History {
	chance := func(p float64) bool { return draw.Float64() < p }
	between := func(low, high float64) float64 { return low * math.Pow(high/low, draw.Float64()) }
	h := &fate.History{
		Released: released, ReleasedAllDay: chance(0.3), OwnDeadCode: chance(0.5), River: river{}, Effort: weekly,
		Batch: strconv.Itoa(draw.IntN(2)), ReleaseSite: &tracks.Location{RiverKm: 0, Zone: tracks.Outside, Latitude: 50, Longitude: -127},
	}
	if chance(0.3) {
		h.ReleaseSite.RiverKm, h.ReleaseSite.Latitude, h.ReleaseSite.Zone = 5, 50+5/111.2, tracks.Inside
	}
	km, signals := h.ReleaseSite.RiverKm, []tracks.Signal{tracks.Live, tracks.Dead}
	if chance(0.2) {
		signals = []tracks.Signal{tracks.NoSignal, tracks.NoSignal}
	}
	heard := func(day float64, place *tracks.Place, signal tracks.Signal) tracks.Encounter {
		e := tracks.Sighting(place, place.Location, on(day), signal)
		if place.Survey && chance(0.9) {
			if e.RiverKm, e.Latitude, e.Longitude = km, 50+km/111.2, -127; km < 2 {
				e.Zone = tracks.Outside
			}
		}
		if e.Sighted = chance(0.05); e.Sighted {
			return e
		}
		e.Hits, e.Power, e.Overlap = int(between(1, 200)), draw.IntN(200), chance(0.2)
		if e.Evidence = between(10, 100); e.Evidence < 20 {
			e.Weak, e.Evidence = true, e.Evidence*float64(draw.IntN(2))
		}
		if !place.Survey {
			e.Last, e.Arrived, e.Departed = on(day+between(1e-3, 0.1)*between(1, 80)), tracks.Side(draw.IntN(3)), tracks.Side(draw.IntN(3))
		}
		e.Spells[0].Hits, e.Spells[0].Last = e.Hits, e.Last
		return e
	}
	place, dead := stations["fence"], 0
	for day := []float64{-20, -6, 0.3, 0.3, 1}[draw.IntN(5)] + between(1e-4, 0.2); day < 40 && chance(0.93); day += between(0.005, 20) {
		if chance(0.5) {
			place = river{}.InOrder()[draw.IntN(5)]
			km = place.RiverKm
		} else if place.Survey || chance(0.5) {
			place = &tracks.Place{Name: "day " + strconv.Itoa(int(day)), Location: tracks.Nowhere(), Survey: true, Aerial: chance(0.3)}
			km = math.Abs(km + draw.NormFloat64()*between(0.01, 20))
		}
		if chance(0.15) {
			dead = 1 - dead
		}
		switch e := heard(day, place, signals[dead]); {
		case day < 0:
			h.Before = append(h.Before, e)
		case dead == 1 && !h.OwnDeadCode && !e.Sighted:
			h.Shared = append(h.Shared, e)
		default:
			h.Encounters = append(h.Encounters, e)
		}
	}
	return h
}

// plainCohorts meet the parts of the model that need fish which are alike, or a history of one shape.
func plainCohorts(t *testing.T) [][]*fate.History {
	leaving := cohortOf(t, effort{surveys: []float64{6, 18, 30}, last: 50}, 30, func(i int) string {
		leaves := 31 + float64(i)/3
		return mute(fmt.Sprintf("3 fence du, 5 bridge du, 6 km12, 18 km12, 30 km12, %g bridge ud, %g fence ud", leaves, leaves+0.2))
	})
	steady := cohortOf(t, effort{last: 40}, 150, func(i int) string {
		return "3 fence du, 3.4 bridge du, 3.9 creek du" + []string{", 4.6 falls du faint", ""}[min(i, 1)]
	})
	boat := cohortOf(t, effort{last: 40}, 90, func(i int) string { return fmt.Sprintf("%g fence", 0.3+float64(max(0, i-2))/900) })
	for i, h := range boat {
		h.ReleasedAllDay, h.Released = true, released.Add(-time.Duration(max(0, i-2))*time.Second)
	}
	shared := cohortOf(t, weekly, 150, func(i int) string {
		return "3 fence du, 5 bridge du, 9 km12" + []string{"", ", 16 km13", ", 16 km13, 23 km14"}[i%3]
	})
	for i, h := range shared {
		h.Shared = history(t, fmt.Sprintf("%d km%g dead once", 30+7*(i%2), 14+float64(i)/10)).Encounters
	}
	braid := cohortOf(t, weekly, 24, func(i int) string { return fmt.Sprintf("3 fence du, %g slough ud", 3.01+0.02*float64(i%6)) })
	for i, h := range braid {
		h.River, h.Encounters[1].Hits = nil, 2+i/6
	}
	strays := listened(t, weekly, "3 fence du, 5 bridge du faint"+strings.Repeat(", 6 estuary weak", 8)+", 7 creek du faint")
	mixed := listened(t, weekly, "1 estuary, 9 km24 dead, 16 km27 dead, 23 km25 dead")
	mixed.OwnDeadCode, mixed.Encounters[1].Spells = true, append(mixed.Encounters[1].Spells, tracks.Spell{First: on(9), Last: on(9), Hits: 7, Signal: tracks.Live})
	racing := cohortOf(t, weekly, 2, func(int) string { return "3 fence du, 3.01 bridge du" })
	return [][]*fate.History{leaving, steady, boat, shared, braid, {strays, mixed}, racing}
}

// The sums move with any parameter or prior of the model. After a change that is meant, check the figures
// of docs/accuracy.md, and then put the new sums here.
func TestParametersArePinned(t *testing.T) {
	draw := rand.New(rand.NewPCG(12, 3))
	var all []*fate.History
	for range 400 {
		all = append(all, oddFish(draw))
	}
	var results []fate.Result
	for _, cohort := range append(plainCohorts(t), all) {
		results = append(results, new(fate.Cohort).Judge(cohort)...)
	}
	var confidence, markChance, days, counts float64
	for i, r := range results {
		confidence, markChance = confidence+r.Confidence, markChance+r.MarkChance
		counts += float64(len(r.Doubts) + len(r.Encounters) + len(r.Area))
		if r.Confidence < 0 || r.Confidence > 1+1e-9 || math.IsNaN(r.Confidence) || r.Reason == "" {
			t.Errorf("fish %d: confidence %v in %s (%s)", i, r.Confidence, r.Fate, r.Reason)
		}
		if !slices.IsSortedFunc(r.Stays, func(a, b fate.Stay) int { return a.Began.Earliest.Compare(b.Began.Earliest) }) {
			t.Errorf("fish %d: its stays are out of order: %+v", i, r.Stays)
		}
		if alive := slices.ContainsFunc(r.Stays, func(s fate.Stay) bool { return s.Inside }); r.Mark && !alive {
			t.Errorf("fish %d is %s, with no stay inside (%s)", i, r.Fate, r.Reason)
		}
		for _, at := range []time.Time{r.Entered, r.LastAlive, r.FirstDead, r.Stays[len(r.Stays)-1].Began.Latest} {
			if !at.IsZero() {
				days += at.Sub(released).Hours() / 24
			}
		}
	}
	got, want := []float64{confidence, markChance, days, counts}, []float64{737.7498699, 551.1661251, 16290.6880327, 5350.0000000}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("the sums are %.7f, want %.7f", got, want)
	}
}
