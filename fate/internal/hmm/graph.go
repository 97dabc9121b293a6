package hmm

import "github.com/redd-telemetry/redd/tracks"

// Gate is a station between two reaches.
type Gate struct {
	Place        *tracks.Place
	Below, Above int
}

// Graph is the river: reaches, numbered from 0, and the stations that join them.
type Graph struct {
	inside []bool
	gates  []Gate
	gateOf map[*tracks.Place]int
	// onward is the way that the study's fish mostly go.
	onward tracks.Side
	// exits lists the ways out of each reach, and first[from][to] the one that starts the shortest way; nil if there is none.
	exits [][]crossing
	first [][]*crossing
	// near[from] lists the reaches inside that are at most mostUnheardStations away, or have no way to them.
	near [][]int
}

// crossing is a way from one reach to the next.
type crossing struct {
	gate, from, to int
	heading        tracks.Side
	// choices counts the ways out of the reach with this heading.
	choices float64
}

// NewGraph joins reaches, of which inside says whether each is in the study area.
func NewGraph(inside []bool, gates []Gate, onward tracks.Side) *Graph {
	g := &Graph{inside: inside, gates: gates, gateOf: map[*tracks.Place]int{}, onward: onward, exits: make([][]crossing, len(inside))}
	if onward == tracks.NoSide {
		g.onward = tracks.Upstream // either will do, since the rates each way are fitted
	}
	for i, gate := range gates {
		g.gateOf[gate.Place] = i
		g.exits[gate.Below] = append(g.exits[gate.Below], crossing{gate: i, from: gate.Below, to: gate.Above, heading: tracks.Upstream})
		g.exits[gate.Above] = append(g.exits[gate.Above], crossing{gate: i, from: gate.Above, to: gate.Below, heading: tracks.Downstream})
	}
	for reach, exits := range g.exits {
		for i := range exits {
			exits[i].choices = g.ways(reach, exits[i].heading)
		}
	}
	for from := range inside {
		first, stations := g.search(from)
		g.first, g.near = append(g.first, first), append(g.near, nil)
		for to, n := range stations {
			if inside[to] && n <= mostUnheardStations {
				g.near[from] = append(g.near[from], to)
			}
		}
	}
	return g
}

// search finds, breadth first, the crossing that starts the way from a reach to each other, and counts the stations on it.
func (g *Graph) search(from int) (first []*crossing, stations []int) {
	first, stations = make([]*crossing, len(g.inside)), make([]int, len(g.inside))
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		reach := queue[0]
		for i := range g.exits[reach] {
			c := &g.exits[reach][i]
			if c.to == from || first[c.to] != nil {
				continue
			}
			if first[c.to] = first[reach]; reach == from {
				first[c.to] = c
			}
			queue, stations[c.to] = append(queue, c.to), stations[reach]+1
		}
	}
	return first, stations
}

// ways counts the stations by which a fish can leave a reach with a heading.
func (g *Graph) ways(reach int, heading tracks.Side) (n float64) {
	for _, c := range g.exits[reach] {
		n += oneIf(c.heading == heading)
	}
	return n
}

// Beyond returns the reach on the onward side of a station.
func (g *Graph) Beyond(station *tracks.Place) int { return g.gates[g.gateOf[station]].reach(g.onward) }

// reach returns the reach on one side of the station.
func (g Gate) reach(side tracks.Side) int {
	if side == tracks.Upstream {
		return g.Above
	}
	return g.Below
}

func (g Gate) undirectedEntry() bool { return g.Place.Zone == tracks.Entry && len(g.Place.Faces) == 0 }

func opposite(s tracks.Side) tracks.Side {
	if s == tracks.Upstream {
		return tracks.Downstream
	}
	return tracks.Upstream
}

var bothSides = [...]tracks.Side{tracks.Downstream, tracks.Upstream}
