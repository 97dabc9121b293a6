package river

import (
	"math"
	"slices"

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

// Release returns where a fish was released. Its zone is outside unless that is known to be inside, or the study has no entry.
func (r *River) Release(f *study.Fish) tracks.Location {
	site := study.Sighting{Site: f.Site, RiverKm: math.NaN()}
	if f.ReleaseKm != nil {
		site.RiverKm = *f.ReleaseKm
	}
	l := r.Noted(&tracks.Place{Location: tracks.Nowhere()}, &site)
	placed := func(entry *tracks.Place) bool { return !math.IsNaN(l.RiverKm - entry.RiverKm) }
	if r.Gated() && (l.Marginal || !slices.ContainsFunc(r.entries, placed)) {
		l.Zone = tracks.Outside
	}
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
		beyond = beyond || station.Zone == tracks.Boundary && r.onwardKm(station, l, km) > survey.ErrorKm()
		_, mapped := r.spots[station]
		// River km alone cannot say that a fix is up an outside station's own river.
		if !(km >= 0) || station.Zone == tracks.Outside && (spot == nil || !mapped) {
			continue
		}
		if km < least {
			nearest, least = station, km
		}
		if station.Area != "" && km < leastArea && (station.Zone != tracks.Outside || gate < 0) {
			nearestArea, leastArea = station, km
		}
	}
	switch {
	case gateKnown && (gate < 0) == (r.Onward() == tracks.Upstream), nearest != nil && nearest.Zone == tracks.Outside && r.guardsBranch(nearest):
		l.Zone = tracks.Outside
	case beyond:
		l.Zone = tracks.Above
	}
	if nearestArea != nil && (nearestArea.Zone == tracks.Outside) == (l.Zone == tracks.Outside) && (spot != nil || l.Area == "") {
		l.Area = nearestArea.Area
	}
}

// onwardKm turns the km by which a location is above a station into the km by which it is past it.
func (r *River) onwardKm(station *tracks.Place, l *tracks.Location, aboveKm float64) float64 {
	if r.Onward() == tracks.Upstream {
		return aboveKm
	}
	return min(-aboveKm, station.RiverKm-l.RiverKm)
}

// guardsBranch reports whether an outside station has a branch of its own, and does not merely lie downstream.
func (r *River) guardsBranch(outside *tracks.Place) bool {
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

// Distance returns the km along the river between two stations, or NaN if either has no river km.
func (r *River) Distance(from, to *tracks.Place) float64 {
	if math.IsNaN(from.RiverKm + to.RiverKm) {
		return math.NaN()
	}
	return r.Move(from.Location, to.Location).Km
}
