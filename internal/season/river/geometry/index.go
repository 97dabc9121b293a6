package geometry

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
)

const (
	// leafSegments is how many segments in a row share a box. They lie together already, so little needs sorting.
	leafSegments = 32
	kmPerDegree  = meanRadiusKm * math.Pi / 180
)

// box is a node of a tree of bounding boxes. orb's quadtree holds only points, and the nearest
// vertex is often not on the nearest segment.
type box struct {
	bound     orb.Bound
	low, high *box
	// A leaf holds the segments between points first and last of a line.
	line, first, last int
}

func newIndex(lines []line) *box {
	var leaves []*box
	for i, l := range lines {
		for first := 0; first < len(l.points)-1; first += leafSegments {
			last := min(first+leafSegments, len(l.points)-1)
			leaves = append(leaves, &box{bound: l.points[first : last+1].Bound(), line: i, first: first, last: last})
		}
	}
	return nest(leaves)
}

func nest(leaves []*box) *box {
	if len(leaves) == 1 {
		return leaves[0]
	}
	bound := leaves[0].bound
	for _, leaf := range leaves[1:] {
		bound = bound.Union(leaf.bound)
	}
	axis := 0
	if bound.Top()-bound.Bottom() > (bound.Right()-bound.Left())*narrowing(bound.Center()) {
		axis = 1
	}
	slices.SortFunc(leaves, func(a, b *box) int { return cmp.Compare(a.bound.Min[axis], b.bound.Min[axis]) })
	half := len(leaves) / 2
	return &box{bound: bound, low: nest(leaves[:half]), high: nest(leaves[half:])}
}

// narrowing is the length of a degree of longitude at p, in degrees of latitude.
func narrowing(p orb.Point) float64 { return math.Cos(p.Lat() * math.Pi / 180) }

// search looks for the nearest segment on a flat map that is true to scale at its origin.
type search struct {
	lines     []line
	origin    orb.Point
	narrowing float64
	skip      func(line int) bool

	squared float64 // of the distance to beat, in degrees of latitude
	best    place
	found   bool
}

// nearest returns the nearest place within km of p, leaving out the lines that skip names.
func (n *Network) nearest(p orb.Point, km float64, skip func(line int) bool) (place, bool) {
	degrees := km / kmPerDegree
	s := search{lines: n.lines, origin: p, narrowing: narrowing(p), skip: skip, squared: degrees * degrees}
	s.descend(n.index, s.squaredTo(n.index.bound))
	return s.best, s.found
}

func (s *search) squaredTo(b orb.Bound) float64 {
	x := max(b.Min[0]-s.origin[0], s.origin[0]-b.Max[0], 0) * s.narrowing
	y := max(b.Min[1]-s.origin[1], s.origin[1]-b.Max[1], 0)
	return x*x + y*y
}

func (s *search) descend(b *box, squared float64) {
	switch {
	case squared >= s.squared:
	case b.low == nil:
		s.scan(b)
	default:
		near, far := b.low, b.high
		toNear, toFar := s.squaredTo(near.bound), s.squaredTo(far.bound)
		if toFar < toNear {
			near, far, toNear, toFar = far, near, toFar, toNear
		}
		s.descend(near, toNear)
		s.descend(far, toFar)
	}
}

func (s *search) scan(leaf *box) {
	if s.skip != nil && s.skip(leaf.line) {
		return
	}
	l := &s.lines[leaf.line]
	for i := leaf.first; i < leaf.last; i++ {
		a, b := l.points[i], l.points[i+1]
		x, y := (a[0]-s.origin[0])*s.narrowing, a[1]-s.origin[1]
		dx, dy := (b[0]-a[0])*s.narrowing, b[1]-a[1]
		share := min(max(-(x*dx+y*dy)/(dx*dx+dy*dy), 0), 1)
		x, y = x+share*dx, y+share*dy
		if squared := x*x + y*y; squared < s.squared {
			s.squared, s.found = squared, true
			s.best = place{
				line:  leaf.line,
				along: min(l.along[i]+share*(l.along[i+1]-l.along[i]), l.along[i+1]),
				point: orb.Point{a[0] + share*(b[0]-a[0]), a[1] + share*(b[1]-a[1])},
			}
		}
	}
}
