// Package river answers one question: where is it?
package river

import (
	"fmt"
	"math"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/internal/season/river/geometry"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	// A position this far from the river line is not a fish in that river. Aircraft cut the bends.
	groundOffKm, aerialOffKm = 3, 10
	// besideKm from a station, a fix is at it: that is all there is to go by without a river line.
	besideKm = 2
	// sameWayKm allows for a station drawn a little off the line.
	sameWayKm = 0.2
)

// River is the study's river and stations. It is the tracks.River of every track.
type River struct {
	// network is nil with no river line.
	network  *geometry.Network
	Stations []*tracks.Place
	// spots are those of the stations that lie on the river line.
	spots map[*tracks.Place]geometry.Spot
	// gated says that the study has an entry station.
	gated bool
}

// New lays out a study's river.
func New(s *study.Study) (r *River, err error) {
	r = &River{spots: map[*tracks.Place]geometry.Spot{}}
	if len(s.River) > 0 {
		if r.network, err = geometry.New(s.River, s.Mouth); err != nil {
			return nil, fmt.Errorf("river.geojson: %w", err)
		}
	}
	zones := map[study.Role]tracks.Zone{study.Entry: tracks.Entry, study.Boundary: tracks.Boundary, study.Outside: tracks.Outside}
	sides := map[string]tracks.Side{"upstream": tracks.Upstream, "downstream": tracks.Downstream}
	for _, station := range s.Stations {
		p := &tracks.Place{Name: station.Name, Location: tracks.Nowhere(), Faces: map[string]tracks.Side{}}
		p.RiverKm, p.Zone, p.Area = station.RiverKm, zones[station.Role], station.Area
		for _, antenna := range station.Antennas {
			if side := sides[antenna.Faces]; side != tracks.NoSide {
				p.Faces[antenna.Name] = side
			}
		}
		if station.Site != nil {
			p.Latitude, p.Longitude = station.Site.Lat(), station.Site.Lon()
		}
		if spot, ok := r.snap(p.Location, groundOffKm); ok {
			if r.spots[p] = spot; math.IsNaN(p.RiverKm) {
				p.RiverKm = spot.Km
			}
		}
		r.Stations, r.gated = append(r.Stations, p), r.gated || p.Zone == tracks.Entry
	}
	return r, nil
}

func (r *River) snap(l tracks.Location, withinKm float64) (geometry.Spot, bool) {
	if r.network == nil || !l.HasPosition() {
		return geometry.Spot{}, false
	}
	spot := r.network.Snap(orb.Point{l.Longitude, l.Latitude})
	return spot, spot.OffKm <= withinKm
}

// Locate gives a position its river km, zone and area.
func (r *River) Locate(survey *tracks.Place, latitude, longitude float64) (tracks.Location, bool) {
	l, _ := tracks.Unmapped{}.Locate(survey, latitude, longitude)
	limit := float64(groundOffKm)
	if survey.Aerial {
		limit = aerialOffKm
	}
	spot, near := r.snap(l, limit)
	if near && !math.IsNaN(spot.Km) {
		l.RiverKm = spot.Km
		r.classify(survey, &l, &spot)
	} else {
		r.classifyByNearest(&l)
	}
	return l, near || r.network == nil
}

// Site locates a place of release, which may be nil.
func (r *River) Site(p *orb.Point) tracks.Location {
	if p == nil {
		return tracks.Nowhere()
	}
	l, _ := r.Locate(&tracks.Place{Location: tracks.Nowhere()}, p.Lat(), p.Lon())
	return l
}

// Noted is where a sighting on a survey was. A river km that the crew wrote stands.
func (r *River) Noted(survey *tracks.Place, note *study.Sighting) tracks.Location {
	l := survey.Location
	if note.Site != nil {
		l, _ = r.Locate(survey, note.Site.Lat(), note.Site.Lon())
	}
	if mapped := !math.IsNaN(l.RiverKm); !math.IsNaN(note.RiverKm) {
		if l.RiverKm = note.RiverKm; !mapped {
			l.Zone, l.Area = survey.Zone, survey.Area
			r.classify(survey, &l, nil)
		}
	}
	return l
}

// above returns how far upstream of a station a location is: negative below it or up another branch, NaN if unknown.
func (r *River) above(station *tracks.Place, l *tracks.Location, spot *geometry.Spot) float64 {
	from, mapped := r.spots[station]
	if spot == nil || !mapped || math.IsNaN(from.Km) {
		return l.RiverKm - station.RiverKm
	}
	rise, way := spot.Km-from.Km, r.network.Distance(from, *spot)
	if way > rise+sameWayKm {
		return -way
	}
	return rise
}

// classify sets a location's zone and area from the stations that lie downstream of it.
func (r *River) classify(survey *tracks.Place, l *tracks.Location, spot *geometry.Spot) {
	if l.Zone == tracks.Outside {
		return
	}
	gate, gateKnown := math.Inf(-1), false
	var nearest, nearestArea *tracks.Place
	least, leastArea, beyond := math.Inf(1), math.Inf(1), false
	for _, station := range r.Stations {
		km := r.above(station, l, spot)
		if station.Zone == tracks.Entry && !math.IsNaN(km) {
			gate, gateKnown = max(gate, km), true
			l.Marginal = l.Marginal || math.Abs(km) < survey.ErrorKm()
		}
		_, mapped := r.spots[station]
		// River km alone cannot say that a fix is up an outside station's own river.
		if !(km >= 0) || station.Zone == tracks.Outside && (spot == nil || !mapped) {
			continue
		}
		beyond = beyond || station.Zone == tracks.Boundary && km > survey.ErrorKm()
		if km < least {
			nearest, least = station, km
		}
		if station.Area != "" && km < leastArea && (station.Zone != tracks.Outside || gate < 0) {
			nearestArea, leastArea = station, km
		}
	}
	switch {
	case gateKnown && gate < 0, nearest != nil && nearest.Zone == tracks.Outside && r.leadsOut(nearest):
		l.Zone = tracks.Outside
	case beyond:
		l.Zone = tracks.Above
	}
	if nearestArea != nil && (nearestArea.Zone == tracks.Outside) == (l.Zone == tracks.Outside) && (spot != nil || l.Area == "") {
		l.Area = nearestArea.Area
	}
}

// leadsOut reports whether an outside station guards a branch of its own, and does not merely lie downstream.
func (r *River) leadsOut(outside *tracks.Place) bool {
	known := false
	for _, station := range r.Stations {
		if spot, mapped := r.spots[station]; mapped && station.Zone != tracks.Outside {
			if known = true; r.above(outside, &station.Location, &spot) >= 0 {
				return false
			}
		}
	}
	return known
}

// classifyByNearest places a position that has no river km by the station beside it, if there is one.
func (r *River) classifyByNearest(l *tracks.Location) {
	var nearest *tracks.Place
	least := float64(besideKm)
	for _, station := range r.Stations {
		km := geometry.StraightKm(orb.Point{l.Longitude, l.Latitude}, orb.Point{station.Longitude, station.Latitude})
		if km < least {
			nearest, least = station, km
		}
	}
	switch {
	case nearest == nil || l.Zone == tracks.Outside:
	case nearest.Zone == tracks.Outside:
		l.Zone = tracks.Outside
	case nearest.Zone == tracks.Entry:
		l.Marginal = least < sameWayKm
	case l.Area == "":
		l.Area = nearest.Area
	}
}

// Move goes along the river line where both locations lie on it.
func (r *River) Move(from, to tracks.Location) tracks.Move {
	a, okA := r.snap(from, aerialOffKm)
	b, okB := r.snap(to, aerialOffKm)
	if !okA || !okB {
		return tracks.Unmapped{}.Move(from, to)
	}
	km := r.network.Distance(a, b)
	// Two positions side by side can snap to different channels of a braided river.
	if straight := geometry.StraightKm(orb.Point{from.Longitude, from.Latitude}, orb.Point{to.Longitude, to.Latitude}); straight < a.OffKm+b.OffKm && straight < km {
		return tracks.Move{Km: straight, UpstreamKm: min(straight, max(0, b.Km-a.Km))}
	}
	return tracks.Move{Km: km, UpstreamKm: max(0, (km+b.Km-a.Km)/2)}
}

// Gated reports whether the study has an entry station.
func (r *River) Gated() bool { return r.gated }

// Above returns how many km upstream of a station a location is: negative below it or up another branch, NaN if unknown.
// Unless both are mapped on the river line it goes by river km, which cannot tell one branch from another.
func (r *River) Above(station *tracks.Place, l tracks.Location) (km float64, mapped bool) {
	if spot, ok := r.snap(l, aerialOffKm); ok && !math.IsNaN(l.RiverKm) && !math.IsNaN(spot.Km) {
		_, mapped = r.spots[station]
		return r.above(station, &l, &spot), mapped
	}
	return r.above(station, &l, nil), false
}

// Distance returns the km along the river between two stations, or NaN if either has no river km.
func (r *River) Distance(from, to *tracks.Place) float64 {
	if math.IsNaN(from.RiverKm + to.RiverKm) {
		return math.NaN()
	}
	return r.Move(from.Location, to.Location).Km
}
