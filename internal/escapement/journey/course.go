package journey

import (
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/reach"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// Course is the places that a season's fish pass, in order: their releases, and the stations ahead of those.
type Course struct {
	Places []reach.Place
	// Surveyed is the first of the places that follow those. Each is a branch for the fish that went past one
	// station, and were last found there by a survey. They show the fish that the station missed.
	Surveyed int
	Fish     []*season.Fish
	// Strays are the fish that were heard on more than one branch. Each counts for the last.
	Strays []string
	// Unplaced are the stations in the study area that lie on no known route.
	Unplaced []string

	season *season.Season
	until  time.Time
	// stations gives each place's station; nil for a release, or for the river beyond a station.
	stations []*tracks.Place
	trips    []trip
}

// trip is one fish's way along the course.
type trip struct {
	release int
	// arrived is when each place on its route first heard it, or it was released there; else zero.
	arrived []time.Time
}

// NewCourse lays out the course of the fish that have been released.
func NewCourse(s *season.Season) *Course {
	c := &Course{season: s, until: Until(s), Fish: Released(s)}
	releases, firsts := c.releases()
	for _, station := range s.River.InOrder() {
		place := reach.Place{Name: station.Name}
		for at, before := range c.stations {
			if before == nil && slices.Contains(firsts[at], station) || before != nil && slices.Contains(c.next(before), station) {
				place.From = append(place.From, at)
			}
		}
		if len(place.From) > 0 {
			c.Places, c.stations = append(c.Places, place), append(c.stations, station)
		} else if station.Zone != tracks.Outside && math.IsNaN(station.RiverKm) && s.River.Below(station) == nil {
			c.Unplaced = append(c.Unplaced, station.Name)
		}
	}
	c.Surveyed = len(c.Places)
	for at, station := range c.stations[:c.Surveyed] {
		if station != nil {
			c.Places, c.stations = append(c.Places, reach.Place{Name: "surveys past " + station.Name, From: []int{at}}), append(c.stations, nil)
		}
	}
	for i, f := range c.Fish {
		c.trips = append(c.trips, c.follow(f, releases[i]))
	}
	return c
}

func (c *Course) next(station *tracks.Place) []*tracks.Place {
	return c.season.River.Next(station, c.season.River.Onward())
}

// releases adds a place for each set of first stations. It returns each fish's place, and each place's stations.
func (c *Course) releases() (of []int, firsts [][]*tracks.Place) {
	ahead := make([][]*tracks.Place, len(c.Fish))
	for i, f := range c.Fish {
		ahead[i] = c.firstStations(f)
	}
	order := c.season.River.InOrder()
	rank := func(a, b *tracks.Place) int { return slices.Index(order, a) - slices.Index(order, b) }
	firsts = slices.Clone(ahead)
	slices.SortFunc(firsts, func(a, b []*tracks.Place) int { return slices.CompareFunc(a, b, rank) })
	firsts = slices.CompactFunc(firsts, slices.Equal)
	for _, stations := range firsts {
		name := "release"
		if len(firsts) > 1 && len(stations) > 0 {
			name += " before " + stations[0].Name
		}
		c.Places, c.stations = append(c.Places, reach.Place{Name: name}), append(c.stations, nil)
	}
	for _, stations := range ahead {
		of = append(of, slices.IndexFunc(firsts, func(first []*tracks.Place) bool { return slices.Equal(first, stations) }))
	}
	return of, firsts
}

// firstStations lists those that a fish can meet first, going onward from its release.
func (c *Course) firstStations(f *season.Fish) []*tracks.Place {
	r := c.season.River
	site := r.Release(&f.Fish)
	start := r.ReachOf(site)
	ahead := slices.DeleteFunc(slices.Clone(r.InOrder()), func(station *tracks.Place) bool {
		switch {
		case start != nil && start.Inside() && (r.Gated() || !math.IsNaN(site.RiverKm)):
			return r.Beside(station, r.Back()) != start
		case station.Zone == tracks.Entry:
			return false
		case r.Gated():
			return station.Zone != tracks.Outside || r.SideOf(station, site, 0) != r.Back() || len(c.next(station)) == 0
		}
		return r.SideOf(station, site, 0) == r.Onward()
	})
	return slices.DeleteFunc(slices.Clone(ahead), func(station *tracks.Place) bool {
		return slices.ContainsFunc(ahead, func(before *tracks.Place) bool { return c.leadsTo(before, station) })
	})
}

func (c *Course) leadsTo(from, to *tracks.Place) bool {
	return slices.ContainsFunc(c.next(from), func(next *tracks.Place) bool { return next == to || c.leadsTo(next, to) })
}

// isPast reports whether an encounter is a fix in the reach that lies onward of a station.
func (c *Course) isPast(e *tracks.Encounter, station *tracks.Place) bool {
	r := c.season.River
	return e.Place.Survey && r.ReachOf(e.Location) == r.Beside(station, r.Onward()) && r.Side(station, e) == r.Onward()
}

// follow works back from where the fish ended, and keeps the stations that lie on the way there. A survey counts
// only past the last of them.
func (c *Course) follow(f *season.Fish, release int) trip {
	t := trip{release, make([]time.Time, len(c.Places))}
	t.arrived[release] = f.Released
	fits := func(at int, when time.Time) bool {
		before := t.arrived[at]
		if t.arrived[at] = when; reach.Passable(c.Places, t.route()) {
			return true
		}
		t.arrived[at] = before
		return false
	}
	live := liveEncounters(f)
	for _, e := range slices.Backward(live) {
		// A station behind the release is on no route.
		if at := slices.Index(c.stations, e.Place); at >= 0 && reach.Passable(c.Places, []int{release, at}) && !fits(at, e.First) && !slices.Contains(c.Strays, f.Name) {
			c.Strays = append(c.Strays, f.Name)
		}
	}
	for _, e := range slices.Backward(live) {
		for at := c.Surveyed; at < len(c.Places); at++ {
			if c.isPast(e, c.stations[c.Places[at].From[0]]) && fits(at, e.First) {
				return t
			}
		}
	}
	return t
}

// route lists the release, and then the places that heard the fish.
func (t trip) route() (places []int) {
	for at, when := range t.arrived {
		if !when.IsZero() {
			places = append(places, at)
		}
	}
	return places
}
