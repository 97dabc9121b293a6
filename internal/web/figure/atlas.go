package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
)

// Atlas is a map for the page to draw, and for its script to pan, zoom and play. It needs no tiles.
// Its unit is ten metres, east and south of its middle, so that whole numbers are exact enough.
type Atlas struct {
	// View is the viewBox that holds everything, and Lettering the size of text in it.
	View      string
	Lettering int
	// River is the data of a path.
	River    string
	Stations []Pin
	Fish     []Pin
	// From and To are the first and last times of the fish's ways, in minutes of the study's clock since 1970. They are 0 with no ways.
	From, To int64
}

// Pin is a station or a fish.
type Pin struct {
	X, Y        int
	Label, Link string
	Dead        bool
	// Way lists the places of a fish as "minute,x,y,dead", with spaces between.
	Way string
}

const unitsPerKm = 100

// projection turns degrees into an atlas's units.
type projection struct {
	middle orb.Point
	east   float64
}

func (p projection) of(at orb.Point) orb.Point {
	return orb.Point{
		math.Round(math.Remainder(at.Lon()-p.middle.Lon(), 360) * p.east * unitsPerKm),
		math.Round((p.middle.Lat() - at.Lat()) * kmPerDegree * unitsPerKm),
	}
}

func (p projection) pin(at orb.Point, label, link string) Pin {
	at = p.of(at)
	return Pin{X: int(at.X()), Y: int(at.Y()), Label: label, Link: link}
}

// newAtlas draws the river and the stations, and frames them with some other places. It is nil with nothing to frame.
func newAtlas(s *study.Study, places orb.MultiPoint) (*Atlas, projection) {
	for _, station := range s.Stations {
		if station.Site != nil {
			places = append(places, *station.Site)
		}
	}
	if len(places) == 0 {
		places = orb.MultiPoint(slices.Concat(s.River...))
	}
	if len(places) == 0 {
		return nil, projection{}
	}
	bound := places.Bound()
	p := projection{bound.Center(), kmPerDegreeEast(span{bound.Min.Lat(), bound.Max.Lat()})}
	// margin leaves room for the names of stations at the edge, and letters is how many would fit across.
	const margin, letters = 1.25, 45
	corner := p.of(orb.Point{bound.Max.Lon(), bound.Min.Lat()})
	halfWidth, halfHeight := margin*max(corner.X(), leastMapKm*unitsPerKm), margin*max(corner.Y(), leastMapKm*unitsPerKm)
	a := &Atlas{
		View:      fmt.Sprintf("%.0f %.0f %.0f %.0f", -halfWidth, -halfHeight, 2*halfWidth, 2*halfHeight),
		Lettering: int(2 * max(halfWidth, halfHeight) / letters), River: p.path(s.River),
	}
	for _, station := range s.Stations {
		if station.Site != nil {
			a.Stations = append(a.Stations, p.pin(*station.Site, station.Name, ""))
		}
	}
	return a, p
}

// path leaves out the points that bend a line by less than a GPS's error.
func (p projection) path(lines []orb.LineString) string {
	const bend = 2 // units
	var d strings.Builder
	for _, line := range lines {
		flat := make(orb.LineString, len(line))
		for i, at := range line {
			flat[i] = p.of(at)
		}
		flat = simplify.DouglasPeucker(bend).LineString(flat)
		for i, at := range flat {
			if i == 0 {
				fmt.Fprintf(&d, "M%.0f %.0f", at.X(), at.Y())
			} else {
				fmt.Fprintf(&d, "l%.0f %.0f", at.X()-flat[i-1].X(), at.Y()-flat[i-1].Y())
			}
		}
	}
	return d.String()
}

// SeasonAtlas shows each fish where it was last placed, with its way there. link gives a fish's page.
func SeasonAtlas(s *season.Season, link func(fish string) string) *Atlas {
	var places orb.MultiPoint
	ways := make([][]summary.Waypoint, len(s.Fish))
	for i := range s.Fish {
		ways[i] = slices.DeleteFunc(summary.Waypoints(s, &s.Fish[i]), func(w summary.Waypoint) bool { return !w.HasPosition() })
		for _, w := range ways[i] {
			places = append(places, orb.Point{w.Longitude, w.Latitude})
		}
	}
	a, p := newAtlas(s.Study, places)
	for i, way := range ways {
		var pin Pin
		var steps []string
		for j, w := range way {
			_, offset := w.Time.Zone()
			minute := (w.Time.Unix() + int64(offset)) / 60
			a.From, a.To = min(cmp.Or(a.From, minute), minute), max(a.To, minute)
			next := p.pin(orb.Point{w.Longitude, w.Latitude}, s.Fish[i].Name+", "+s.Fish[i].Tag.String(), link(s.Fish[i].Name))
			if next.Dead = w.Dead; j == 0 || next != pin {
				steps = append(steps, fmt.Sprintf("%d,%d,%d,%d", minute, next.X, next.Y, map[bool]int{true: 1}[w.Dead]))
			}
			pin = next
		}
		if pin.Way = strings.Join(steps, " "); pin.Way != "" {
			a.Fish = append(a.Fish, pin)
		}
	}
	return a
}

// TripAtlas shows where each of the fish still to find was last heard.
func TripAtlas(s *study.Study, fish []summary.Wanted, link func(fish string) string) *Atlas {
	fish = slices.DeleteFunc(slices.Clone(fish), func(f summary.Wanted) bool { return math.IsNaN(f.Latitude) })
	var places orb.MultiPoint
	for _, f := range fish {
		places = append(places, orb.Point{f.Longitude, f.Latitude})
	}
	a, p := newAtlas(s, places)
	for i, f := range fish {
		pin := p.pin(places[i], fmt.Sprintf("%s, %s/%d", f.Fish, f.Frequency, f.Code), link(f.Fish))
		pin.Dead = f.Fate == fate.Dead
		a.Fish = append(a.Fish, pin)
	}
	return a
}
