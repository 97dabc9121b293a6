package hmm

import (
	"math"
	"slices"

	"github.com/redd-telemetry/redd/tracks"
)

// claims returns the encounters of a shared dead code that may be the fish's own: one on each survey that did
// not hear it, and the code's starting up at the station where it was last heard. The code names no fish, so it
// is offered only near where the fish was, and never brings one in from outside.
func (f *Fish) claims(own []Observation) (claims []Observation) {
	own = slices.DeleteFunc(slices.Clone(own), func(o Observation) bool { return !isFirm(o) })
	var last, home *tracks.Encounter
	if f.ReleasedInside && Placed(f.Site) {
		last = new(tracks.Sighting(&tracks.Place{}, f.Site, f.Released, liveSignal))
	}
	for from, to := 0, 1; from < len(f.Shared); from, to = to, to+1 {
		e := &f.Shared[from]
		for e.Place.Survey && to < len(f.Shared) && f.Shared[to].Place.Name == e.Place.Name {
			to++
		}
		for ; len(own) > 0 && own[0].First.Before(e.First); own = own[1:] {
			last, home = own[0].Encounter, nil
		}
		switch {
		case last == nil, e.First.Before(f.Released), !f.Until.IsZero() && e.First.After(f.Until):
		case !e.Place.Survey:
			if e.Place == last.Place && home == nil && !e.Last.Before(last.Last) && f.startsUp(from) {
				claims, home = append(claims, Observation{e, stationClutterPerDay}), e
			}
		case last.Place.Name != e.Place.Name && (len(own) == 0 || own[0].Place.Name != e.Place.Name):
			if claim := f.claimFix(last, home, from, to); claim.Encounter != nil {
				claims, home = append(claims, claim), claim.Encounter
			}
		}
	}
	return claims
}

// startsUp reports whether a visit of the shared code follows a silence at its station.
func (f *Fish) startsUp(i int) bool {
	e := &f.Shared[i]
	for j := i - 1; j >= 0; j-- {
		if f.Shared[j].Place == e.Place {
			return e.First.Sub(f.Shared[j].Last) > sameVisitDays*day
		}
	}
	return true
}

// claimFix picks one of the shared code's fixes in a range, which are those of one survey: that at home, where the fish
// may already lie, or else the likeliest to be its own.
func (f *Fish) claimFix(last, home *tracks.Encounter, from, to int) (best Observation) {
	fixes, earlier := f.Shared[from:to], f.Shared[:from]
	bestOdds := 0.0
	for i := range fixes {
		e := &fixes[i]
		km := apart(last, e)
		if km > claimKm || f.seemsOutside(last) != (e.Zone == tracks.Outside) {
			continue
		}
		// The odds are those of the move, against those of another fish being there; known spots are the least telling.
		odds, known := lomax(km, neighbourKm), knownSpotClutter/e.ErrorKm
		switch {
		case math.IsNaN(km):
			odds = 1.0 / anywhereKm
		case home != nil && apart(home, e) <= 2*e.ErrorKm:
			odds = math.MaxFloat32 / (1 + apart(home, e))
		}
		if odds/leastClutterPerKm <= bestOdds {
			continue
		}
		if clutter := min(known, f.clutter(e, fixes, earlier)); odds/clutter > bestOdds {
			best, bestOdds = Observation{e, clutter}, odds/clutter
		}
	}
	return best
}

// clutter returns how often, per km, other fish would give the shared code where a fix found it.
func (f *Fish) clutter(e *tracks.Encounter, survey, earlier []tracks.Encounter) float64 {
	if !e.HasPosition() || slices.ContainsFunc(earlier, func(old tracks.Encounter) bool { return old.Place.Survey && apart(&old, e) <= e.ErrorKm }) {
		return math.Inf(1)
	}
	neighbours := 0.0
	for i := range survey {
		// The fixes right beside it may be the same carcass, heard on the way in and out.
		km := apart(&survey[i], e)
		neighbours += oneIf(km > 2*e.ErrorKm && km <= neighbourKm)
	}
	return leastClutterPerKm + neighbours/(2*neighbourKm)
}

func (f *Fish) seemsOutside(e *tracks.Encounter) bool {
	return e.Zone == tracks.Outside || e.Zone == tracks.Entry && e.Departed == opposite(f.Graph.onward)
}

// apart is the straight distance between two encounters or, failing that, the difference of their river km.
// It only picks among fixes, of which there are too many to measure each along the river.
func apart(a, b *tracks.Encounter) float64 {
	from := a.Location
	if a.HasPosition() && b.HasPosition() {
		from.RiverKm = math.NaN()
	}
	return tracks.Unmapped{}.Move(from, b.Location).Km
}
