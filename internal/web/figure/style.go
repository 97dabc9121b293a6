package figure

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The palette of Okabe and Ito, which stays distinct under each kind of colour blindness, and neutral tones.
var (
	blue       = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	sky        = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	green      = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	orange     = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	vermillion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	purple     = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}

	ink   = color.NRGBA{0x33, 0x41, 0x4c, 0xff}
	grey  = color.NRGBA{0x97, 0xa3, 0xac, 0xff}
	faint = color.NRGBA{0xe6, 0xea, 0xed, 0xff}
)

func pale(c color.NRGBA) color.NRGBA {
	c.A = 0x48
	return c
}

// style is how a layer looks.
type style struct {
	// label is its entry in the legend; it has none if this is empty.
	label  string
	colour color.NRGBA
	shape  draw.GlyphDrawer
	// size is a point's radius or a line's width, in pixels; 0 means the usual.
	size   vg.Length
	dashed bool
}

// series returns the i-th of a run of styles for things that have no meaning of their own, such as receivers.
func series(i int, label string) style {
	colours := []color.NRGBA{blue, vermillion, green, purple, orange, sky, ink}
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}, diamond{}, draw.RingGlyph{}}
	return style{label: label, colour: colours[i%len(colours)], shape: shapes[i%len(shapes)], dashed: i%2 == 1}
}

func (s style) glyph() draw.GlyphStyle {
	g := draw.GlyphStyle{Color: s.colour, Radius: s.size, Shape: s.shape}
	if g.Radius == 0 {
		g.Radius = 4
	}
	if g.Shape == nil {
		g.Shape = draw.CircleGlyph{}
	}
	return g
}

func (s style) line() draw.LineStyle {
	l := draw.LineStyle{Color: s.colour, Width: s.size}
	if l.Width == 0 {
		l.Width = 2
	}
	if s.dashed {
		l.Dashes = []vg.Length{5, 3}
	}
	return l
}

// diamond is a square on its corner.
type diamond struct{}

func (diamond) DrawGlyph(c *draw.Canvas, s draw.GlyphStyle, at vg.Point) {
	r := s.Radius * 1.25
	c.FillPolygon(s.Color, []vg.Point{{X: at.X - r, Y: at.Y}, {X: at.X, Y: at.Y + r}, {X: at.X + r, Y: at.Y}, {X: at.X, Y: at.Y - r}})
}

// cross is a heavier X than draw.CrossGlyph, which is lost on a phone.
type cross struct{}

func (cross) DrawGlyph(c *draw.Canvas, s draw.GlyphStyle, at vg.Point) {
	r, pen := s.Radius, draw.LineStyle{Color: s.Color, Width: s.Radius / 2}
	c.StrokeLine2(pen, at.X-r, at.Y-r, at.X+r, at.Y+r)
	c.StrokeLine2(pen, at.X-r, at.Y+r, at.X+r, at.Y-r)
}

// swatch draws a style's sample for the legend.
type swatch func(draw.Canvas, style)

func pointSwatch(c draw.Canvas, s style) { c.DrawGlyphNoClip(s.glyph(), c.Center()) }

func lineSwatch(c draw.Canvas, s style) {
	c.StrokeLine2(s.line(), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

func areaSwatch(c draw.Canvas, s style) {
	c.SetColor(s.colour)
	c.Fill(draw.Crop(c, 3, -3, 2, -2).Path())
}
