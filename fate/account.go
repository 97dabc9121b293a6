package fate

import (
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate/internal/hmm"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	// newApproach is how long a fish that turned back must stay away for its return to be a new entry.
	newApproach = 2 * time.Hour
	// longestGuard is how long a live fish may keep to one spot, as a salmon does on its redd. With no dead
	// signal, its death can lie anywhere from its last move to this long after.
	longestGuard = 15 * 24 * time.Hour
)

// fates names each outcome of the model.
var fates = [hmm.Outcomes]Fate{
	hmm.Unheard: NotDetected, hmm.StayedOut: Outside, hmm.NosedIn: NosedIn, hmm.LeftAlive: Left,
	hmm.AliveInside: Alive, hmm.DiedInside: Dead, hmm.ShedInside: TagLost, hmm.CarriedOff: Harvested,
}

// account is a result as it is read off a path. It decides nothing.
type account struct {
	Result
	path  *hmm.Path
	river *layout
	// entry is the step by which the fish came in, and approach the first of the visits that led to it; 0 if there is none.
	approach, entry int
	// death is the first step in no live fish, and exit that by which the fish last went out; 0 if there is none.
	death, exit int
	// insideFrom is when its stays inside begin.
	insideFrom time.Time
}

func (h *History) account(river *layout, path *hmm.Path) *account {
	a := &account{path: path, river: river, Result: Result{
		Fate: fates[path.Outcome], ResidenceDays: math.NaN(), RiverKm: math.NaN(),
		Confidence: path.Final[path.Outcome], MarkChance: path.Final[hmm.AliveInside] + path.Final[hmm.DiedInside],
	}}
	a.sortEncounters(h)
	a.findEntry(h)
	a.findDeath()
	a.findPlace()
	a.Reason = a.words()
	a.doubts()
	return a
}

// ending returns the condition in which the tag was last heard.
func (a *account) ending() hmm.Condition { return a.path.Steps[len(a.path.Steps)-1].Condition }

// at returns the first encounter of a step.
func (a *account) at(step int) *tracks.Encounter { return a.path.Steps[step].Encounters[0] }

// sortEncounters tells the fish's own encounters from those that are set aside.
func (a *account) sortEncounters(h *History) {
	causes := [...]Cause{hmm.Noise: LikelyNoise, hmm.Aboard: TaggingBoat, hmm.Unlisted: UnlistedTag}
	asides, used := map[*tracks.Encounter]hmm.Aside{}, map[*tracks.Encounter]bool{}
	for _, aside := range a.path.Asides {
		asides[aside.Encounter] = aside
	}
	for _, s := range a.path.Steps {
		for _, e := range s.Encounters {
			used[e] = true
		}
	}
	for i := range h.Encounters {
		e := &h.Encounters[i]
		if aside, ok := asides[e]; ok && !a.spares(aside) {
			a.SetAside = append(a.SetAside, Aside{*e, causes[aside.Cause]})
		} else {
			a.Encounters = append(a.Encounters, *e)
		}
	}
	for _, offered := range [][]tracks.Encounter{h.Doubtful, h.Shared} {
		for i := range offered {
			if used[&offered[i]] {
				a.Encounters = append(a.Encounters, offered[i])
			}
		}
	}
	slices.SortStableFunc(a.Encounters, func(a, b tracks.Encounter) int { return a.First.Compare(b.First) })
}

// spares reports whether an encounter that the path passes over is listed all the same. A faint fix costs little
// if it is noise, so the filter's verdict on it stands unless it would put the fish on the wrong side of the entry.
func (a *account) spares(aside hmm.Aside) bool {
	before := &a.path.Steps[0]
	for i := range a.path.Steps {
		if a.path.Steps[i].First.Before(aside.First) {
			before = &a.path.Steps[i]
		}
	}
	return aside.Cause == hmm.Noise && aside.Weak && aside.Place.Survey && a.Fate != NotDetected && a.river.inside[before.To] == (aside.Zone != tracks.Outside)
}

// findEntry finds when the fish came in to stay, and when it last went out.
func (a *account) findEntry(h *History) {
	steps := a.path.Steps
	for i := 1; i < len(steps); i++ {
		before, s := steps[i-1].Standing, &steps[i]
		if s.Standing == hmm.Left && before != hmm.Left {
			a.exit = i
		}
		// A fish that turned back before it was surely inside has yet to come in.
		if before <= hmm.Nosed && s.Standing > hmm.Nosed || before == hmm.Entered && s.Arriving == hmm.Nosed && s.Standing > hmm.Nosed {
			a.entry = i
		} else if s.Standing <= hmm.Nosed {
			a.entry = 0
		}
	}
	switch {
	case steps[0].Standing.In(), a.entry > 0 && h.ReleasedInside:
		if a.entry, a.insideFrom = 0, h.Released; len(steps) > 1 {
			a.Arrived = h.Released
		}
	case a.entry > 0:
		a.approach = a.entry
		if a.at(a.entry).Zone == tracks.Entry && !a.at(a.entry).Place.Survey && (!steps[a.entry].Arriving.In() || steps[a.entry].Condition == hmm.Carcass) {
			for a.approach > 1 && a.sameApproach(a.approach) {
				a.approach--
			}
			a.Entered = a.at(a.approach).First
		}
		a.Arrived = a.at(a.approach).First
		a.insideFrom = a.Arrived
	}
	if a.Fate == Left && a.exit > 0 {
		if a.Gone = steps[a.exit].Last; a.at(a.exit).Zone != tracks.Entry {
			a.Gone = steps[a.exit].First
		}
	}
}

// sameApproach reports whether a visit to an entry follows another, with no sign that the fish went away between them.
func (a *account) sameApproach(step int) bool {
	before := &a.path.Steps[step-1]
	e := before.Encounters[len(before.Encounters)-1]
	return e.Zone == tracks.Entry && (e.Departed == tracks.NoSide || a.path.Steps[step].First.Sub(before.Last) < newApproach)
}

// findDeath finds the last sign of life, and the first of what followed it.
func (a *account) findDeath() {
	steps := a.path.Steps
	a.death = max(0, slices.IndexFunc(steps, func(s hmm.Step) bool { return s.Condition != hmm.Live }))
	alive := len(steps)
	if a.death > 0 {
		alive, a.FirstDead = a.death, steps[a.death].First
	}
	if a.ending() == hmm.Carried {
		a.Gone, a.FirstDead, a.wasMark = a.FirstDead, time.Time{}, steps[a.death-1].Standing.In()
	} else if a.death > 0 && !slices.ContainsFunc(steps[a.death:], func(s hmm.Step) bool { return s.Signal == tracks.Dead }) {
		alive = a.lieStill()
	} else if a.death > 0 && steps[a.death].Signal != tracks.Dead {
		alive = a.awaitSignal()
	}
	for _, s := range steps[1:alive] {
		if s.Signal != tracks.Dead {
			a.LastAlive = calendar.Later(a.LastAlive, s.Last)
		}
	}
	if !a.FirstDead.IsZero() {
		if a.at(a.death).AllDay {
			a.FirstDead = calendar.Later(a.FirstDead, a.LastAlive)
		}
		a.LastAlive = calendar.Earlier(a.LastAlive, a.FirstDead)
	}
	if a.Fate == TagLost {
		a.Gone, a.wasMark = calendar.Later(a.LastAlive, steps[0].Last), true
	}
}

// settled returns the step by which the tag came to the spot where it lay at its death.
func (a *account) settled() int {
	steps, i := a.path.Steps, a.death
	for i > 1 && steps[i].Stayed && steps[i].Signal == tracks.NoSignal {
		i--
	}
	return i
}

// lieStill dates a death that no dead signal showed, and returns the first step that is no sign of life.
func (a *account) lieStill() int {
	steps, settled := a.path.Steps, a.settled()
	a.Motionless, a.FirstDead = true, steps[len(steps)-1].Last
	for i := len(steps) - 1; i >= a.death; i-- {
		// A tag that is washed down was in no live fish by then.
		if steps[i].First.Sub(steps[settled].First) >= longestGuard || i > a.death && !steps[i].Stayed && steps[i].Signal == tracks.NoSignal {
			a.FirstDead = steps[i].First
		}
	}
	if steps[settled].Signal == tracks.Live && settled < a.death || settled == 1 {
		return settled + 1
	}
	return settled
}

// awaitSignal dates a death by the dead signal or the carcass that came after steps without one. It returns
// the first step that is no sign of life.
func (a *account) awaitSignal() int {
	alive := a.death
	for a.path.Steps[a.death].Signal != tracks.Dead {
		a.death++
	}
	a.FirstDead = a.path.Steps[a.death].First
	return alive
}

// findPlace finds where the fish settled, and where it was last found.
func (a *account) findPlace() {
	var areas []tracks.Location
	var entry, out, last *tracks.Encounter
	back := a.river.back()
	for i := 1; i < len(a.path.Steps) && a.path.Steps[i].Condition != hmm.Carried; i++ {
		s := &a.path.Steps[i]
		switch e := s.Encounters[len(s.Encounters)-1]; e.Zone {
		case tracks.Entry:
			entry = e
		case tracks.Outside:
			out = e
		default:
			// A carcass drifts, so where it is found counts only if the fish must have swum there.
			swam := s.Condition == hmm.Live || last == nil || a.path.Steps[i-1].Condition == hmm.Live && !(e.RiverKm < last.RiverKm)
			if swam && (!e.Weak || !e.Place.Survey) || len(areas) == 0 && !e.Weak {
				areas = settle(areas, e, back)
			}
			if last = e; a.PassedBoundary.IsZero() && (e.Zone == tracks.Above || e.Zone == tracks.Boundary && e.Departed != back) {
				a.PassedBoundary = e.Last
			}
		}
	}
	switch in := a.Fate.inside() || a.Fate == TagLost; {
	case in && len(areas) > 0:
		a.Area = areas[len(areas)-1].Area
	case in && entry != nil:
		a.Area = entry.Area
	case a.Fate == Left && a.spawningArea() != "":
		a.Area = a.spawningArea()
	case !in && out != nil:
		a.Area = out.Area
	}
	a.locate()
}

// spawningArea returns the area in which a fish that left spent longest, if that was long enough to spawn.
func (a *account) spawningArea() (area string) {
	const leastSpawning = 5 * 24 * time.Hour
	spent, steps := map[string]time.Duration{}, a.path.Steps
	for i := 1; i+1 < len(steps); i++ {
		e := steps[i].Encounters[len(steps[i].Encounters)-1]
		if e.Area == "" || !a.river.inside[steps[i].To] || e.Zone == tracks.Entry || !e.Place.Survey && steps[i].To != a.river.graph.Beyond(e.Place) {
			continue
		}
		if spent[e.Area] += steps[i+1].First.Sub(steps[i].First); spent[e.Area] >= max(leastSpawning, spent[area]) {
			area = e.Area
		}
	}
	return area
}

// settle keeps the areas that the fish has gone into and not dropped back from.
func settle(areas []tracks.Location, e *tracks.Encounter, back tracks.Side) []tracks.Location {
	// stationRangeKm is how far from a station a fish that it hears may lie.
	const stationRangeKm = 1
	n, errorKm := len(areas), e.ErrorKm
	if !e.Place.Survey {
		errorKm = stationRangeKm
	}
	dropped := n > 0 && math.Abs(e.RiverKm-areas[n-1].RiverKm) > errorKm && (e.RiverKm < areas[n-1].RiverKm) == (back == tracks.Downstream)
	switch {
	case e.Area == "" && !dropped:
		// Nothing says that it has left its area.
	case e.Departed == back && e.Area != "":
		for n > 0 && areas[n-1].Area == e.Area {
			n--
		}
		if areas = areas[:n]; n == 0 {
			areas = append(areas, e.Location)
		}
	case n == 0 || areas[n-1].Area != e.Area:
		areas = append(areas, e.Location)
	}
	return areas
}

// locate finds when it was last heard, and the last river km known. A station's does not count once the fish is found elsewhere.
func (a *account) locate() {
	located, movedOn := false, false
	for _, s := range slices.Backward(a.path.Steps[1:]) {
		e := s.Encounters[len(s.Encounters)-1]
		if inHand(e) {
			continue
		}
		a.LastHeard = calendar.Later(a.LastHeard, e.Last)
		if !located && !math.IsNaN(e.RiverKm) {
			if located = true; e.Place.Survey || !movedOn {
				a.RiverKm = e.RiverKm
			}
		}
		movedOn = true
	}
}
