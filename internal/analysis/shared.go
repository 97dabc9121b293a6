package analysis

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// lastSwimKm is the farthest from where it was last heard that a fish is given a shared dead code,
// unless no other fish could have sent it.
const lastSwimKm = 5

// share is a fish's encounters, with those of a shared dead code that must be its own.
type share struct {
	encounters []tracks.Encounter
	// unclaimed is when the code was heard near it, but near another fish too.
	unclaimed time.Time
}

// shareDeadCodes gives the encounters of each dead code that several tags send to the fish that they
// must belong to. The code names no fish, so it goes by who fell silent, and where.
func (s *Season) shareDeadCodes() map[*subject]share {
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

func (s *Season) claim(code *subject, encounters []tracks.Encounter, claims []*subject, shares map[*subject]share) {
	var suspects []suspect
	for i := range encounters {
		for _, sub := range code.sharers {
			if km, could := s.couldSend(sub, shares[sub].encounters, &encounters[i]); could {
				suspects = append(suspects, suspect{i, sub, km})
			}
		}
	}
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(a.km, b.km) })
	settled, taken := make([]bool, len(encounters)), map[*subject]bool{}
	for i, best := range suspects {
		if settled[best.encounter] || taken[best.fish] {
			continue
		}
		e := encounters[best.encounter]
		settled[best.encounter] = true
		alone, rivalled := true, false
		for _, rival := range suspects[i+1:] {
			if rival.encounter == best.encounter && !taken[rival.fish] {
				alone = false
				if rival.km <= 2*best.km+e.ErrorKm/2 {
					rivalled = true
					noteUnclaimed(shares, rival.fish, e.First)
				}
			}
		}
		if rivalled {
			noteUnclaimed(shares, best.fish, e.First)
		} else if alone || best.km <= lastSwimKm {
			claims[best.encounter], taken[best.fish] = best.fish, true
			own := shares[best.fish]
			own.encounters = append(own.encounters, e)
			shares[best.fish] = own
		}
	}
}

func noteUnclaimed(shares map[*subject]share, fish *subject, at time.Time) {
	if own := shares[fish]; own.unclaimed.IsZero() {
		own.unclaimed = at
		shares[fish] = own
	}
}

// couldSend reports whether a fish had been heard, and fallen silent for good, by the time of an encounter,
// and how far away that was.
func (s *Season) couldSend(sub *subject, own []tracks.Encounter, e *tracks.Encounter) (km float64, could bool) {
	// changeOver allows for the two codes being heard together while the tag switches.
	const changeOver = 10 * time.Minute
	at := e.First.UnixMicro()
	if len(own) == 0 || !sub.active(at) || at > s.until(sub) {
		return 0, false
	}
	last := &own[len(own)-1]
	dead := last.Spells[0].Signal == tracks.Dead
	if !dead && last.Last.After(e.First.Add(changeOver)) || last.Place.Survey && last.Place.Name == e.Place.Name {
		return 0, false
	}
	if !e.Place.Survey && last.Place == e.Place {
		return 0, true
	}
	move := s.roster.Move(last.Location, e.Location)
	switch {
	case math.IsNaN(move.Km):
		return math.MaxFloat32, (last.Zone == tracks.Outside) == (e.Zone == tracks.Outside)
	case dead:
		return move.Km, move.Km <= lastSwimKm && !(move.UpstreamKm > 2*(last.ErrorKm+e.ErrorKm))
	}
	return move.Km, move.Km <= lastSwimKm || last.Zone != tracks.Outside
}
