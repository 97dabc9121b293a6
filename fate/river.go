package fate

import (
	"slices"

	"github.com/redd-telemetry/redd/fate/internal/hmm"
	"github.com/redd-telemetry/redd/tracks"
)

// Reaches is what a [tracks.River] may also tell: how its stations divide it. With one that does not, the
// river is only an outside and an inside, and no stay names a reach.
type Reaches interface {
	// InOrder returns the stations.
	InOrder() []*tracks.Place
	// ReachAt and ReachBeside name the reach of a location, or "" if it is unknown, and that on one side of a station.
	// All that is outside the study area is one reach.
	ReachAt(tracks.Location) string
	ReachBeside(station *tracks.Place, side tracks.Side) string
	// Onward is the side for which the fish are bound.
	Onward() tracks.Side
}

// layout numbers a river's reaches for the model.
type layout struct {
	reaches Reaches
	graph   *hmm.Graph
	names   []string
	inside  []bool
	// within lists the reaches that are inside.
	within []int
}

// outside is the number of the reach that is not in the study area.
const outside = 0

// newLayout lays out the river that some histories share.
func newLayout(histories []*History) *layout {
	l := &layout{}
	var named bool
	if l.reaches, named = histories[0].River.(Reaches); !named {
		l.reaches = sketchOf(histories)
	}
	number := func(name string) int {
		if !slices.Contains(l.names, name) {
			l.names, l.inside = append(l.names, name), append(l.inside, len(l.names) != outside)
		}
		return slices.Index(l.names, name)
	}
	number(l.reaches.ReachAt(tracks.Location{Zone: tracks.Outside}))
	var gates []hmm.Gate
	for _, p := range l.reaches.InOrder() {
		gates = append(gates, hmm.Gate{Place: p, Below: number(l.reaches.ReachBeside(p, tracks.Downstream)), Above: number(l.reaches.ReachBeside(p, tracks.Upstream))})
	}
	if len(l.names) == 1 {
		number(l.reaches.ReachAt(tracks.Nowhere()))
	}
	for reach := outside + 1; reach < len(l.names); reach++ {
		l.within = append(l.within, reach)
	}
	if !named {
		clear(l.names)
	}
	l.graph = hmm.NewGraph(l.inside, gates, l.reaches.Onward())
	return l
}

// back is the side from which the fish come.
func (l *layout) back() tracks.Side { return tracks.Upstream + tracks.Downstream - l.reaches.Onward() }

// reachesOf returns the reaches in which a location may lie.
func (l *layout) reachesOf(where tracks.Location) []int {
	if where.Zone == tracks.Outside {
		return []int{outside}
	}
	if reach := slices.Index(l.names, l.reaches.ReachAt(where)); reach > outside {
		return []int{reach}
	}
	return l.within
}

// starts returns the reaches in which a fish may have been released.
func (l *layout) starts(h *History) []int {
	switch {
	case h.ReleaseSite != nil:
		return l.reachesOf(*h.ReleaseSite)
	case h.ReleasedInside:
		return l.within
	}
	return []int{outside}
}

// sketch is the river that encounters alone show: the entries lead upstream from outside to inside.
type sketch []*tracks.Place

func sketchOf(histories []*History) (s sketch) {
	for _, h := range histories {
		for _, e := range slices.Concat(h.Encounters, h.Doubtful, h.Before, h.Shared) {
			if !e.Place.Survey && !slices.Contains(s, e.Place) {
				s = append(s, e.Place)
			}
		}
	}
	// Unless fish start inside there is an entry, even if it heard none.
	if !histories[0].ReleasedInside && !slices.ContainsFunc(s, func(p *tracks.Place) bool { return p.Zone == tracks.Entry }) {
		s = append(s, &tracks.Place{Location: tracks.Location{Zone: tracks.Entry}})
	}
	return s
}

func (s sketch) InOrder() []*tracks.Place { return s }
func (sketch) Onward() tracks.Side        { return tracks.Upstream }

func (sketch) ReachAt(l tracks.Location) string {
	if l.Zone == tracks.Outside {
		return "outside"
	}
	return "inside"
}

func (s sketch) ReachBeside(station *tracks.Place, side tracks.Side) string {
	if station.Zone == tracks.Entry && side == tracks.Downstream {
		return "outside"
	}
	return s.ReachAt(station.Location)
}
