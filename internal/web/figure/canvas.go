package figure

import (
	"fmt"
	"html"
	"image"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// canvas is a vg.Canvas that writes the inside of an svg element, one unit to a pixel.
// Unlike vgsvg it uses no style attributes, which the pages' security policy forbids, and its marks can be links.
type canvas struct {
	out    strings.Builder
	height float64
	pen
	saved []pen
	// open holds the attributes of an unfinished path element, which further paths that look the same join.
	open string
}

type pen struct {
	colour color.NRGBA
	width  vg.Length
	dashes []vg.Length
	// turn and origin map the points that are drawn to the page, as complex numbers.
	turn, origin complex128
}

func newCanvas(height float64) *canvas {
	return &canvas{height: height, pen: pen{colour: ink, width: 1, turn: 1}}
}

func (c *canvas) SetLineWidth(width vg.Length)                { c.width = width }
func (c *canvas) SetLineDash(dashes []vg.Length, _ vg.Length) { c.dashes = dashes }
func (c *canvas) Rotate(radians float64)                      { c.turn *= complex(math.Cos(radians), math.Sin(radians)) }
func (c *canvas) Translate(p vg.Point)                        { c.origin += c.turn * complex(float64(p.X), float64(p.Y)) }
func (c *canvas) Push()                                       { c.saved = append(c.saved, c.pen) }
func (c *canvas) Pop()                                        { c.pen, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1] }

// Scale and DrawImage complete the interface; no chart uses them.
func (*canvas) Scale(_, _ float64)                  {}
func (*canvas) DrawImage(vg.Rectangle, image.Image) {}

func (c *canvas) SetColor(to color.Color) {
	if c.colour = ink; to != nil {
		c.colour = color.NRGBAModel.Convert(to).(color.NRGBA)
	}
}

func (c *canvas) paint(attribute string) string {
	text := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, c.colour.R, c.colour.G, c.colour.B)
	if c.colour.A < math.MaxUint8 {
		text += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.colour.A)/math.MaxUint8)
	}
	return text
}

func (c *canvas) Stroke(path vg.Path) {
	if c.width <= 0 {
		return
	}
	attributes := fmt.Sprintf(`fill="none" %s stroke-width="%g" stroke-linejoin="round"`, c.paint("stroke"), c.width)
	if len(c.dashes) > 0 {
		attributes += ` stroke-dasharray="` + strings.Trim(fmt.Sprint(c.dashes), "[]") + `"`
	}
	c.path(attributes, path)
}

func (c *canvas) Fill(path vg.Path) { c.path(c.paint("fill"), path) }

func (c *canvas) path(attributes string, path vg.Path) {
	if attributes != c.open {
		c.write(`<path ` + attributes + ` d="`)
		c.open = attributes
	}
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.out.WriteString("M" + c.point(part.Pos))
		case vg.LineComp:
			c.out.WriteString("L" + c.point(part.Pos))
		case vg.ArcComp:
			// One SVG arc cannot be a whole circle, so each is drawn in halves.
			for _, angle := range []float64{part.Start + part.Angle/2, part.Start + part.Angle} {
				end := part.Pos.Add(vg.Point{X: vg.Length(math.Cos(angle)), Y: vg.Length(math.Sin(angle))}.Scale(part.Radius))
				fmt.Fprintf(&c.out, "A%.1f %.1[1]f 0 0 0 %s", part.Radius, c.point(end))
			}
		case vg.CloseComp:
			c.out.WriteString("Z")
		}
	}
}

// place returns where a point falls on the page, from its top left corner.
func (c *canvas) place(p vg.Point) (across, down float64) {
	at := c.origin + c.turn*complex(float64(p.X), float64(p.Y))
	return real(at), c.height - imag(at)
}

func (c *canvas) point(p vg.Point) string {
	across, down := c.place(p)
	return strconv.FormatFloat(across, 'f', 1, 64) + " " + strconv.FormatFloat(down, 'f', 1, 64)
}

func (c *canvas) FillString(face font.Face, at vg.Point, text string) {
	transform := "translate(" + c.point(at) + ")"
	if degrees := math.Round(math.Atan2(imag(c.turn), real(c.turn)) * 180 / math.Pi); degrees != 0 {
		transform += fmt.Sprintf(" rotate(%g)", -degrees)
	}
	c.write(fmt.Sprintf(`<text transform="%s" font-size="%g" %s>%s</text>`, transform, face.Font.Size, c.paint("fill"), html.EscapeString(text)))
}

// annotate gives whatever draw draws a tooltip and, if link is set, makes it a link.
func (c *canvas) annotate(title, link string, draw func()) {
	if title == "" {
		draw()
		return
	}
	begin, end := "<g>", "</g>"
	if link != "" {
		begin, end = `<a href="`+html.EscapeString(link)+`" tabindex="-1">`, "</a>"
	}
	c.write(begin + "<title>" + html.EscapeString(title) + "</title>")
	draw()
	c.write(end)
}

func (c *canvas) write(markup string) {
	if c.open != "" {
		c.out.WriteString(`"/>`)
		c.open = ""
	}
	c.out.WriteString(markup)
}

func (c *canvas) finish() string {
	c.write("")
	return c.out.String()
}
