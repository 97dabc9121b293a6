package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
)

const (
	// kmPerDegree is along a meridian.
	kmPerDegree = 111.2
	// leastMapKm shows a lone position in its surroundings.
	leastMapKm = 1.5
)

// Map shows the river and the stations with some fixes and the paths of the receivers that made them.
// It frames the fixes and paths, or with none, everything. link gives the page of a fix's fish.
//
// Degrees are plotted as they are: over one river's extent they need no projection.
func Map(s *study.Study, paths []orb.LineString, fixes []summary.Fix, link func(fish string) string) *Chart {
	c := &Chart{title: "Map", geographic: true, x: axis{label: "Longitude (°)"}, y: axis{label: "Latitude (°)"}}
	var alive, dead, stations []point
	for _, fix := range fixes {
		p := point{x: fix.Longitude, y: fix.Latitude, link: link(fix.Fish), title: fmt.Sprintf("%s, %s, %s", fix.Fish, fix.Status, fix.Time.Format(timeLayout))}
		if fix.Status == "dead" {
			dead = append(dead, p)
		} else {
			alive = append(alive, p)
		}
	}
	for _, station := range s.Stations {
		if station.Site != nil {
			stations = append(stations, point{x: station.Site.Lon(), y: station.Site.Lat(), title: station.Name, caption: station.Name})
		}
	}
	path := marks{style: style{label: "Receiver's track", colour: pale(orange), size: 7}, points: broken(paths), backdrop: true}
	focus := marks{points: slices.Concat(alive, dead, core(path.points))}
	river := marks{style: style{label: "River", colour: sky, size: 1.5}, points: broken(s.River), backdrop: focus.count() > 0}
	stations = slices.DeleteFunc(stations, func(station point) bool { return river.backdrop && !focus.beside(station) })
	c.add(line{path}, path.count())
	c.add(line{river}, river.count())
	c.add(frame{focus}, focus.count())
	c.scatter(style{label: "Station", colour: ink, shape: draw.BoxGlyph{}, size: 5}, stations)
	c.scatter(style{label: "Dead", colour: vermillion, shape: draw.PyramidGlyph{}, size: 5.5}, dead)
	c.scatter(style{label: "Alive", colour: blue, size: 3.5}, alive)
	return c.orNil()
}

// beside reports whether a place is near enough to the marks to be worth widening their map for.
func (m marks) beside(p point) bool {
	// leastReach is in degrees, some 10 km.
	const leastReach = 0.12
	x, y := noSpan(), noSpan()
	m.extend(&x, &y)
	reach := max(x.size()/2, y.size()/2, leastReach)
	return x.min-reach <= p.x && p.x <= x.max+reach && y.min-reach <= p.y && p.y <= y.max+reach
}

// broken makes one line of several, with a break after each.
func broken(lines []orb.LineString) (points []point) {
	for _, l := range lines {
		for _, p := range l {
			points = append(points, point{x: p.Lon(), y: p.Lat()})
		}
		points = append(points, point{x: math.NaN()})
	}
	return points
}

// core returns the corners around all but the outermost points, among which are a GPS's false fixes.
func core(points []point) []point {
	const outermost = 100 // one in so many, at each side
	var xs, ys []float64
	for _, p := range points {
		if p.known() {
			xs, ys = append(xs, p.x), append(ys, p.y)
		}
	}
	if len(xs) == 0 {
		return nil
	}
	slices.Sort(xs)
	slices.Sort(ys)
	low, high := len(xs)/outermost, len(xs)-1-len(xs)/outermost
	return []point{{x: xs[low], y: ys[low]}, {x: xs[high], y: ys[high]}}
}

// frame keeps its points in view, and draws nothing.
type frame struct{ marks }

func (frame) draw(*panel)          {}
func (frame) key() (style, swatch) { return style{}, nil }

// kmPerDegreeEast is at the middle of a span of latitudes, and not zero even for a false fix at the pole.
func kmPerDegreeEast(latitudes span) float64 {
	return kmPerDegree * max(math.Cos((latitudes.min+latitudes.max)/2*math.Pi/180), 0.01)
}

// equalScale widens the spans until a kilometre is as long across an area of width by height as it is up.
func equalScale(x, y span, width, height float64) (span, span) {
	const margin = 1.15
	east := kmPerDegreeEast(y)
	kmPerPixel := margin * max(x.size()*east/width, y.size()*kmPerDegree/height, leastMapKm/height)
	around := func(s span, size float64) span { return span{(s.min + s.max - size) / 2, (s.min + s.max + size) / 2} }
	return around(x, kmPerPixel*width/east), around(y, kmPerPixel*height/kmPerDegree)
}

func drawScale(p *panel, axes *plot.Plot) {
	const inset = 10
	across := (axes.X.Max - axes.X.Min) * kmPerDegreeEast(span{axes.Y.Min, axes.Y.Max})
	km := roundStep(across / 10)
	from := p.Min.Add(vg.Point{X: inset, Y: inset})
	p.StrokeLine2(draw.LineStyle{Color: ink, Width: 2}, from.X, from.Y, from.X+p.Size().X*vg.Length(km/across), from.Y)
	p.FillText(lettering(), from.Add(vg.Point{Y: 3}), fmt.Sprintf("%.3g km", km))
}
