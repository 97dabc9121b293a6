package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// mostTitled is the most marks that a chart gives tooltips and links. Each such mark takes about 250 bytes, and a plain stroke ten.
const mostTitled = 200

// stroke is a level line from left to right. With no length it is a dot.
type stroke struct{ left, right, y float64 }

// strokes draws thousands of marks in few bytes: to the pixel, joined where they touch, and with no tooltips.
// Its style's size is their thickness.
type strokes struct {
	style
	strokes []stroke
	// round makes dots round. Ends are otherwise square.
	round bool
}

func (c *Chart) strokes(s style, list []stroke) { c.addStrokes(strokes{style: s, strokes: list}) }

// specks is scatter for points that are too many to tell apart. Its style's size is their radius, as there.
func (c *Chart) specks(s style, points []point) {
	layer := strokes{style: s, round: true}
	for _, p := range points {
		layer.strokes = append(layer.strokes, stroke{p.x, p.x, p.y})
	}
	c.addStrokes(layer)
}

func (c *Chart) addStrokes(layer strokes) {
	layer.strokes = slices.DeleteFunc(layer.strokes, func(s stroke) bool { return !finite(s.left + s.right + s.y) })
	c.add(layer, len(layer.strokes))
}

func (s strokes) key() (style, swatch) {
	if s.round {
		return s.style, pointSwatch
	}
	return s.style, areaSwatch
}

func (s strokes) extend(x, y *span) {
	for _, one := range s.strokes {
		x.include(one.left, one.right)
		y.include(one.y)
	}
}

func (s strokes) draw(p *panel) {
	runs := make([]pixelRun, len(s.strokes))
	for i, one := range s.strokes {
		left, y := p.surface.pixel(p.clamp(p.at(one.left, one.y)))
		right, _ := p.surface.pixel(p.clamp(p.at(one.right, one.y)))
		if !s.round {
			right = max(right, left+1) // a short outage must still show
		}
		runs[i] = pixelRun{left, right, y}
	}
	p.SetColor(s.colour)
	if s.round {
		p.surface.runs(runs, 2*s.size, "round")
	} else {
		p.surface.runs(runs, s.size, "butt")
	}
}

type pixelRun struct{ left, right, y int }

func (c *canvas) pixel(p vg.Point) (x, y int) {
	across, down := c.place(p)
	return int(math.Round(across)), int(math.Round(down))
}

// runs writes one path, in which each move is from the end of the run before.
func (c *canvas) runs(runs []pixelRun, width vg.Length, ends string) {
	slices.SortFunc(runs, func(a, b pixelRun) int { return cmp.Or(a.y-b.y, a.left-b.left) })
	c.write(fmt.Sprintf(`<path fill="none" %s stroke-width="%g" stroke-linecap="%s" d="`, c.paint("stroke"), width, ends))
	var x, y int
	for i := 0; i < len(runs); {
		run := runs[i]
		for i++; i < len(runs) && runs[i].y == run.y && runs[i].left <= run.right; i++ {
			run.right = max(run.right, runs[i].right)
		}
		fmt.Fprintf(&c.out, "m%d %dh%d", run.left-x, run.y-y, run.right-run.left)
		x, y = run.right, run.y
	}
	c.out.WriteString(`"/>`)
}
