package fate

import (
	"math"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

const (
	// newApproach is how long a fish that turned back must stay away for its return to be a new entry.
	newApproach = 2 * time.Hour
	// stayAbove is how long a fish must be gone upstream of the entry station to have been inside,
	// if nothing heard it there.
	stayAbove = 12 * time.Hour
	// lingering is how long a fish that came back down must stay by the entry station to be living there, and not leaving.
	lingering = 48 * time.Hour
)

// within reports whether a zone is above the entry station.
func within(z tracks.Zone) bool { return z != tracks.Outside && z != tracks.Entry }

// way follows a fish past the entry station, encounter by encounter.
type way struct {
	// inside is where the fish is taken to be now, and wasInside whether it has surely been there.
	inside, wasInside bool
	// entry is the first visit of the approach that took it in, and lastEntry its latest at that station.
	entry, lastEntry *tracks.Encounter
	// first and last are its encounters above the entry station.
	first, last *tracks.Encounter
	// dead says that it was dead at last.
	dead bool
	// exit is the encounter that showed it going out.
	exit *tracks.Encounter
	// outside is its last encounter outside.
	outside *tracks.Encounter
	// drifted says that it went out as a carcass, and guessed that nothing showed which way it went.
	drifted, guessed bool
	releasedInside   bool
	// release is set for a fish that was let go past the entry station.
	release  *tracks.Encounter
	steps    []step
	boundary time.Time
	areas    []tracks.Location
}

// step is an encounter, and whether the fish was inside just before it and just after.
type step struct {
	at            *tracks.Encounter
	before, after bool
}

func (h *History) follow(encounters []*tracks.Encounter, died time.Time) *way {
	w := &way{releasedInside: h.ReleasedInside}
	if site := h.ReleaseSite; site != nil && site.Zone != tracks.Outside && !h.ReleasedInside {
		release := tracks.Sighting(&tracks.Place{Survey: true}, *site, h.Released, tracks.Live)
		w.above(&release, false)
		w.release, w.releasedInside = &release, true
	}
	for i, e := range encounters {
		if w.lastEntry != nil && e.Marginal || e.Place.Survey && i+1 < len(encounters) && during(e, encounters[i+1]) {
			continue // the entry station knows better which side the fish is on
		}
		dead := !died.IsZero() && !latest(e).Before(died)
		before, wasInside := w.inside, w.wasInside
		switch e.Zone {
		case tracks.Entry:
			w.atEntry(e, dead)
		case tracks.Outside:
			w.outside = e
			w.goOut(e, dead && w.diedInside(e, died))
		default:
			w.above(e, dead)
		}
		w.steps = append(w.steps, step{e, before || w.wasInside && !wasInside, w.inside})
	}
	return w
}

// diedInside reports whether a fish that is dead at an encounter outside was dead before it went out.
func (w *way) diedInside(e *tracks.Encounter, died time.Time) bool {
	if !died.Equal(e.First) {
		return died.Before(e.First)
	}
	// It is first known dead here. Had it swum out, the entry station would have heard it alive.
	return w.last != nil && (w.lastEntry == nil || w.last.Last.After(w.lastEntry.Last))
}

// during reports whether a survey heard the fish while the entry station did.
func during(fix, next *tracks.Encounter) bool {
	return next.Zone == tracks.Entry && !fix.Sighted && !fix.First.Before(next.First)
}

func (w *way) atEntry(e *tracks.Encounter, dead bool) {
	previous := w.lastEntry
	w.lastEntry = e
	fromAbove := w.inside && w.last != nil && (previous == nil || w.last.Last.After(previous.Last))
	switch {
	case w.wasInside:
	case previous == nil && e.Arrived == tracks.Upstream && e.Departed == tracks.Downstream:
		w.wasInside, w.inside = true, true // the station missed its way in
	case w.inside && previous != nil && previous.Departed == tracks.Upstream && e.First.Sub(previous.Last) >= stayAbove:
		w.wasInside = true
	case w.entry == nil, !w.inside && (w.exit.Zone == tracks.Outside || e.First.Sub(previous.Last) >= newApproach):
		w.entry = e
	}
	carcass := dead && w.inside
	switch {
	case w.drifted:
	case e.Departed == tracks.Downstream:
		w.goOut(e, carcass && w.wasInside)
		w.exit = e
	case e.Departed == tracks.NoSide && fromAbove && !w.last.Marginal && !e.Overlap && !dead && e.Last.Sub(e.First) < lingering:
		w.goOut(e, false)
		w.guessed = true
	case e.Departed == tracks.NoSide && w.guessed && !dead && e.Last.Sub(w.exit.First) < lingering:
	default:
		w.inside, w.guessed = true, false
	}
}

func (w *way) goOut(e *tracks.Encounter, carcass bool) {
	if w.inside {
		w.exit, w.drifted = e, carcass
	}
	if !w.wasInside && e.Zone == tracks.Outside {
		if w.exit = e; !w.drifted {
			w.entry = nil
		}
	}
	w.inside, w.guessed = false, false
}

func (w *way) above(e *tracks.Encounter, dead bool) {
	if w.first == nil {
		w.first = e
	}
	weakFix := e.Weak && e.Place.Survey
	// A carcass drifts, so where it is found counts only if the fish must have swum there.
	swam := !dead || w.last == nil || !(e.RiverKm < w.last.RiverKm) && !w.dead
	if swam && !weakFix || len(w.areas) == 0 && !e.Weak {
		w.settle(e)
	}
	// A weak fix may be noise, and does not prove that a fish which then turns back was ever inside.
	w.wasInside = w.wasInside || !weakFix || w.lastEntry == nil
	w.last, w.dead, w.inside, w.drifted, w.guessed = e, dead, true, false, false
	if w.boundary.IsZero() && (e.Zone == tracks.Above || e.Zone == tracks.Boundary && e.Departed != tracks.Downstream) {
		w.boundary = e.Last
	}
}

// settle keeps the areas that the fish has gone into and not dropped back from.
func (w *way) settle(e *tracks.Encounter) {
	n := len(w.areas)
	switch {
	case e.Area == "" && (n == 0 || !(e.RiverKm < w.areas[n-1].RiverKm-errorKm(e))):
		// Nothing says that it has left its area.
	case e.Departed == tracks.Downstream && e.Area != "":
		for n > 0 && w.areas[n-1].Area == e.Area {
			n--
		}
		if w.areas = w.areas[:n]; n == 0 {
			w.areas = append(w.areas, e.Location)
		}
	case n == 0 || w.areas[n-1].Area != e.Area:
		w.areas = append(w.areas, e.Location)
	}
}

// conclude gives the fate that the way and the life add up to.
func (w *way) conclude(encounters []*tracks.Encounter, l *life, r *Result) {
	switch {
	case len(encounters) == 0:
		r.Fate, r.Reason = NotDetected, "no confirmed detection since release"
		return
	case w.drifted, w.inside && !r.FirstDead.IsZero():
		r.Fate = Dead
	case w.inside:
		r.Fate = Alive
	case w.wasInside:
		r.Fate, r.Gone = Left, w.exit.Last
		if w.exit.Zone == tracks.Outside {
			r.Gone = w.exit.First
		}
	case w.lastEntry != nil:
		r.Fate = NosedIn
	default:
		r.Fate = Outside
	}
	if r.Fate != NosedIn && r.Fate != Outside {
		switch {
		case w.entry != nil:
			r.Entered, r.Arrived = w.entry.First, w.entry.First
		case w.first != nil:
			r.Arrived = w.first.First
		default:
			r.Arrived = w.lastEntry.First
		}
	}
	r.PassedBoundary = w.boundary
	if r.Fate == Alive || r.Fate == Dead {
		if n := len(w.areas); n > 0 {
			r.Area = w.areas[n-1].Area
		} else if w.lastEntry != nil {
			r.Area = w.lastEntry.Area
		}
	} else if w.outside != nil {
		r.Area = w.outside.Area
	}
	locate(encounters, r)
	r.Reason = w.words(l, r)
	w.doubts(encounters, r)
}

// locate finds the last river km known. A station's does not count once the fish is found elsewhere.
func locate(encounters []*tracks.Encounter, r *Result) {
	movedOn := false
	for i := len(encounters) - 1; i >= 0; i-- {
		e := encounters[i]
		if inHand(e) {
			continue
		}
		r.LastHeard = later(r.LastHeard, e.Last)
		if !math.IsNaN(e.RiverKm) {
			if e.Place.Survey || !movedOn {
				r.RiverKm = e.RiverKm
			}
			return
		}
		movedOn = true
	}
}
