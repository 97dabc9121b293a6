package summary

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// Doubt is a line of `redd review`: a fish whose fate a person should look at.
type Doubt struct {
	Fish   string    `json:"fish"`
	Fate   fate.Fate `json:"fate"`
	Mark   bool      `json:"mark"`
	Doubt  string    `json:"doubt"`
	Reason string    `json:"reason" table:"-"`
}

// Review returns the doubtful fish, a line each. A fish whose fate is overridden has been reviewed.
func Review(s *season.Season) []Doubt {
	var rows []Doubt
	for i := range s.Fish {
		f := &s.Fish[i]
		if doubts := Doubts(s, f); len(doubts) > 0 {
			rows = append(rows, Doubt{f.Name, f.Fate, f.Mark, strings.Join(doubts, "; "), f.Reason})
		}
	}
	return rows
}

// Doubts returns a fish's own doubts, and those that come from its rejected hits and the stations' outages.
func Doubts(s *season.Season, f *season.Fish) []string {
	// A few rejected hits are everyday noise.
	const manyHits = 5
	if f.History.Ruling != nil {
		return nil
	}
	doubts := slices.Clone(f.Doubts)
	add := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }
	if n := f.Track.Hits[tracks.TooFast]; n >= manyHits {
		add("%d hits were rejected as too far to swim to in the time: check the receivers' clocks and the tag list", n)
	}
	if n := f.Track.Hits[tracks.Echo]; n > 0 {
		add("%d hits were rejected as a phantom of another tag", n)
	}
	if f.WrongBurst() {
		add("its code repeats every %.1f s, not every %g s as the study says", f.Track.Burst.Seconds(), f.Tagging.Burst.Seconds())
	}
	if n := len(f.Track.Encounters); n > 0 && (f.Fate == fate.NosedIn || f.Fate == fate.Alive || f.Fate == fate.Left) {
		if last := &f.Track.Encounters[n-1]; last.Zone == tracks.Entry && !last.Sighted {
			for _, station := range deafAfter(s, f.Tag.Frequency, last) {
				add("%s was not listening just after the fish was last heard, so it may have passed unheard", station)
			}
		}
	}
	return doubts
}

// deafAfter returns those of the entry station and the next ones that were not listening as a visit there ended.
func deafAfter(s *season.Season, frequency decode.Frequency, visit *tracks.Encounter) (stations []string) {
	const (
		// lostWithin of a visit's end, an outage may be what ended it.
		lostWithin = 10 * time.Minute
		// nextWithin is how long a fish may take to reach the next station.
		nextWithin = 72 * time.Hour
	)
	deaf := func(station string, within time.Duration) {
		if s.Effort.Deaf(station, frequency, visit.Last, visit.Last.Add(within)) {
			stations = append(stations, station)
		}
	}
	deaf(visit.Place.Name, lostWithin)
	for _, next := range s.River.Next(visit.Place, s.River.Onward()) {
		if next.Zone != tracks.Outside && visit.Departed != s.River.Back() {
			deaf(next.Name, nextWithin)
		}
	}
	return stations
}
