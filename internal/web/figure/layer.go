package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// point is a place on a chart. One with an unknown coordinate is not drawn, and breaks a line.
type point struct {
	x, y float64
	// title is its tooltip, link where a click leads, and caption is written beside it.
	title, link, caption string
}

func (p point) known() bool { return finite(p.x) && finite(p.y) }

// marks is what layers of points share.
type marks struct {
	style
	points []point
	// backdrop keeps the layer from setting the chart's ranges; what falls outside them is cut off.
	backdrop bool
}

func (m marks) extend(x, y *span) {
	for _, p := range m.points {
		if p.known() && !m.backdrop {
			x.include(p.x)
			y.include(p.y)
		}
	}
}

func (m marks) count() int {
	n := 0
	for _, p := range m.points {
		if p.known() {
			n++
		}
	}
	return n
}

// scatter draws a glyph at each point.
type scatter struct{ marks }

func (c *Chart) scatter(s style, points []point) {
	m := marks{style: s, points: points}
	c.add(scatter{m}, m.count())
}

func (s scatter) key() (style, swatch) { return s.style, pointSwatch }

func (s scatter) draw(p *panel) {
	// A point that another already hides is left out, so that size is bounded by the pixels and not the data.
	const cell = 2
	drawn := map[[2]int]bool{}
	var captions []vg.Rectangle
	for _, pt := range s.points {
		at := p.at(pt.x, pt.y)
		key := [2]int{int(at.X / cell), int(at.Y / cell)}
		if !pt.known() || drawn[key] || !p.Contains(at) {
			continue
		}
		drawn[key] = true
		p.surface.annotate(pt.title, pt.link, func() { p.DrawGlyphNoClip(s.glyph(), at) })
		if pt.caption != "" {
			captions = p.caption(pt.caption, at.Add(vg.Point{Y: s.glyph().Radius + 3}), captions)
		}
	}
}

// caption writes above at, unless that would cover one of taken. It returns taken with the room that it used.
func (p *panel) caption(words string, at vg.Point, taken []vg.Rectangle) []vg.Rectangle {
	letters := lettering()
	words = shorten(words, 130)
	size := vg.Point{X: letters.Width(words), Y: textSize}
	corner := vg.Point{X: max(p.Min.X+2, min(at.X-size.X/2, p.Max.X-size.X)), Y: min(at.Y, p.Max.Y-size.Y)}
	box := vg.Rectangle{Min: corner, Max: corner.Add(size)}
	if slices.ContainsFunc(taken, func(r vg.Rectangle) bool {
		return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
	}) {
		return taken
	}
	p.FillText(letters, corner, words)
	return append(taken, box)
}

// line joins points in order.
type line struct{ marks }

func (c *Chart) line(s style, points []point) {
	m := marks{style: s, points: points}
	c.add(line{m}, m.count()-1)
}

func (l line) key() (style, swatch) { return l.style, lineSwatch }

func (l line) draw(p *panel) {
	var run []vg.Point
	for i, pt := range l.points {
		ends := i+1 == len(l.points) || !l.points[i+1].known()
		if at := p.at(pt.x, pt.y); pt.known() && (ends || len(run) == 0 || apart(at, run[len(run)-1])) {
			run = append(run, at)
		}
		if ends {
			p.StrokeLines(l.line(), p.ClipLinesXY(run)...)
			run = run[:0]
		}
	}
}

// apart reports whether the eye could tell two points of a line from each other.
func apart(a, b vg.Point) bool { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) >= 1.5 }

// steps turns points into a line that holds each value until the next.
func steps(points []point) []point {
	var stepped []point
	for i, p := range points {
		if i > 0 {
			stepped = append(stepped, point{x: p.x, y: points[i-1].y})
		}
		stepped = append(stepped, p)
	}
	return stepped
}

// box is a bar, a stretch of time or an interval. An infinite side runs to the edge of the chart.
type box struct {
	left, right, bottom, top float64
	title, link              string
	// caption is written to its right.
	caption string
}

type boxes struct {
	style
	boxes []box
}

func (c *Chart) boxes(s style, list []box) {
	list = slices.DeleteFunc(list, func(b box) bool {
		return slices.ContainsFunc([]float64{b.left, b.right, b.bottom, b.top}, math.IsNaN)
	})
	c.add(boxes{s, list}, len(list))
}

func (b boxes) key() (style, swatch) { return b.style, areaSwatch }

func (b boxes) extend(x, y *span) {
	// captionRoom is the share of a bar's length that is kept free beyond it.
	const captionRoom = 0.12
	for _, one := range b.boxes {
		x.include(one.left, one.right)
		y.include(one.bottom, one.top)
		if one.caption != "" {
			x.include(one.right + (one.right-one.left)*captionRoom)
		}
	}
}

func (b boxes) draw(p *panel) {
	letters := lettering()
	letters.YAlign = text.YCenter
	for _, one := range b.boxes {
		r := vg.Rectangle{Min: p.clamp(p.at(one.left, one.bottom)), Max: p.clamp(p.at(one.right, one.top))}
		r.Max.X = max(r.Max.X, r.Min.X+1) // a short outage must still show
		p.surface.annotate(one.title, one.link, func() {
			p.SetColor(b.colour)
			p.Fill(r.Path())
		})
		if one.caption != "" {
			p.FillText(letters, vg.Point{X: r.Max.X + 5, Y: (r.Min.Y + r.Max.Y) / 2}, one.caption)
		}
	}
}

func (p *panel) clamp(at vg.Point) vg.Point {
	return vg.Point{X: min(max(at.X, p.Min.X), p.Max.X), Y: min(max(at.Y, p.Min.Y), p.Max.Y)}
}

// levels are named heights, ruled across the chart.
type levels struct{ marks }

func (c *Chart) levels(points []point) {
	points = slices.DeleteFunc(points, func(p point) bool { return !finite(p.y) })
	c.add(levels{marks{points: points}}, len(points))
}

func (l levels) key() (style, swatch) { return l.style, lineSwatch }

func (l levels) extend(_, y *span) {
	for _, p := range l.points {
		y.include(p.y)
	}
	y.include(y.max + y.size()*0.06) // room for the highest name
}

func (l levels) draw(p *panel) {
	var captions []vg.Rectangle
	for _, pt := range l.points {
		y := p.y(pt.y)
		p.StrokeLine2(draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{2, 3}}, p.Min.X, y, p.Max.X, y)
		captions = p.caption(pt.caption, vg.Point{X: p.Max.X, Y: y + 1}, captions)
	}
}

// moments are named times, ruled up the chart.
type moments struct{ marks }

func (c *Chart) moments(points []point) {
	m := marks{points: points}
	c.add(moments{m}, m.count())
}

func (m moments) key() (style, swatch) { return m.style, lineSwatch }

func (m moments) extend(x, _ *span) {
	for _, p := range m.points {
		x.include(p.x)
	}
}

func (m moments) draw(p *panel) {
	for _, pt := range m.points {
		x := p.x(pt.x)
		p.StrokeLine2(draw.LineStyle{Color: vermillion, Width: 1, Dashes: []vg.Length{4, 3}}, x, p.Min.Y, x, p.Max.Y-textSize)
		p.caption(pt.caption, vg.Point{X: x, Y: p.Max.Y}, nil)
	}
}
