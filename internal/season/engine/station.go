package engine

import (
	"math"

	"github.com/redd-telemetry/redd/tracks"
)

// Stations returns the study's stations: the same values that encounters point to.
func (s *Season) Stations() []*tracks.Place { return s.roster.stations }

// ReleaseSite returns where a fish was released, as far as that is known.
func (s *Season) ReleaseSite(f *Fish) tracks.Location {
	if f.Site == nil {
		return tracks.Nowhere()
	}
	return s.roster.site(f.Site)
}

// Above returns how many km upstream of a station a location is: negative below it or up another branch, NaN if unknown.
// Unless both are mapped on the river line it goes by river km, which cannot tell one branch from another.
func (s *Season) Above(station *tracks.Place, l tracks.Location) (km float64, mapped bool) {
	g := s.roster.geography
	if spot, ok := g.snap(l, aerialOffKm); ok && !math.IsNaN(l.RiverKm) && !math.IsNaN(spot.Km) {
		_, mapped = g.spots[station]
		return g.above(station, &l, &spot), mapped
	}
	return g.above(station, &l, nil), false
}

// Distance returns the km along the river between two stations, or NaN if either has no river km.
func (s *Season) Distance(from, to *tracks.Place) float64 {
	if math.IsNaN(from.RiverKm + to.RiverKm) {
		return math.NaN()
	}
	return s.roster.Move(from.Location, to.Location).Km
}
