package fate_test

import (
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/tracks"
)

// river has the test's stations in a line.
type river struct{ tracks.Unmapped }

func (river) Onward() tracks.Side { return tracks.Upstream }

func (river) InOrder() []*tracks.Place {
	return []*tracks.Place{stations["estuary"], stations["fence"], stations["bridge"], stations["creek"], stations["falls"]}
}

func (r river) ReachAt(l tracks.Location) string {
	if l.Zone == tracks.Outside {
		return "outside"
	}
	for _, p := range slices.Backward(r.InOrder()[1:]) {
		if l.RiverKm >= p.RiverKm {
			return "above " + p.Name
		}
	}
	return ""
}

func (r river) ReachBeside(p *tracks.Place, side tracks.Side) string {
	l := p.Location
	if side == tracks.Downstream {
		if l.RiverKm--; p.Zone == tracks.Entry {
			l.Zone = tracks.Outside
		}
	}
	return r.ReachAt(l)
}

// effort has surveys on some days, and every station listening up to the last day, but for one that is deaf.
type effort struct {
	surveys []float64
	last    float64
	deaf    string
}

func (e effort) End() time.Time { return on(e.last) }

func (e effort) Listening(p *tracks.Place, _, _ time.Time) float64 {
	if p.Name == e.deaf {
		return 0
	}
	return 1
}

func (e effort) Surveys() iter.Seq2[string, time.Time] {
	return func(yield func(string, time.Time) bool) {
		for _, day := range e.surveys {
			if !yield(fmt.Sprint("day ", day), on(day)) {
				return
			}
		}
	}
}

var weekly = effort{surveys: []float64{9, 16, 23, 30, 37}, last: 40}

// listened is a history on the test's river.
func listened(t *testing.T, e effort, text string) *fate.History {
	h := history(t, text)
	h.River, h.Effort = river{}, e
	return &h
}

// spawner enters, is found alive twice, and then dead.
func spawner(i int) string {
	km := 11 + float64(i%40)/5
	return fmt.Sprintf("%g fence du, %g bridge du, 9 km%g, 16 km%g, 23 km%[4]g dead, 30 km%[4]g dead, 37 km%[4]g dead", 3+float64(i)/50, 5+float64(i)/50, km, km+0.8)
}

func cohortOf(t *testing.T, e effort, n int, text func(i int) string) (all []*fate.History) {
	for i := range n {
		all = append(all, listened(t, e, text(i)))
	}
	return all
}

func judgeLast(all []*fate.History, one *fate.History) fate.Result {
	results := new(fate.Cohort).Judge(append(slices.Clip(all), one))
	return results[len(results)-1]
}

func TestADeadSignalMeansWhatTheStudyShows(t *testing.T) {
	const lastWord = "3 fence du, 5 bridge du, 9 km12, 16 km13, 23 km14, 30 km13, 37 km14 dead"
	restless := cohortOf(t, weekly, 40, func(i int) string {
		signal := func(survey int) string { return []string{" dead", "", ""}[(i+survey)%3] }
		return fmt.Sprintf("3 fence du, 5 bridge du, 9 km11%s, 16 km13%s, 23 km15%s, 30 km17%s, 37 km19", signal(0), signal(1), signal(2), signal(3))
	})
	if r := judgeLast(restless, listened(t, weekly, lastWord)); r.Fate != fate.Alive {
		t.Errorf("where live fish often rest, it is %s (%s)", r.Fate, r.Reason)
	}
	if r := judgeLast(cohortOf(t, weekly, 40, spawner), listened(t, weekly, lastWord)); r.Fate != fate.Dead {
		t.Errorf("where none does, it is %s (%s)", r.Fate, r.Reason)
	}
}

func TestAFloodShowsAcrossFish(t *testing.T) {
	e := effort{surveys: []float64{9, 16, 23, 30}, last: 40}
	run := func(flood bool) []*fate.History {
		return cohortOf(t, e, 40, func(i int) string {
			text, _, _ := strings.Cut(spawner(i), ", 37")
			if flood && i%2 == 0 {
				text += ", 32.3 bridge ud, 32.5 fence ud"
			}
			return text
		})
	}
	const passes = "3 fence du, 5 bridge du, 9 km12, 16 km13, 23 km13.5, 30 km14, 32.3 bridge ud, 32.5 fence ud"
	if r := judgeLast(run(false), listened(t, e, passes)); r.Fate != fate.Left || len(r.Doubts) > 0 {
		t.Errorf("with no flood it is %s, with doubts %q", r.Fate, r.Doubts)
	}
	if r := judgeLast(run(true), listened(t, e, passes)); r.MarkChance < 0.3 || len(r.Doubts) == 0 && r.Fate != fate.Dead {
		t.Errorf("among carcasses that wash out it is %s, and a mark with chance %.2f", r.Fate, r.MarkChance)
	}
	for i, r := range new(fate.Cohort).Judge(run(true)) {
		if r.Fate != fate.Dead {
			t.Errorf("carcass %d is %s", i, r.Fate)
		}
	}
}

func TestTagsThatPassTogetherAreInTheBoat(t *testing.T) {
	run := func(apart float64) []fate.Result {
		all := cohortOf(t, effort{last: 40}, 4, func(i int) string { return fmt.Sprintf("%g fence", 0.3+apart*float64(i)) })
		for _, h := range all {
			h.ReleasedAllDay = true
		}
		return new(fate.Cohort).Judge(all)
	}
	for _, r := range run(0) {
		if r.Fate != fate.NotDetected || len(r.SetAside) != 1 || r.SetAside[0].Cause != fate.TaggingBoat {
			t.Errorf("together: %s, set aside %+v", r.Fate, r.SetAside)
		}
	}
	for _, r := range run(0.1) {
		if r.Fate != fate.Alive {
			t.Errorf("hours apart: %s (%s)", r.Fate, r.Reason)
		}
	}
}

func TestAFailingBatchExplainsSilence(t *testing.T) {
	all := cohortOf(t, weekly, 60, func(i int) string {
		if i < 20 {
			return "3 fence du, 5 bridge du, 9 km12"
		}
		return "3 fence du, 5 bridge du, 9 km12, 16 km13, 23 km14, 30 km15, 37 km16"
	})
	for _, h := range all[:20] {
		h.Batch = "bad"
	}
	chance := func(batch string) float64 {
		h := listened(t, weekly, "3 fence")
		h.Batch = batch
		return judgeLast(all, h).MarkChance
	}
	if bad, good := chance("bad"), chance(""); 1-good < 5*(1-bad) {
		t.Errorf("a fish lost at the entry came in with chance %.2f from the bad batch, and %.2f from the good", bad, good)
	}
}

func TestWhatTheTelemetryAloneShows(t *testing.T) {
	inside := func(h *fate.History) {
		h.ReleaseSite = &tracks.Location{RiverKm: 5, Latitude: math.NaN(), Longitude: math.NaN()}
	}
	before := func(text string) func(*fate.History) {
		return func(h *fate.History) { h.Before = history(t, text).Encounters }
	}
	doubtful := func(text string) func(*fate.History) {
		return func(h *fate.History) { h.Doubtful = history(t, text).Encounters }
	}
	shared := func(text string) func(*fate.History) {
		return func(h *fate.History) { h.Shared = history(t, text).Encounters }
	}
	const lying = "9 km5 dead, 16 km5 dead, 23 km5 dead, 30 km5 dead, 37 km5 dead"
	for _, c := range []struct {
		name, history string
		with          func(*fate.History)
		fate          fate.Fate
		last          fate.Condition
		// heard counts the encounters that are believed.
		heard int
	}{
		{"shed where it was released", "2 km5 dead, " + lying, inside, fate.TagLost, fate.Shed, 6},
		{"rides a skiff", "3 fence du, 3.02 bridge du, 3.04 creek du, 9 km21 dead, 16 km21 dead", nil, fate.Harvested, fate.OutOfWater, 5},
		{"swims as fast as the study allows", "3 fence du, 3.02 bridge du, 3.04 creek du", func(h *fate.History) { h.MaxKmPerDay = 600 }, fate.Alive, fate.Failed, 3},
		{"a trout has its code", "1 bridge, 3 bridge, 5 bridge", before("-6 bridge, -3 bridge, -1 bridge"), fate.NotDetected, fate.InLiveFish, 0},
		{"a wandering trout has its code", "9 km14, 16 km12, 23 km15", before("-9 km13, -2 km15"), fate.NotDetected, fate.InLiveFish, 0},
		{"its tag tested the station", "3 fence du, 5 bridge du, 9 km12, 16 km13, 23 km14, 30 km15, 37 km16", before("-5 bridge"), fate.Alive, fate.InLiveFish, 7},
		{"another tag has its dead code", "1 estuary, 9 km24 dead, 16 km27 dead, 23 km25 dead, 30 km28 dead", func(h *fate.History) { h.OwnDeadCode = true }, fate.Outside, fate.InLiveFish, 1},
		{"a stray hit makes it race", "3 fence du, 11.95 fence weak, 12 falls du, 16 km31, 23 km33, 30 km34, 37 km36", nil, fate.Alive, fate.InLiveFish, 6},
		{"a lone hit where it was bound", "3 fence du, 5 bridge du", doubtful("7 creek faint"), fate.Alive, fate.Failed, 3},
		{"a lone hit that would make a mark", "1 estuary", doubtful("7 creek faint"), fate.Outside, fate.InLiveFish, 1},
		{"the shared code takes its place", "3 fence du, 5 bridge du, 9 km12, 16 km13", shared("23 km13.2 dead, 30 km13.2 dead, 37 km13.2 dead"), fate.Dead, fate.InCarcass, 7},
		{"the shared code makes no mark", "1 estuary", shared(lying), fate.Outside, fate.InLiveFish, 1},
	} {
		h := listened(t, weekly, c.history)
		if c.with != nil {
			c.with(h)
		}
		r := judgeLast(cohortOf(t, weekly, 10, spawner), h)
		if last := r.Stays[len(r.Stays)-1].Condition; r.Fate != c.fate || len(r.Encounters) != c.heard || last != c.last {
			t.Errorf("%s: %s, ending %s, on %d encounters (%s)", c.name, r.Fate, last, len(r.Encounters), r.Reason)
		}
	}
}

func TestSilenceCountsOnlyWithEffort(t *testing.T) {
	const headingOut = "3 fence du, 5 bridge du, 9 bridge ud"
	listening := fate.Judge(*listened(t, effort{last: 40}, headingOut))
	deaf := fate.Judge(*listened(t, effort{last: 40, deaf: "fence"}, headingOut))
	if listening.MarkChance < 0.95 || deaf.MarkChance > 0.8 {
		t.Errorf("it stayed with chance %.2f, and with the entry deaf %.2f", listening.MarkChance, deaf.MarkChance)
	}
}

func TestADeathByStillnessIsWide(t *testing.T) {
	r := fate.Judge(history(t, "3 fence du mute, 9 km6 mute, 16 km8 mute, 23 km8 mute, 30 km8 mute, 37 km8 mute, 44 km8 mute"))
	check(t, "last alive", r.LastAlive, 9)
	if !r.Motionless || math.Abs(r.ResidenceSE()-28/math.Sqrt(12)) > 1e-9 {
		t.Errorf("motionless %t, SE %v", r.Motionless, r.ResidenceSE())
	}
}

func TestARulingQuotesTheWholeEvidence(t *testing.T) {
	h := history(t, spawner(0))
	evidence := fate.Judge(h).Reason
	h.Ruling = &fate.Ruling{Fate: fate.Harvested, Time: on(10), Reason: "an angler rang"}
	if r := fate.Judge(h); !strings.Contains(r.Reason, evidence) || r.Confidence != 1 {
		t.Errorf("got %q with confidence %v, want it to quote %q", r.Reason, r.Confidence, evidence)
	}
}

func TestACohortEndsAsANewOneWouldAndKeepsMostOfItsWork(t *testing.T) {
	all := cohortOf(t, weekly, 60, spawner)
	var running fate.Cohort
	before, redone := running.Judge(all), 0
	const rows = 20
	for row := range rows {
		// A row prolongs a visit, and now and then it is a fish's first at a new place.
		i := row * 7 % len(all)
		all = slices.Clone(all)
		if all[i] = listened(t, weekly, spawner(i)); row%10 == 9 {
			all[i] = listened(t, weekly, spawner(i)+", 38 bridge ud")
		}
		all[i].Encounters[0].Spells[0].Hits++
		after := running.Judge(all)
		for j := range after {
			if &after[j].Stays[0] != &before[j].Stays[0] {
				redone++
			}
		}
		before = after
	}
	fresh := new(fate.Cohort).Judge(all)
	for i := range fresh {
		if fresh[i].Confidence != before[i].Confidence || fresh[i].Reason != before[i].Reason || !reflect.DeepEqual(fresh[i].Stays, before[i].Stays) {
			t.Errorf("fish %d: %+v, but afresh %+v", i, before[i], fresh[i])
		}
	}
	if redone > rows+2*len(all) {
		t.Errorf("%d rows had %d fish judged again", rows, redone)
	}
}
