package summary

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// Waypoint is a place at which a fish was known to be at a time.
type Waypoint struct {
	Time time.Time
	tracks.Location
	// Station is nil for a fix or a release.
	Station *tracks.Place
	Dead    bool
}

// Waypoints returns a fish's release, and the start and end of each of its encounters, in order.
func Waypoints(s *season.Season, f *season.Fish) []Waypoint {
	if !s.Known(f.Released) {
		return nil
	}
	way := []Waypoint{{Time: f.Released, Location: s.River.Release(&f.Fish)}}
	for _, e := range inOrder(f) {
		w := Waypoint{Location: e.Location}
		if !e.Place.Survey {
			w.Station = e.Place
		}
		for _, w.Time = range slices.CompactFunc([]time.Time{e.First, e.Last}, time.Time.Equal) {
			w.Dead = f.DeadAt(e) && (e.AllDay || !w.Time.Before(f.FirstDead))
			way = append(way, w)
		}
	}
	slices.SortStableFunc(way, func(a, b Waypoint) int { return a.Time.Compare(b.Time) })
	return way
}
