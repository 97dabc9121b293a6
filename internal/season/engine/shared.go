package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	// lastSwimKm is the farthest from where it was last heard that a fish is given a shared dead code,
	// unless no other fish could have sent it.
	lastSwimKm = 5
	// Carcasses that lie together are heard as one. A fish is taken to be among them once they have been
	// heard within heapKm of it on heapSurveys that it was missing from.
	heapKm, heapSurveys = 2, 2
)

// share is a fish's encounters, with those of a shared dead code that are taken to be its own.
type share struct {
	encounters []tracks.Encounter
	// nearby are the fixes of the code near it that went to other fish.
	nearby []tracks.Encounter
	// guessed says that another fish could as well have sent the code that it was given.
	guessed bool
}

func (s share) doubt(f *season.Fish) string {
	switch {
	case f.Fate == fate.Alive && len(s.nearby) > 0:
		return fmt.Sprintf("the shared dead code heard near it on %s may be its own", s.nearby[0].First.Format(time.DateOnly))
	case f.Fate == fate.Dead && s.guessed:
		return "the shared dead code that it was given may be another fish's"
	}
	return ""
}

// shareDeadCodes gives the encounters of each dead code that several tags send to the fish that they
// most likely belong to. The code names no fish, so it goes by who fell silent, and where.
func (s *Snapshot) shareDeadCodes() map[*subject]share {
	shares := map[*subject]share{}
	s.claims = map[int][]*subject{}
	for _, code := range s.roster.subjects[len(s.Fish):] {
		for _, sub := range code.sharers {
			shares[sub] = share{encounters: slices.Clip(s.subjects[sub.index].track.Encounters)}
		}
		encounters := s.subjects[code.index].track.Encounters
		claims := make([]*subject, len(encounters))
		for from := 0; from < len(encounters); {
			// One survey's fixes are shared out together, since a fish takes only one of them.
			to := from + 1
			for to < len(encounters) && encounters[from].Place.Survey && encounters[to].Place == encounters[from].Place {
				to++
			}
			s.claim(code, encounters[from:to], claims[from:to], shares)
			from = to
		}
		s.claims[code.index] = claims
	}
	return shares
}

// suspect is a fish that could have sent the code at an encounter.
type suspect struct {
	encounter int
	fish      *subject
	km        float64
}

func (s *Snapshot) claim(code *subject, encounters []tracks.Encounter, claims []*subject, shares map[*subject]share) {
	var suspects []suspect
	for i := range encounters {
		for _, sub := range code.sharers {
			if km, could := s.couldSend(sub, shares[sub].encounters, &encounters[i]); could {
				suspects = append(suspects, suspect{i, sub, km})
			}
		}
	}
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(a.km, b.km) })
	give := func(fish *subject, guessed bool, found ...tracks.Encounter) {
		own := shares[fish]
		first := !sendsDead(own.encounters)
		shares[fish] = share{encounters: append(own.encounters, found...), guessed: own.guessed || first && guessed}
	}
	taken := map[*subject]bool{}
	for i, best := range suspects {
		if claims[best.encounter] != nil || taken[best.fish] {
			continue
		}
		e, alone, rivalled := encounters[best.encounter], true, false
		for _, rival := range suspects[i+1:] {
			if rival.encounter == best.encounter && !taken[rival.fish] {
				alone, rivalled = false, rivalled || rival.km <= 2*best.km+e.ErrorKm
			}
		}
		if alone || best.km <= lastSwimKm {
			claims[best.encounter], taken[best.fish] = best.fish, true
			give(best.fish, rivalled || best.km > lastSwimKm, e)
		}
	}
	for _, left := range suspects {
		e, own := encounters[left.encounter], shares[left.fish]
		if taken[left.fish] || !e.Place.Survey || left.km > heapKm || sendsDead(own.encounters) {
			continue
		}
		taken[left.fish] = true
		own.nearby = append(own.nearby, e)
		if shares[left.fish] = own; len(own.nearby) >= heapSurveys {
			give(left.fish, true, own.nearby...)
		}
	}
}

// sendsDead reports whether the last of a fish's encounters, of which it has some, was with a dead signal.
func sendsDead(encounters []tracks.Encounter) bool {
	return encounters[len(encounters)-1].Spells[0].Signal == tracks.Dead
}

// couldSend reports whether a fish had been heard, and fallen silent for good, by the time of an encounter,
// and how far away that was.
func (s *Snapshot) couldSend(sub *subject, own []tracks.Encounter, e *tracks.Encounter) (km float64, could bool) {
	// changeOver allows for the two codes being heard together while the tag switches.
	const changeOver = 10 * time.Minute
	at := e.First.UnixMicro()
	if len(own) == 0 || !sub.active(at) || at > s.until(sub) {
		return 0, false
	}
	last := &own[len(own)-1]
	dead := sendsDead(own)
	if !dead && last.Last.After(e.First.Add(changeOver)) || last.Place.Survey && last.Place.Name == e.Place.Name {
		return 0, false
	}
	// A code that names no fish must not make a mark of one that was last known to be outside.
	if out := last.Zone == tracks.Outside || last.Zone == tracks.Entry && last.Departed == tracks.Downstream; out &&
		e.Zone != tracks.Outside && e.Zone != tracks.Entry {
		return 0, false
	}
	if !e.Place.Survey && last.Place == e.Place {
		if dead || e.First.Sub(last.Last) < time.Hour {
			return 0, true
		}
		return lastSwimKm, true // it may well have swum on
	}
	move := s.River.Move(last.Location, e.Location)
	switch {
	case math.IsNaN(move.Km):
		return math.MaxFloat32, (last.Zone == tracks.Outside) == (e.Zone == tracks.Outside)
	case dead:
		return move.Km, move.Km <= lastSwimKm && !(move.UpstreamKm > 2*(last.ErrorKm+e.ErrorKm))
	}
	return move.Km, move.Km <= lastSwimKm || last.Zone != tracks.Outside
}
