package hmm

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// company says whether a tag was heard with the others that were released on its day.
type company uint8

const (
	released company = iota // it cannot still have been in the boat
	only                    // no other was released that day
	alone
	paired  // with one other
	crowded // with two or more
)

// likelihood is that of the company, if tags are heard together with some chance.
func (c company) likelihood(chance float64) float64 {
	return [...]float64{only: 1, alone: 1 - chance, paired: chance, crowded: chance}[c]
}

// batch is what the other tags of a fish's day of release say of it.
type batch struct {
	others bool
	// trip is when the tagging boat's first trip was over, if there was one.
	trip time.Time
	// shared are its encounters that most of them share to the minute, as tags in one boat do, with how many do.
	shared map[*tracks.Encounter]int
}

func (b batch) equal(other batch) bool {
	return b.others == other.others && b.trip.Equal(other.trip) && maps.Equal(b.shared, other.shared)
}

func (b batch) company(e *tracks.Encounter) company {
	switch {
	case b.shared[e] > 1:
		return crowded
	case b.shared[e] == 1:
		return paired
	case e.Sighted || !e.Last.Before(b.trip):
		return released
	case !b.others:
		return only
	}
	return alone
}

// mayBeAboard reports whether an encounter may have come before the release, whose hour is not known.
// No boat takes tags into the study area for a release outside it.
func (f *Fish) mayBeAboard(e *tracks.Encounter) bool {
	inward := !e.Weak && e.Zone == tracks.Entry && e.Direction() == f.Graph.onward && !f.ReleasedInside
	return f.AllDay && !e.Sighted && f.age(e.Last) < 1 && !inward
}

// batches returns each fish's batch.
func batches(fish []*Fish) []batch {
	type outing struct {
		day  int64
		site int
	}
	days := map[outing][]int{}
	for i, f := range fish {
		if f.AllDay {
			o := outing{f.Released.Unix(), f.site()}
			days[o] = append(days[o], i)
		}
	}
	all := make([]batch, len(fish))
	for _, members := range days {
		early := make([][]*tracks.Encounter, len(members))
		for k, i := range members {
			for _, o := range fish[i].Observations {
				if fish[i].mayBeAboard(o.Encounter) {
					early[k] = append(early[k], o.Encounter)
				}
			}
		}
		var shared []*tracks.Encounter
		for k, i := range members {
			all[i].shared = map[*tracks.Encounter]int{}
			for _, e := range early[k] {
				if n := companions(e, early, k); n > 0 {
					all[i].shared[e], shared = n, append(shared, e)
				}
			}
		}
		// An encounter inside is the likeliest to be another tag's.
		heard := slices.Concat(early...)
		trip := cmp.Or(tripEnd(shared), tripEnd(slices.DeleteFunc(slices.Clone(heard), inside)), tripEnd(heard))
		for _, i := range members {
			all[i].others, all[i].trip = len(members) > 1, trip
		}
	}
	return all
}

// companions counts the other tags that were at an encounter's place at the same moment, if they are half of those that it heard that day.
func companions(e *tracks.Encounter, early [][]*tracks.Encounter, own int) int {
	there := func(other *tracks.Encounter) bool { return other.Place.Name == e.Place.Name }
	with := func(other *tracks.Encounter) bool {
		return there(other) && e.Peak.Sub(other.Peak).Abs().Hours()/24 <= togetherDays
	}
	heard, beside := 0.0, 0.0
	for k, encounters := range early {
		if k != own {
			heard, beside = heard+oneIf(slices.ContainsFunc(encounters, there)), beside+oneIf(slices.ContainsFunc(encounters, with))
		}
	}
	return int(beside * oneIf(2*beside >= heard))
}

// tripEnd returns by when a boat's trip was over, if the first firm one of some encounters was on it; or the zero time.
func tripEnd(encounters []*tracks.Encounter) (end time.Time) {
	for _, e := range encounters {
		if over := e.First.Add(boatTrip); !e.Weak && (end.IsZero() || over.Before(end)) {
			end = over
		}
	}
	return end
}

// boatRoute numbers the rate at which a boat passes a step's place, on its way to the fish's site of release.
func (c *chain) boatRoute(s *step) int { return 2*(s.gate+1) + c.site() }

// boatOrNoise returns the log likelihood of a step that came before the release or was noise, and counts the boat's share of it.
func (c *chain) boatOrNoise(w weight, s *step) (weight, float64) {
	// Only a crowd of tags shows that there is a boat. Fewer are taken to be in it where it is known to pass.
	rate := c.rates.of(aboard, c.boatRoute(s))
	known := oneIf(s.company == crowded || rate >= boatChance)
	boat := max(rate, known*boatChance) * boatTripsPerDay * s.company.likelihood(c.rates.of(inCompany, 0))
	if s.company < paired {
		boat *= outlasts(s.last-s.first, boatTrip.Hours()/24)
	}
	for _, side := range []tracks.Side{s.arrived, s.departed} {
		if side != tracks.NoSide {
			boat /= 2
		}
	}
	log := logSum(math.Log(boat), s.noise)
	share := boat / math.Exp(log)
	if s.company != only {
		w = w.noting(inCompany, 0, share*oneIf(s.company >= paired), share)
	}
	return w.noting(aboard, c.boatRoute(s), share*known, share), log
}
