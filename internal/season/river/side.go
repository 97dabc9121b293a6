package river

import (
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/tracks"
)

// kmAbove returns how far a location lies upstream of a station: negative if it is below or on another branch,
// and NaN if that is unknown.
func (r *River) kmAbove(station *tracks.Place, l tracks.Location) float64 {
	if _, mapped := r.spots[station]; mapped && !math.IsNaN(l.RiverKm) {
		if spot, ok := r.snap(l, aerialOffKm); ok && !math.IsNaN(spot.Km) {
			return r.above(station, &l, &spot)
		}
	}
	// River km alone cannot tell one branch from another.
	km := l.RiverKm - station.RiverKm
	if km > 0 && (!r.leadsTo(station, l.Area) || l.Zone == tracks.Outside && r.Onward() == tracks.Upstream) {
		return math.NaN()
	}
	return km
}

// leadsTo stands in for a map, and reports whether the way to an area at a higher river km passes a station.
// One that has an area of its own may be up a side stream, unless it heard most of the other area's fish.
func (r *River) leadsTo(station *tracks.Place, area string) bool {
	switch {
	case station.Zone == tracks.Outside:
		return false
	case station.Zone == tracks.Entry, station.Area == "", station.Area == area:
		return true
	}
	for upper := range r.stated {
		if upper.Area == area && r.drainsPast(upper, station) {
			return true
		}
	}
	return r.through[route{station, area}]
}

// route is the way to an area past a station.
type route struct {
	station *tracks.Place
	area    string
}

// Routed returns the river with its side streams told from its main stem by where the fish were heard.
// That matters only for a station that has an area and is not on the river line. It returns r if nothing changes.
func (r *River) Routed(all iter.Seq[[]tracks.Encounter]) *River {
	doubtful := slices.DeleteFunc(slices.Clone(r.Stations), func(p *tracks.Place) bool { return p.Area == "" || p.Zone == tracks.Entry || p.Zone == tracks.Outside })
	if len(doubtful) == 0 {
		return r
	}
	// lead counts the fish that the station heard, less those that it did not.
	lead := map[route]int{}
	var areas []string
	for encounters := range all {
		for _, station := range doubtful {
			vote := -1
			areas = areas[:0]
			for i := range encounters {
				if e := &encounters[i]; e.Place == station {
					vote = 1
				} else if e.RiverKm > station.RiverKm && e.Zone != tracks.Outside && !slices.Contains(areas, e.Area) {
					areas = append(areas, e.Area)
				}
			}
			for _, area := range areas {
				lead[route{station, area}] += vote
			}
		}
	}
	routed := *r
	routed.through = map[route]bool{}
	for way, votes := range lead {
		if votes > 0 {
			routed.through[way] = true
		}
	}
	if maps.Equal(routed.through, r.through) {
		return r
	}
	routed.link()
	return &routed
}

// Side returns the side of a station on which an encounter elsewhere surely lay. Up another branch counts as downstream.
func (r *River) Side(station *tracks.Place, e *tracks.Encounter) tracks.Side {
	// A fish this near may be heard by a neighbouring station without ever passing this one.
	margin := 0.0
	if e.Place.Survey || e.Overlap {
		margin = 2 * e.ErrorKm
	}
	switch near := math.Abs(r.kmAbove(station, e.Location)) <= margin; {
	case r.braided(e.Place, station), near && margin > 0:
		return tracks.NoSide
	case e.Place.Survey:
	case r.drainsPast(e.Place, station):
		return tracks.Upstream
	case r.drainsPast(station, e.Place):
		return tracks.Downstream
	case r.stated[e.Place] != nil && r.stated[station] != nil:
		return tracks.Downstream
	}
	return r.SideOf(station, e.Location, margin)
}

// SideOf returns the side of a station on which a location lies by more than marginKm, if that is known.
func (r *River) SideOf(station *tracks.Place, l tracks.Location, marginKm float64) tracks.Side {
	km := r.kmAbove(station, l)
	switch inner := station.Zone != tracks.Entry && station.Zone != tracks.Outside; {
	case l.Zone == tracks.Outside && station.Zone != tracks.Outside && (r.Onward() == tracks.Upstream || math.IsNaN(km)):
		return r.Back()
	case km > marginKm:
		return tracks.Upstream
	case km < -marginKm:
		return tracks.Downstream
	case !math.IsNaN(l.RiverKm - station.RiverKm):
	case station.Zone == tracks.Entry && l.Zone != tracks.Entry && len(r.entries) == 1:
		return r.Onward()
	case inner && l.Zone == tracks.Entry:
		return r.Back()
	}
	return tracks.NoSide
}

// OnOneRoute reports whether two stations are known to lie one above the other, so that a fish can pass both.
func (r *River) OnOneRoute(a, b *tracks.Place) bool { return r.drainsPast(a, b) || r.drainsPast(b, a) }
