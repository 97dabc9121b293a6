package fate

import (
	"fmt"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

func (w *way) words(l *life, r *Result) string {
	var parts []string
	say := func(format string, args ...any) { parts = append(parts, fmt.Sprintf(format, args...)) }
	switch {
	case r.Fate == Outside:
		say("heard only outside the study area, last %s", whereAndWhen(w.outside, w.outside.Last))
	case r.Fate == NosedIn:
		say("reached %s on %s and was never heard above it", w.lastEntry.Place.Name, date(w.lastEntry.First))
	case w.release != nil:
		say("released inside on %s", date(w.release.First))
	case w.entry != nil:
		say("entered %s", whereAndWhen(w.entry, w.entry.First))
	case w.first != nil:
		say("first found inside %s", whereAndWhen(w.first, w.first.First))
	default:
		say("came to %s from above", w.lastEntry.Place.Name)
	}
	if !w.boundary.IsZero() {
		say("passed the boundary on %s", date(w.boundary))
	}
	if !l.rested.IsZero() {
		say("recovered from a dead signal on %s", date(l.rested))
	}
	if r.Fate == NosedIn || r.Fate == Left {
		switch {
		case w.guessed:
			say("came back down to %s on %s and was not heard again", w.exit.Place.Name, date(w.exit.Last))
		case w.exit.Zone == tracks.Entry:
			say("went downstream from %s on %s", w.exit.Place.Name, date(w.exit.Last))
		default:
			say("then heard outside %s", whereAndWhen(w.exit, w.exit.First))
		}
	}
	if (r.Fate == Alive || r.Fate == Dead) && !r.LastAlive.IsZero() {
		say("last alive on %s", date(r.LastAlive))
	}
	switch {
	case l.motionless:
		say("has not moved since %s", date(r.FirstDead))
	case l.died != nil && !inHand(l.died):
		say("first dead %s", whereAndWhen(l.died, r.FirstDead))
	}
	if w.drifted {
		say("the carcass drifted out")
	}
	return strings.Join(parts, "; ")
}

func (w *way) doubts(encounters []*tracks.Encounter, r *Result) {
	const fewHits = 6
	hits, firm, sighted, caught := 0, 0, false, false
	for _, e := range encounters {
		if e.Zone != tracks.Outside {
			hits += e.Hits
			if !e.Weak { // a weak encounter leans on the others, so it is no second witness
				firm++
			}
			sighted, caught = sighted || e.Sighted && !inHand(e), caught || inHand(e)
		}
	}
	mark := r.Fate == Alive || r.Fate == Dead
	switch {
	case mark && caught && hits == 0 && !sighted:
		r.doubt("a mark only because it was recaptured: no receiver heard it inside")
	case mark && !sighted && !caught && hits < fewHits:
		r.doubt("a mark on only %d hits", hits)
	case mark && !sighted && !caught && w.lastEntry == nil && firm <= 1 && !w.releasedInside:
		r.doubt("a mark on one firm encounter, and the entry station never heard it")
	case r.Fate == Alive && !w.wasInside:
		r.doubt("heard only at %s, with no sign that it turned back", w.lastEntry.Place.Name)
	case w.guessed && r.Fate == Left:
		r.doubt("taken to have left, but no antenna at %s showed which way it went", w.exit.Place.Name)
	case r.Fate == Left && w.first == nil:
		r.doubt("taken to have been inside from the antennas at %s alone", w.lastEntry.Place.Name)
	case r.Fate == Left && !r.FirstDead.IsZero() && days(r.Gone, r.FirstDead) < 3:
		r.doubt("dead soon after it left: it may have drifted out as a carcass")
	case w.drifted:
		r.doubt("taken to have died inside and drifted out")
	}
	if last := encounters[len(encounters)-1]; r.Fate == Alive && w.wasInside && headingOut(last) {
		r.doubt("last heard coming downstream, %s: it may have left unheard", whereAndWhen(last, last.Last))
	}
	if mark && w.last != nil && w.last.Marginal && w.lastEntry == nil {
		r.doubt("last found so near the entry station that it may be below it")
	}
}

// headingOut reports whether a visit passed a station downstream, or came down to the entry station.
func headingOut(e *tracks.Encounter) bool {
	return e.Direction() == tracks.Downstream || e.Zone == tracks.Entry && e.Arrived == tracks.Upstream
}

func date(t time.Time) string { return t.Format(time.DateOnly) }

func whereAndWhen(e *tracks.Encounter, t time.Time) string {
	switch {
	case inHand(e):
		return "when caught on " + date(t)
	case !e.Place.Survey:
		return fmt.Sprintf("at %s on %s", e.Place.Name, date(t))
	case e.Place.Name == date(t):
		return "on the survey of " + date(t)
	}
	return fmt.Sprintf("on survey %s (%s)", e.Place.Name, date(t))
}
