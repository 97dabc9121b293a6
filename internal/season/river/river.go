// Package river answers one question: where is it?
//
// The river is a tree of reaches, cut by the stations. It comes from each station's below, from the
// river line, or from river km, whichever the study gives. Sides and moves are by the current;
// [River.Onward] says which way the study's fish go, so that no rule need name upstream.
package river

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/season/river/geometry"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// River is the study's river and stations. It is the tracks.River of every track, and is not changed once made.
type River struct {
	// Stations are in the study's order. They are the same values that encounters point to.
	Stations  []*tracks.Place
	Direction study.Direction

	entries []*tracks.Place
	// network is nil with no river line.
	network *geometry.Network
	// spots are those of the stations that lie on the river line.
	spots map[*tracks.Place]geometry.Spot
	// stated holds the stations' below.
	stated map[*tracks.Place]*tracks.Place
	// through holds the routes that the tracks show; see Routed.
	through map[route]bool
	graph
}

// New lays out a study's river.
func New(s *study.Study) (r *River, err error) {
	r = &River{Direction: cmp.Or(s.Direction, study.Upstream), spots: map[*tracks.Place]geometry.Spot{}, stated: map[*tracks.Place]*tracks.Place{}}
	if len(s.River) > 0 {
		if r.network, err = geometry.New(s.River, s.Mouth); err != nil {
			return nil, fmt.Errorf("river.geojson: %w", err)
		}
	}
	for _, station := range s.Stations {
		p := placeOf(station)
		if spot, ok := r.snap(p.Location, groundOffKm); ok {
			if r.spots[p] = spot; math.IsNaN(p.RiverKm) {
				p.RiverKm = spot.Km
			}
		}
		if r.Stations = append(r.Stations, p); p.Zone == tracks.Entry {
			r.entries = append(r.entries, p)
		}
	}
	for i, station := range s.Stations {
		if below := r.Station(station.Below); below != nil {
			r.stated[r.Stations[i]] = below
		}
	}
	r.link()
	return r, nil
}

func placeOf(station study.Station) *tracks.Place {
	zones := map[study.Role]tracks.Zone{study.Entry: tracks.Entry, study.Boundary: tracks.Boundary, study.Outside: tracks.Outside}
	sides := map[string]tracks.Side{"upstream": tracks.Upstream, "downstream": tracks.Downstream}
	p := &tracks.Place{Name: station.Name, Location: tracks.Nowhere(), Faces: map[string]tracks.Side{}}
	p.RiverKm, p.Zone, p.Area = station.RiverKm, zones[station.Role], station.Area
	for _, antenna := range station.Antennas {
		if side := sides[antenna.Faces]; side != tracks.NoSide {
			// A log's 1.0 is read as 1.
			p.Faces[antenna.Name], p.Faces[strings.TrimSuffix(antenna.Name, ".0")] = side, side
		}
	}
	if station.Site != nil {
		p.Latitude, p.Longitude = station.Site.Lat(), station.Site.Lon()
	}
	return p
}

// Station returns the named station, or nil.
func (r *River) Station(name string) *tracks.Place {
	if i := slices.IndexFunc(r.Stations, func(p *tracks.Place) bool { return p.Name == name }); i >= 0 {
		return r.Stations[i]
	}
	return nil
}

// Entries returns the stations that fish pass on their way in.
func (r *River) Entries() []*tracks.Place { return r.entries }

// Gated reports whether the study has an entry station. With none, the whole river is inside.
func (r *River) Gated() bool { return len(r.entries) > 0 }

// Onward is the side of a station for which the fish are bound, and so the inner side of an entry.
// Resident fish are bound nowhere, and their study area lies upstream of its entries.
func (r *River) Onward() tracks.Side {
	if r.Direction == study.Downstream {
		return tracks.Downstream
	}
	return tracks.Upstream
}

// Back is the side that Onward is not.
func (r *River) Back() tracks.Side { return tracks.Upstream + tracks.Downstream - r.Onward() }
