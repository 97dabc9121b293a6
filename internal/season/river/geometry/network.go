// Package geometry measures along a river drawn as lines of longitude and latitude.
//
// The lines may come in any order and direction. They are joined where an end touches another line, at
// its end or beside its middle, and pieces that are still apart are bridged at their narrowest gap.
//
// With no mouth there is no river km: every Spot's Km is NaN. Snapping and distances work all the same.
package geometry

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"sync"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

// Network is a river's lines, joined. It is safe for concurrent use.
type Network struct {
	lines []line
	index *box
	graph *simple.WeightedUndirectedGraph
	// fromMouth gives each junction's river km; it is nil with no mouth.
	fromMouth []float64

	mu     sync.Mutex
	routes map[int][]float64 // km from a junction to every other, kept once asked for
}

type line struct {
	points orb.LineString
	// along gives each point's km from the line's first.
	along []float64
	// junctions are in order along the line, and include both its ends.
	junctions []junction
}

// junction is a node of the graph.
type junction struct {
	along float64
	node  int
}

// place is a point on a line.
type place struct {
	line  int
	along float64
	point orb.Point
}

// Spot is the point of the river nearest to a position.
type Spot struct {
	// Km is the shortest way along the river from the mouth. It is NaN with no mouth,
	// and on a line too far from the rest to be joined to the mouth.
	Km float64
	// OffKm is how far the position lies from the river.
	OffKm float64
	Point orb.Point

	line  int
	along float64
}

// New joins lines into a network. River km count from the point of the river nearest to mouth, which may be nil.
func New(lines []orb.LineString, mouth *orb.Point) (*Network, error) {
	n := &Network{routes: map[int][]float64{}}
	for i, points := range lines {
		l, err := measure(points)
		if err != nil {
			return nil, fmt.Errorf("river line %d: %w", i+1, err)
		}
		if len(l.points) > 1 {
			n.lines = append(n.lines, l)
		}
	}
	if len(n.lines) == 0 {
		return nil, errors.New("the river has no line with two distinct points")
	}
	n.index = newIndex(n.lines)
	links := n.confluences()
	if mouth == nil {
		n.connect(links)
		return n, nil
	}
	if err := checkDegrees(*mouth); err != nil {
		return nil, fmt.Errorf("river mouth: %w", err)
	}
	outlet, _ := n.nearest(*mouth, math.Inf(1), nil)
	n.connect(links, outlet)
	n.fromMouth = n.routesFrom(n.nodeAt(outlet))
	return n, nil
}

func measure(points orb.LineString) (line, error) {
	l := line{points: make(orb.LineString, 0, len(points)), along: make([]float64, 0, len(points))}
	total := 0.0
	for i, p := range points {
		if err := checkDegrees(p); err != nil {
			return line{}, err
		}
		if i > 0 {
			if p == points[i-1] {
				continue
			}
			total += StraightKm(points[i-1], p)
		}
		l.points, l.along = append(l.points, p), append(l.along, total)
	}
	return l, nil
}

func checkDegrees(p orb.Point) error {
	if math.Abs(p.Lon()) <= 180 && math.Abs(p.Lat()) <= 90 {
		return nil
	}
	return fmt.Errorf("%v, %v is not a longitude and latitude; export the river in WGS 84 degrees", p.Lon(), p.Lat())
}

// meanRadiusKm stands in for orb's equatorial radius, which would lengthen every river by a km in 900.
const meanRadiusKm = 6371.0088

// StraightKm is the great-circle distance between two positions.
func StraightKm(a, b orb.Point) float64 {
	return geo.DistanceHaversine(a, b) / orb.EarthRadius * meanRadiusKm
}

// Snap returns the point of the river nearest to p. If p is not a position, Km and OffKm are NaN.
func (n *Network) Snap(p orb.Point) Spot {
	at, found := n.nearest(p, math.Inf(1), nil)
	if !found {
		return Spot{Km: math.NaN(), OffKm: math.NaN(), Point: p, line: -1}
	}
	spot := Spot{Km: math.NaN(), OffKm: StraightKm(p, at.point), Point: at.point, line: at.line, along: at.along}
	if n.fromMouth != nil {
		if km := n.reach(n.fromMouth, spot); !math.IsInf(km, 1) {
			spot.Km = km
		}
	}
	return spot
}

// Distance returns the km along the river between two spots that Snap gave.
// Where no river joins them it returns the straight line, the least that a fish could have swum.
func (n *Network) Distance(a, b Spot) float64 {
	if a.line < 0 || b.line < 0 {
		return math.NaN()
	}
	km := math.Inf(1)
	if a.line == b.line {
		km = math.Abs(a.along - b.along)
	}
	for _, j := range n.lines[a.line].around(a.along) {
		km = min(km, math.Abs(a.along-j.along)+n.reach(n.routesFrom(j.node), b))
	}
	if math.IsInf(km, 1) {
		return StraightKm(a.Point, b.Point)
	}
	return km
}

// reach extends the distances to every junction to a spot between two of them.
func (n *Network) reach(routes []float64, to Spot) float64 {
	km := math.Inf(1)
	for _, j := range n.lines[to.line].around(to.along) {
		km = min(km, routes[j.node]+math.Abs(to.along-j.along))
	}
	return km
}

// around returns the junctions on either side of a point of the line.
func (l *line) around(along float64) []junction {
	next := sort.Search(len(l.junctions), func(i int) bool { return l.junctions[i].along >= along })
	return l.junctions[max(next-1, 0):min(next+1, len(l.junctions))]
}

func (n *Network) routesFrom(node int) []float64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	if routes, ok := n.routes[node]; ok {
		return routes
	}
	tree := path.DijkstraFrom(simple.Node(node), n.graph)
	routes := make([]float64, n.graph.Nodes().Len())
	for to := range routes {
		routes[to] = tree.WeightTo(int64(to))
	}
	n.routes[node] = routes
	return routes
}
