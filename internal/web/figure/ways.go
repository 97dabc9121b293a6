package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg/draw"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/tracks"
)

// Ways draws every fish's way along the river against time, a line each. link gives a fish's page.
// Where the stations have no river km, they stand one above another in the order of the river.
func Ways(s *season.Season, link func(fish string) string) *Chart {
	c := &Chart{title: "Every fish's passage along the river", x: axis{zone: s.Study.Zone}, y: axis{label: "River km"}, height: 420}
	stations := slices.Clone(s.River.InOrder())
	height := func(w summary.Waypoint) float64 { return w.RiverKm }
	if len(stations) > 0 && !slices.ContainsFunc(stations, func(p *tracks.Place) bool { return finite(p.RiverKm) }) {
		if s.River.Onward() == tracks.Upstream {
			slices.Reverse(stations)
		}
		c.y, c.height = axis{}, usualHeight
		for _, p := range stations {
			c.y.names = append(c.y.names, p.Name)
		}
		height = func(w summary.Waypoint) float64 {
			if w.Station == nil {
				return math.NaN()
			}
			return row(slices.Index(stations, w.Station))
		}
	}
	lines := threads{style: style{label: "One fish", colour: pale(blue), size: 1.5}}
	var alive, dead []point
	for i := range s.Fish {
		f := &s.Fish[i]
		var way []point
		died := false
		for _, w := range summary.Waypoints(s, f) {
			p := point{x: seconds(w.Time), y: height(w), title: f.Name + ", " + w.Time.Format(timeLayout), link: link(f.Name)}
			if !p.known() || died {
				continue
			}
			if way, died = append(way, p), w.Dead; died {
				dead = append(dead, p)
			}
		}
		if n := len(way); n > 0 && len(f.Track.Encounters) > 0 {
			if lines.ways = append(lines.ways, way); !died {
				alive = append(alive, way[n-1])
			}
		}
	}
	if len(lines.ways) == 0 {
		return nil
	}
	c.add(lines, len(lines.ways))
	if c.y.names == nil {
		var levels []point
		for _, p := range stations {
			levels = append(levels, point{y: p.RiverKm, caption: p.Name})
		}
		c.levels(levels)
		c.x.endRoom = 55
	}
	c.scatter(style{label: "Last heard alive", colour: blue, size: 2.5}, alive)
	c.scatter(style{label: "First found dead", colour: vermillion, shape: draw.PyramidGlyph{}, size: 4}, dead)
	return c.orNil()
}

// threads are lines of one style, each with the tooltip and link of its first point.
type threads struct {
	style
	ways [][]point
}

func (t threads) key() (style, swatch) { return t.style, lineSwatch }

func (t threads) extend(x, y *span) {
	for _, way := range t.ways {
		marks{points: way}.extend(x, y)
	}
}

func (t threads) draw(p *panel) {
	for _, way := range t.ways {
		p.surface.annotate(way[0].title, way[0].link, func() { line{marks{style: t.style, points: way}}.draw(p) })
	}
}
