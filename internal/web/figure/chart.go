// Package figure draws a study's charts and maps as SVG, to be placed inside an HTML page.
//
// The SVG holds no script, style or font, and all text in it is escaped. Colours are Okabe and Ito's,
// and whatever differs in colour also differs in shape, dash or place.
package figure

import (
	"fmt"
	"html"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a figure that can be drawn at any width. A nil Chart is one with nothing to show.
type Chart struct {
	// title is read out to those who cannot see the figure.
	title  string
	x, y   axis
	layers []layer
	// height is in pixels; 0 means the usual.
	height float64
	// geographic keeps a kilometre the same length along both axes.
	geographic bool
}

// layer is one set of marks.
type layer interface {
	// extend stretches the chart's ranges to hold the layer.
	extend(x, y *span)
	draw(*panel)
	key() (style, swatch)
}

const (
	usualHeight = 250
	textSize    = 12
	// rowHeight is the room for each name on an axis of names, and marginHeight that for the other axis.
	rowHeight, marginHeight = 26, 50
)

// add leaves out a layer with no marks, which would otherwise appear in the legend.
func (c *Chart) add(l layer, marks int) {
	if marks > 0 {
		c.layers = append(c.layers, l)
	}
}

// orNil returns nil for a chart with nothing to place.
func (c *Chart) orNil() *Chart {
	if x, y := c.ranges(); x.empty() || y.empty() {
		return nil
	}
	return c
}

func (c *Chart) ranges() (x, y span) {
	x, y = noSpan(), noSpan()
	for _, l := range c.layers {
		l.extend(&x, &y)
	}
	return x, y
}

func (c *Chart) heightAt(width float64) float64 {
	switch {
	case c.y.names != nil:
		return max(float64(len(c.y.names))*rowHeight+marginHeight, c.height)
	case c.geographic:
		return min(max(width*0.6, 320), 500)
	case c.height > 0:
		return c.height
	}
	return usualHeight
}

// SVG draws the chart for a space that is width pixels wide.
func (c *Chart) SVG(width float64) string {
	height := c.heightAt(width)
	surface := newCanvas(height)
	whole := draw.NewCanvas(surface, vg.Length(width), vg.Length(height))
	whole = draw.Crop(whole, 2, -8, 2, -4)

	p := plot.New()
	p.BackgroundColor = nil
	x, y := c.ranges()
	scale := func(x, y span) {
		c.x.apply(&p.X, x, width/xTickRoom, width)
		c.y.apply(&p.Y, y, height/yTickRoom, width)
	}
	if c.geographic {
		// The room within the axes depends on their labels, so it takes a rough scale to measure it.
		scale(equalScale(x, y, width, height))
		room := p.DataCanvas(whole).Size()
		scale(equalScale(x, y, float64(room.X), float64(room.Y)))
	} else {
		scale(c.x.pad(x, width), c.y.pad(y, height))
	}
	p.X.Tick.Label.YAlign -= 0.2 // or the labels touch their ticks
	p.X.Label.Padding += 3
	p.Add(painter{c, surface})
	p.Draw(whole)
	return fmt.Sprintf(`<svg viewBox="0 0 %g %g" role="img" aria-label="%s">%s</svg>`,
		width, math.Round(height), html.EscapeString(c.title), surface.finish())
}

// Key is an entry of a legend.
type Key struct {
	Label string
	// SVG is a sample of the mark.
	SVG string
}

// Legend lists the chart's labelled marks. It is left to the page, where it can wrap.
func (c *Chart) Legend() []Key {
	const width, height = 22, 14
	var keys []Key
	for _, l := range c.layers {
		s, sample := l.key()
		if s.label == "" {
			continue
		}
		surface := newCanvas(height)
		sample(draw.NewCanvas(surface, width, height), s)
		keys = append(keys, Key{s.label, fmt.Sprintf(`<svg viewBox="0 0 %d %d" aria-hidden="true">%s</svg>`, width, height, surface.finish())})
	}
	return keys
}

// panel is the area within the axes.
type panel struct {
	draw.Canvas
	surface *canvas
	x, y    func(float64) vg.Length
}

func (p *panel) at(x, y float64) vg.Point { return vg.Point{X: p.x(x), Y: p.y(y)} }

// painter is the one plot.Plotter of a chart.
type painter struct {
	*Chart
	surface *canvas
}

func (pt painter) Plot(c draw.Canvas, p *plot.Plot) {
	area := &panel{Canvas: c, surface: pt.surface}
	area.x, area.y = p.Transforms(&c)
	grid := draw.LineStyle{Color: faint, Width: 1}
	if pt.y.names == nil {
		for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
			c.StrokeLine2(grid, c.Min.X, area.y(tick.Value), c.Max.X, area.y(tick.Value))
		}
	}
	if pt.y.names != nil || pt.geographic {
		for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
			c.StrokeLine2(grid, area.x(tick.Value), c.Min.Y, area.x(tick.Value), c.Max.Y)
		}
	}
	for _, l := range pt.layers {
		l.draw(area)
	}
	if pt.geographic {
		drawScale(area, p)
	}
}

// lettering is measured in Liberation Sans, whose widths are those of Arial and Helvetica.
func lettering() text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: textSize}, Handler: plot.DefaultTextHandler}
}

// shorten fits a user's name on one line of at most room pixels.
func shorten(name string, room float64) string {
	letters := []rune(strings.Join(strings.Fields(name), " "))
	if fits := int(room / (textSize * 0.55)); len(letters) > fits {
		return string(letters[:max(fits-1, 1)]) + "…"
	}
	return string(letters)
}
