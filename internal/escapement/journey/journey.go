// Package journey turns a season's fish into the data of the survival models: the stations that heard each on its
// way, how long it lived, and how long it took to pass.
package journey

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// Released lists the fish that were at large by the season's as-of time.
func Released(s *season.Season) (fish []*season.Fish) {
	for i := range s.Fish {
		if s.Known(s.Fish[i].Released) {
			fish = append(fish, &s.Fish[i])
		}
	}
	return fish
}

// Until returns how far a season's records go: to the end of its logs or, with none, to its last sighting.
func Until(s *season.Season) time.Time {
	until := s.Effort.Reach("")
	if !until.IsZero() {
		return until
	}
	for i := range s.Fish {
		for _, e := range s.Fish[i].Track.Encounters {
			if e.Last.After(until) {
				until = e.Last
			}
		}
	}
	return until
}

// end is how a tag's time in a live fish ended.
type end struct {
	// condition is InLiveFish if it has not, and then Earliest is when the fish was last known to be alive.
	condition fate.Condition
	fate.Interval
}

func endOf(f *season.Fish) end {
	alive := f.Released
	for _, stay := range f.Stays {
		if stay.Condition != fate.InLiveFish && stay.Condition != fate.Unreleased {
			return end{stay.Condition, stay.Began}
		}
		alive = stay.Ended.Earliest
	}
	return end{fate.InLiveFish, fate.Interval{Earliest: alive}}
}

// The events of a fish's time.
const (
	Died       = "died"
	Harvested  = "harvested"
	Passed     = "passed"
	FellBack   = "fell_back"
	OtherRoute = "other_route"
)

// event names the end if it was the fish's own. A fish taken for the study's sake, or whose tag was lost, has none.
func (e end) event(f *season.Fish) string {
	switch {
	case e.Latest.IsZero():
		return ""
	case e.condition == fate.InCarcass:
		return Died
	case f.Fate == fate.Harvested:
		return Harvested
	}
	return ""
}

// liveEncounters leaves out those of a drifting carcass, or of a tag out of its fish. Some tags keep up their dead
// signal once it has begun, so one that no live signal follows is no proof of life, however the tag moves.
func liveEncounters(f *season.Fish) (live []*tracks.Encounter) {
	e := endOf(f)
	for i := range f.Track.Encounters {
		encounter := &f.Track.Encounters[i]
		onlyDead := !slices.ContainsFunc(encounter.Spells, func(s tracks.Spell) bool { return s.Signal != tracks.Dead })
		if (e.condition == fate.InLiveFish || !encounter.First.After(e.Earliest)) && (!onlyDead || encounter.First.Before(f.LastAlive)) {
			live = append(live, encounter)
		}
	}
	return live
}
