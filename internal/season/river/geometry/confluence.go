package geometry

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/simple"
)

const (
	// touchKm is the slack in drawing a confluence. An end this near another line joins it even if
	// that closes a loop, as a side channel does. A wider gap never does: two headwaters may rise close together.
	touchKm = 0.05
	// widestGapKm is the most that is bridged: a wide confluence or a small lake. Beyond it lies another river.
	widestGapKm = 5
)

// link joins two lines.
type link struct {
	from, to place
	km       float64
}

func (n *Network) ends(i int) [2]place {
	l := &n.lines[i]
	last := len(l.points) - 1
	return [2]place{{i, 0, l.points[0]}, {i, l.along[last], l.points[last]}}
}

// confluences finds where the lines meet: first every touch, then the narrowest gaps between the pieces.
func (n *Network) confluences() []link {
	pieces := newPieces(len(n.lines))
	links := n.linksWithin(touchKm, func(a, b int) bool { return a == b })
	for _, l := range links {
		pieces.join(l.from.line, l.to.line)
	}
	// A join can bring a narrower gap into view, so the search widens by steps.
	for km := float64(touchKm); ; {
		gaps := n.linksWithin(km, pieces.same)
		slices.SortStableFunc(gaps, func(a, b link) int { return cmp.Compare(a.km, b.km) })
		for _, gap := range gaps {
			if pieces.join(gap.from.line, gap.to.line) {
				links = append(links, gap)
			}
		}
		if len(gaps) == 0 {
			if km == widestGapKm {
				return links
			}
			km = min(2*km, widestGapKm)
		}
	}
}

// linksWithin links each end to the nearest line within km that it is not already joined to.
func (n *Network) linksWithin(km float64, joined func(a, b int) bool) []link {
	var links []link
	for i := range n.lines {
		for _, end := range n.ends(i) {
			if to, found := n.nearest(end.point, km, func(other int) bool { return joined(i, other) }); found {
				links = append(links, link{end, to, StraightKm(end.point, to.point)})
			}
		}
	}
	return links
}

// connect builds the graph, whose nodes are the ends of lines and of links, and any extra places.
func (n *Network) connect(links []link, extra ...place) {
	for i := range n.lines {
		ends := n.ends(i)
		extra = append(extra, ends[:]...)
	}
	for _, l := range links {
		extra = append(extra, l.from, l.to)
	}
	for _, p := range extra {
		n.lines[p.line].junctions = append(n.lines[p.line].junctions, junction{along: p.along})
	}

	n.graph = simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	join := func(a, b int, km float64) {
		n.graph.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(a), T: simple.Node(b), W: km})
	}
	node := 0
	for i := range n.lines {
		l := &n.lines[i]
		slices.SortFunc(l.junctions, func(a, b junction) int { return cmp.Compare(a.along, b.along) })
		l.junctions = slices.Compact(l.junctions)
		for j := range l.junctions {
			l.junctions[j].node = node
			n.graph.AddNode(simple.Node(node))
			if j > 0 {
				join(node-1, node, l.junctions[j].along-l.junctions[j-1].along)
			}
			node++
		}
	}
	for _, l := range links {
		join(n.nodeAt(l.from), n.nodeAt(l.to), l.km)
	}
}

// nodeAt returns the node of a place that connect was given.
func (n *Network) nodeAt(p place) int {
	around := n.lines[p.line].around(p.along)
	return around[len(around)-1].node
}

// pieces is a union-find over lines.
type pieces []int

func newPieces(lines int) pieces {
	p := make(pieces, lines)
	for i := range p {
		p[i] = i
	}
	return p
}

func (p pieces) root(i int) int {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}

func (p pieces) same(a, b int) bool { return p.root(a) == p.root(b) }

// join reports whether the two lines were apart.
func (p pieces) join(a, b int) bool {
	a, b = p.root(a), p.root(b)
	p[a] = b
	return a != b
}
