package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// layout is how a study's stations lie along its river.
type layout struct {
	season *season.Season
	// stations are in order of river km; those with none come last.
	stations []*tracks.Place
	// below gives the next station downstream, leaving out those that are outside.
	below map[*tracks.Place]*tracks.Place
	// spawners counts each area's fish, and heard those of them that a station heard.
	spawners map[string]int
	heard    map[*tracks.Place]map[string]int
}

func newLayout(season *season.Season) layout {
	l := layout{season, slices.Clone(season.River.Stations), map[*tracks.Place]*tracks.Place{}, map[string]int{}, map[*tracks.Place]map[string]int{}}
	for _, station := range l.stations {
		l.heard[station] = map[string]int{}
	}
	for i := range season.Fish {
		if f := &season.Fish[i]; f.Mark {
			l.spawners[f.Area]++
			for _, station := range l.stations {
				if slices.ContainsFunc(f.Track.Encounters, func(e tracks.Encounter) bool { return e.Place == station }) {
					l.heard[station][f.Area]++
				}
			}
		}
	}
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
	if km, mapped := l.season.River.Above(station, where); !math.IsNaN(km) {
		if mapped || km <= 0 || l.leadsTo(station, where.Area) {
			return km
		}
		return math.NaN()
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

// leadsTo stands in for a map, and reports whether the way to an area at a higher river km passes a station.
// One that has an area of its own may be up a side stream, unless it heard most of the other area's fish.
func (l layout) leadsTo(station *tracks.Place, area string) bool {
	switch {
	case station.Zone == tracks.Outside:
		return false
	case station.Zone == tracks.Entry, station.Area == "", station.Area == area:
		return true
	}
	return 2*l.heard[station][area] > l.spawners[area]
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
