package river

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/tracks"
)

// Reach is the river between one station and the next ones upstream.
type Reach struct {
	// Name is like "above fence" or "below fence", or else "outside" or "the river".
	Name string
	// Feet are the stations at its lower end: one, or the entries of a braided mouth. Heads are those at its upper ends.
	Feet, Heads []*tracks.Place
	// Zone is Inside, Outside or, past a boundary station, Above.
	Zone tracks.Zone
	Area string
}

// Inside reports whether a fish in the reach is in the study area. One that went past its boundary still is.
func (r *Reach) Inside() bool { return r.Zone != tracks.Outside }

// graph is how the stations and reaches join.
type graph struct {
	// below gives the next station downstream.
	below map[*tracks.Place]*tracks.Place
	// drains holds each station with every one that the way down from it passes. It is nil until below is complete.
	drains map[[2]*tracks.Place]bool
	// upper and lower give the reach on each side of a station.
	upper, lower map[*tracks.Place]*Reach
	// ordered are the stations as the fish meet them.
	ordered []*tracks.Place
	reaches []*Reach
	// lowest is the reach below all stations, and outside all that is not in the study area. They may be one.
	lowest, outside *Reach
}

// InOrder returns the stations in the order that the study's fish meet them. Those of no known place come last.
func (r *River) InOrder() []*tracks.Place { return r.ordered }

// Reaches returns the reaches in the order that the study's fish meet them. All that is outside is one.
func (r *River) Reaches() []*Reach { return r.reaches }

// Below returns the next station downstream, or nil.
func (r *River) Below(station *tracks.Place) *tracks.Place { return r.below[station] }

// Beside returns the reach on one side of a station.
func (r *River) Beside(station *tracks.Place, side tracks.Side) *Reach {
	if side == tracks.Upstream {
		return r.upper[station]
	}
	return r.lower[station]
}

// Next returns the stations that a fish meets next if it leaves one on the given side.
func (r *River) Next(station *tracks.Place, side tracks.Side) []*tracks.Place {
	if side == tracks.Downstream {
		if r.below[station] == nil {
			return nil
		}
		return []*tracks.Place{r.below[station]}
	}
	return slices.DeleteFunc(slices.Clone(r.ordered), func(p *tracks.Place) bool { return !r.braided(r.below[p], station) })
}

// ReachOf returns the reach that a fix or a release lies in, or nil if that cannot be told.
func (r *River) ReachOf(l tracks.Location) *Reach {
	if l.Zone == tracks.Outside {
		return r.outside
	}
	if !math.IsNaN(l.RiverKm) {
		if foot := r.nextBelow(l, nil); foot != nil && r.upper[foot].Inside() {
			return r.upper[foot]
		}
		if !slices.ContainsFunc(r.Stations, func(p *tracks.Place) bool { return math.IsNaN(p.RiverKm) }) && r.lowest.Inside() {
			return r.lowest
		}
	}
	// Otherwise it is known only if just one reach could hold it.
	could := slices.DeleteFunc(slices.Clone(r.reaches), func(reach *Reach) bool { return reach.Zone != l.Zone })
	if inArea := slices.DeleteFunc(slices.Clone(could), func(reach *Reach) bool { return l.Area == "" || reach.Area != l.Area }); len(inArea) == 1 {
		return inArea[0]
	} else if len(could) == 1 {
		return could[0]
	}
	return nil
}

// link joins the stations, and cuts the river into reaches.
func (r *River) link() {
	r.graph = graph{below: map[*tracks.Place]*tracks.Place{}, upper: map[*tracks.Place]*Reach{}, lower: map[*tracks.Place]*Reach{}}
	for station, below := range r.stated {
		r.below[station] = below
	}
	for _, station := range r.Stations {
		if below := r.findBelow(station); r.below[station] == nil && below != nil && !r.drainsPast(below, station) {
			r.below[station] = below
		}
	}
	r.traceDrains()
	r.order()
	r.cut()
}

// findBelow works out the next station downstream where the study does not state it.
func (r *River) findBelow(station *tracks.Place) *tracks.Place {
	if below := r.nextBelow(station.Location, station); below != nil || !math.IsNaN(station.RiverKm) {
		return below
	}
	// With nothing but roles to go by, a station that is inside lies past the only entry.
	if len(r.entries) == 1 && r.Onward() == tracks.Upstream && station.Zone != tracks.Entry && station.Zone != tracks.Outside {
		return r.entries[0]
	}
	return nil
}

// nextBelow returns the nearest station downstream of a location, other than skip and the entries beside it, or nil.
func (r *River) nextBelow(where tracks.Location, skip *tracks.Place) (next *tracks.Place) {
	least := math.Inf(1)
	for _, station := range r.Stations {
		if km := r.kmAbove(station, where); km > 0 && km < least && !r.braided(station, skip) {
			next, least = station, km
		}
	}
	return next
}

// drainsPast reports whether the way down from one station passes another.
func (r *River) drainsPast(from, past *tracks.Place) bool {
	if r.drains != nil {
		return r.drains[[2]*tracks.Place{from, past}]
	}
	for from = r.below[from]; from != nil && !r.braided(from, past); {
		from = r.below[from]
	}
	return from != nil
}

// traceDrains follows each way down once, since drainsPast is asked of every visit against every station.
func (r *River) traceDrains() {
	r.drains = map[[2]*tracks.Place]bool{}
	for _, from := range r.Stations {
		for past := r.below[from]; past != nil; past = r.below[past] {
			r.drains[[2]*tracks.Place{from, past}] = true
			for _, entry := range r.entries {
				if r.braided(past, entry) {
					r.drains[[2]*tracks.Place{from, entry}] = true
				}
			}
		}
	}
}

// braided reports whether two stations are one, or entries side by side to the same water.
func (r *River) braided(a, b *tracks.Place) bool {
	// braidKm is the most by which the channels of one mouth differ in river km.
	const braidKm = 5
	if a == nil || b == nil || a == b {
		return a == b
	}
	return a.Zone == tracks.Entry && b.Zone == tracks.Entry && a.Area == b.Area && r.stated[a] == r.stated[b] && !(math.Abs(a.RiverKm-b.RiverKm) > braidKm)
}

func (r *River) order() {
	depth := func(p *tracks.Place) (n int) {
		for ; r.below[p] != nil; p = r.below[p] {
			n++
		}
		return n
	}
	placed := func(p *tracks.Place) bool {
		return !math.IsNaN(p.RiverKm) || r.below[p] != nil || slices.ContainsFunc(r.Stations, func(q *tracks.Place) bool { return r.below[q] == p })
	}
	measured := !slices.ContainsFunc(r.Stations, func(p *tracks.Place) bool { return placed(p) && math.IsNaN(p.RiverKm) })
	rank := func(p *tracks.Place) float64 {
		up := float64(depth(p))
		if measured {
			up = p.RiverKm
		}
		switch {
		case !placed(p):
			return math.Inf(1)
		case r.Onward() == tracks.Downstream:
			return -up
		}
		return up
	}
	r.ordered = slices.Clone(r.Stations)
	slices.SortStableFunc(r.ordered, func(a, b *tracks.Place) int { return cmp.Compare(rank(a), rank(b)) })
}

// cut makes the reaches.
func (r *River) cut() {
	r.outside, r.lowest = &Reach{Name: "outside", Zone: tracks.Outside}, &Reach{Name: "the river"}
	if r.Gated() && r.Onward() == tracks.Upstream {
		r.lowest = r.outside
	}
	for _, station := range r.ordered {
		i := slices.IndexFunc(r.ordered, func(p *tracks.Place) bool { return r.braided(p, station) })
		reach := r.upper[r.ordered[i]]
		if zone := r.zoneAbove(station); zone == tracks.Outside {
			reach = r.outside
		} else if reach == nil {
			reach = &Reach{Zone: zone, Area: station.Area}
		}
		r.upper[station], reach.Feet = reach, append(reach.Feet, station)
	}
	for _, station := range r.ordered {
		reach := r.lowest
		if below := r.below[station]; below != nil {
			reach = r.upper[below]
		} else if station.Zone == tracks.Outside {
			reach = r.outside
		}
		r.lower[station], reach.Heads = reach, append(reach.Heads, station)
	}
	if r.lowest != r.outside && r.Onward() == tracks.Downstream && slices.ContainsFunc(r.Stations, isBoundary) {
		r.lowest.Zone = tracks.Above
	}
	r.listReaches()
}

func isBoundary(p *tracks.Place) bool { return p.Zone == tracks.Boundary }

// zoneAbove returns the zone of the reach upstream of a station.
func (r *River) zoneAbove(station *tracks.Place) tracks.Zone {
	above := func(test func(*tracks.Place) bool) bool {
		return slices.ContainsFunc(r.Stations, func(p *tracks.Place) bool { return test(p) && r.drainsPast(p, station) })
	}
	within := func(p *tracks.Place) bool { return p.Zone != tracks.Outside }
	if r.Onward() == tracks.Downstream {
		switch {
		case station.Zone == tracks.Entry, station.Zone == tracks.Outside && !above(within):
			return tracks.Outside
		case above(isBoundary):
			return tracks.Above
		}
		return tracks.Inside
	}
	switch {
	case station.Zone == tracks.Outside && (r.Gated() || !above(within)):
		return tracks.Outside
	case isBoundary(station), slices.ContainsFunc(r.Stations, func(p *tracks.Place) bool { return isBoundary(p) && r.drainsPast(station, p) }):
		return tracks.Above
	}
	return tracks.Inside
}

// listReaches names the reaches and puts them in order.
func (r *River) listReaches() {
	names := func(stations []*tracks.Place) string {
		var all []string
		for _, p := range stations {
			all = append(all, p.Name)
		}
		return strings.Join(all, " and ")
	}
	add := func(reach *Reach) {
		switch {
		case slices.Contains(r.reaches, reach):
			return
		case reach == r.outside:
		case len(reach.Feet) > 0:
			reach.Name = "above " + names(reach.Feet)
		case len(reach.Heads) > 0:
			reach.Name = "below " + names(reach.Heads)
		}
		r.reaches = append(r.reaches, reach)
	}
	add(r.outside)
	for _, station := range r.ordered {
		add(r.Beside(station, r.Back()))
		add(r.Beside(station, r.Onward()))
	}
	if !slices.ContainsFunc(r.reaches, (*Reach).Inside) {
		add(r.lowest)
	}
}

// ReachAt is the name of ReachOf, or "".
func (r *River) ReachAt(l tracks.Location) string {
	if reach := r.ReachOf(l); reach != nil {
		return reach.Name
	}
	return ""
}

// ReachBeside is the name of Beside.
func (r *River) ReachBeside(station *tracks.Place, side tracks.Side) string {
	return r.Beside(station, side).Name
}
