package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/analysis"
	"github.com/redd-telemetry/redd/tracks"
)

// layout is how a study's stations lie along its river.
type layout struct {
	season *analysis.Season
	// stations are in order of river km; those with none come last.
	stations []*tracks.Place
	// below gives the next station downstream, leaving out those that are outside.
	below map[*tracks.Place]*tracks.Place
}

func newLayout(season *analysis.Season) layout {
	l := layout{season, slices.Clone(season.Stations()), map[*tracks.Place]*tracks.Place{}}
	km := func(p *tracks.Place) float64 {
		if math.IsNaN(p.RiverKm) {
			return math.Inf(1)
		}
		return p.RiverKm
	}
	slices.SortStableFunc(l.stations, func(a, b *tracks.Place) int { return cmp.Compare(km(a), km(b)) })
	for _, station := range l.stations {
		if station.Zone != tracks.Entry {
			l.below[station] = l.nextBelow(station.Location, station)
		}
	}
	return l
}

// nextBelow returns the nearest station downstream of a location, other than skip and those outside, or nil.
func (l layout) nextBelow(where tracks.Location, skip *tracks.Place) *tracks.Place {
	var next *tracks.Place
	least := math.Inf(1)
	for _, station := range l.stations {
		if km := l.above(station, where); station != skip && station.Zone != tracks.Outside && km > 0 && (km < least || next == nil) {
			next, least = station, km
		}
	}
	return next
}

// above returns how far a location lies upstream of a station: negative if it is below or on another branch, and NaN
// if that is unknown. Where only the stations' roles tell, it is infinite.
func (l layout) above(station *tracks.Place, where tracks.Location) float64 {
	if where.Zone == tracks.Outside && station.Zone != tracks.Outside {
		return math.Inf(-1)
	}
	if km := l.season.Above(station, where); !math.IsNaN(km) {
		return km
	}
	entries := 0
	for _, p := range l.stations {
		if p.Zone == tracks.Entry {
			entries++
		}
	}
	switch {
	case station.Zone == tracks.Entry && where.Zone != tracks.Entry && entries == 1:
		return math.Inf(1)
	case station.Zone != tracks.Entry && station.Zone != tracks.Outside && where.Zone == tracks.Entry:
		return math.Inf(-1)
	}
	return math.NaN()
}

// side returns the side of a station on which an encounter elsewhere surely lay.
func (l layout) side(station *tracks.Place, e *tracks.Encounter) tracks.Side {
	if e.Place == station {
		return tracks.NoSide
	}
	// A fish this near may be heard by a neighbouring station without ever passing this one.
	margin := 0.0
	if e.Place.Survey || e.Overlap {
		margin = 2 * e.ErrorKm
	}
	switch km := l.above(station, e.Location); {
	case km > margin:
		return tracks.Upstream
	case km < -margin:
		return tracks.Downstream
	}
	return tracks.NoSide
}
