package fate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/tracks"
)

// mute takes the signal out of a history's text.
func mute(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, " dead", ""), ",", " mute,") + " mute"
}

func muteSpawner(i int) string { return mute(spawner(i)) }

func TestSilenceShowsThatAFishTurnedBackAtOneAntenna(t *testing.T) {
	undirected := func(i int) string {
		if i%10 == 0 {
			return "3 fence"
		}
		return strings.Replace(spawner(i), "fence du", "fence", 1)
	}
	if r := judgeLast(cohortOf(t, weekly, 60, undirected), listened(t, weekly, "3 fence")); r.Fate != fate.NosedIn {
		t.Errorf("where nine fish in ten are heard inside for weeks, it is %s (%.2f)", r.Fate, r.Confidence)
	}
	unwatched := effort{last: 40, deaf: "bridge"}
	atTheFence := func(int) string { return "3 fence" }
	if r := judgeLast(cohortOf(t, unwatched, 60, atTheFence), listened(t, unwatched, "3 fence")); r.Fate != fate.Alive {
		t.Errorf("where nothing listens inside, it is %s (%.2f)", r.Fate, r.Confidence)
	}
}

func TestAFaintHitCountsWhenTheFishWasDue(t *testing.T) {
	kelts := cohortOf(t, effort{last: 40}, 40, func(i int) string {
		leaves := 20 + float64(i)/4
		return fmt.Sprintf("3 fence du, 5 bridge du, %g bridge ud, %g fence ud, %g estuary", leaves, leaves+0.15, leaves+0.25)
	})
	believed := func(day float64) bool {
		h := listened(t, effort{last: 40}, "3 fence du, 5 bridge du, 25 bridge ud, 25.15 fence ud")
		h.Doubtful = history(t, fmt.Sprint(day, " estuary faint")).Encounters
		h.Doubtful[0].Evidence = 14
		return len(judgeLast(kelts, h).Encounters) == 5
	}
	if onTime, late := believed(25.25), believed(28); !onTime || late {
		t.Errorf("believed at the others' pace: %t; three days later: %t", onTime, late)
	}
}

func TestNoTagGoesBackIntoTheBoat(t *testing.T) {
	all := cohortOf(t, effort{last: 40}, 5, func(int) string { return "0.3 estuary" })
	all[0] = listened(t, effort{last: 40}, "0.28 fence dd, 0.3 estuary")
	for _, h := range all {
		h.ReleasedAllDay = true
	}
	if r := new(fate.Cohort).Judge(all)[0]; r.Fate == fate.NosedIn && len(r.SetAside) > 0 {
		t.Errorf("it nosed in, and was then in the boat: %s", r.Reason)
	}
}

func TestAFloodTakesACarcassThatLiesBesideAStation(t *testing.T) {
	e := effort{surveys: []float64{9, 16, 23, 30}, last: 40}
	washed := cohortOf(t, e, 40, func(i int) string {
		text, _, _ := strings.Cut(spawner(i), ", 37")
		return text + strings.Repeat(", 32.3 bridge ud, 32.4 fence ud", i%2)
	})
	r := judgeLast(washed, listened(t, e, "3 fence du, 5 bridge du, 9 km12, 16 km11, 23 km10.4, 30 km10.4 dead, 32.3 bridge ud, 32.4 fence ud"))
	if r.Fate != fate.Dead || r.Confidence < 0.9 {
		t.Errorf("it is %s (%.2f): %s", r.Fate, r.Confidence, r.Reason)
	}
}

func TestTagsWithNoDeadSignal(t *testing.T) {
	for _, c := range []struct {
		name, history string
		inside        bool
		want          fate.Fate
	}{
		{"never moves from its release", "9 km5, 16 km5, 23 km5, 30 km5, 37 km5", true, fate.TagLost},
		{"moves from its release, and lies still", "9 km7, 16 km7, 23 km7, 30 km7, 37 km7", true, fate.Dead},
		{"guards a redd, and goes to sea", "3 fence du, 5 bridge du, 9 km12, 16 km14, 23 km14, 26 bridge ud, 26.3 fence ud, 26.5 estuary", false, fate.Left},
		{"keeps coming back to one station", "3 fence du, 5 bridge du, 9 km11, 12 bridge uu, 16 km12, 18 bridge uu, 21 bridge uu, 23 km11, 27 bridge uu, 30 km12, 34 bridge uu, 37 km11.5, 39 bridge uu", false, fate.Alive},
	} {
		h := listened(t, weekly, mute(c.history))
		if c.inside {
			h.ReleaseSite = &tracks.Location{RiverKm: 5, Latitude: math.NaN(), Longitude: math.NaN()}
		}
		if r := judgeLast(cohortOf(t, weekly, 40, muteSpawner), h); r.Fate != c.want {
			t.Errorf("a tag that %s is %s (%.2f), want %s", c.name, r.Fate, r.Confidence, c.want)
		}
	}
}

func TestKeltsThatLeaveOverWeeksAreNoFlood(t *testing.T) {
	e := effort{surveys: []float64{9, 12, 16, 19}, last: 45}
	all := cohortOf(t, e, 60, func(i int) string {
		text := fmt.Sprintf("3 fence du, 5 bridge du, 9 km%[1]g, 12 km%[1]g, 16 km%[1]g, 19 km%[1]g", 12+float64(i)/10)
		if leaves := 20 + float64(i)/4; i%2 == 0 {
			text += fmt.Sprintf(", %g bridge ud, %g fence ud", leaves, leaves+0.2)
		}
		return mute(text)
	})
	for i, r := range new(fate.Cohort).Judge(all) {
		if i%2 == 0 && r.Fate != fate.Left {
			t.Errorf("kelt %d is %s (%.2f)", i, r.Fate, r.Confidence)
		}
	}
}

func TestACodeThatFallsSilentHasTurnedToTheSharedOne(t *testing.T) {
	all := cohortOf(t, weekly, 40, spawner)
	h := listened(t, weekly, "3 fence du, 5 bridge du, 9 km12, 16 km13")
	if r := judgeLast(all, h); r.Fate != fate.Alive {
		t.Errorf("with a dead code of its own it is %s", r.Fate)
	}
	// The shared code is heard, but too far off to be given to it.
	h.Shared = history(t, "23 km40 dead, 30 km40 dead").Encounters
	if r := judgeLast(all, h); r.Fate != fate.Dead || !r.FirstDead.IsZero() || r.Stays[len(r.Stays)-1].Condition != fate.InCarcass {
		t.Errorf("with a shared one it is %s, first dead %v: %s", r.Fate, r.FirstDead, r.Reason)
	}
}
