package hmm

import (
	"math"
	"slices"

	"github.com/redd-telemetry/redd/tracks"
)

// chain lays one fish's steps out on a lattice.
type chain struct {
	*Fish
	lattice
	// layers holds the nodes of each step of each reading.
	layers [][]layer
	// ends are the final nodes, by the outcome that was heard and the one that may have followed unheard; 0 if there is none.
	ends [Outcomes][Outcomes]int32
	// silences are the edges into them.
	silences []silence
	// faintTag marks a fish that was released inside and never heard firmly. If it is heard at all, its tag is a weak one.
	faintTag bool
	// signals says that the tag has shown a signal, live or dead.
	signals bool
	scratch []transition
	// bestArrival is the highest forward likelihood so far at the step that is being added.
	bestArrival float64
	// listened holds the last span asked of each station.
	listened []listened
}

// layer holds the ranges of a step's nodes: as the tag arrived, and as it left. They are the same on a survey.
type layer struct {
	arrivals, departures [2]int32
	// best is the highest forward likelihood among the departures.
	best float64
}

// root is the node before the release.
const root = 0

func (c *chain) begin(f *Fish, r *rates) {
	c.Fish, c.layers, c.ends, c.silences = f, c.layers[:0], [Outcomes][Outcomes]int32{}, c.silences[:0]
	c.reset(r)
	c.listened = slices.Grow(c.listened[:0], len(f.Graph.gates))[:len(f.Graph.gates)]
	clear(c.listened)
	c.nodes[c.add(state{})].forward = 0
}

// read adds a reading of the history, whose prior is w times e^log.
func (c *chain) read(steps []step, starts []Condition, w weight, log float64) {
	layers := make([]layer, len(steps))
	c.signals = slices.ContainsFunc(steps, func(s step) bool { return s.Signal != noSignal && !s.sighted() })
	c.faintTag = c.Graph.inside[c.Starts[0]] && !slices.ContainsFunc(steps[1:], func(s step) bool { return !s.faint })
	c.layers = append(c.layers, layers)
	first := int32(len(c.nodes))
	w = w.times(1 / float64(len(c.Starts)*len(starts)))
	for _, reach := range c.Starts {
		for _, condition := range starts {
			s := state{reach: int16(reach), condition: condition}
			if c.ReleasedInside {
				s.standing = Inside
			}
			c.join(root, c.add(s), w, log)
		}
	}
	layers[0] = c.layer(first, first)
	for j := 1; j < len(steps); j++ {
		layers[j] = c.step(steps, layers, j)
	}
	c.fallSilent(steps, layers)
}

// layer closes a step whose arrivals and departures begin at these nodes.
func (c *chain) layer(arrivals, departures int32) layer {
	end := int32(len(c.nodes))
	l := layer{[2]int32{arrivals, departures}, [2]int32{departures, end}, never}
	if arrivals == departures {
		l.arrivals[1] = end
	}
	for _, n := range c.nodes[departures:] {
		l.best = max(l.best, n.forward)
	}
	return l
}

// node returns the node of a state among those from first on, adding it if it is new.
func (c *chain) node(first int32, s state) int32 {
	for i := first; int(i) < len(c.nodes); i++ {
		if c.nodes[i].state == s {
			return i
		}
	}
	return c.add(s)
}

// skipped is the likelihood that some steps were not of the fish: w times e^log, since a product could underflow.
type skipped struct {
	w   weight
	log float64
}

// gap holds that likelihood for the steps that a leg passes over. No tag goes back into the tagging boat,
// so only a leg from the release can have passed over one that was heard aboard.
type gap struct{ fromRelease, fromFish skipped }

func newGap(w weight) gap { return gap{skipped{w: w}, skipped{w: w}} }

func (g *gap) after(step int) skipped {
	if step == 0 {
		return g.fromRelease
	}
	return g.fromFish
}

// skip widens a gap by the step before it.
func (c *chain) skip(g *gap, s *step) {
	g.fromFish.log += s.noise
	if !s.mayBeAboard {
		g.fromRelease.log += s.noise
		return
	}
	w, log := c.boatOrNoise(g.fromRelease.w, s)
	g.fromRelease = skipped{w, g.fromRelease.log + log}
}

// believe multiplies by what a step says of itself, if it is of the fish.
func (c *chain) believe(w weight, s *step) weight {
	if s.mayBeAboard {
		w = w.noting(aboard, c.boatRoute(s), 0, 1).times(s.company.likelihood(fishTogether))
	}
	switch {
	case s.sighted() || s.anonymous:
		return w
	case s.gate == noGate:
		return w.given(faintFix, int(oneIf(c.faintTag)), s.faint)
	}
	return w.given(faintVisit, s.gate, s.faint)
}

// step adds the nodes of a step, and the edges from those that it may follow.
func (c *chain) step(steps []step, layers []layer, j int) layer {
	to, first := &steps[j], int32(len(c.nodes))
	c.bestArrival = never
	passed, next, best := newGap(c.believe(c.one(), to)), j-1, never
	for i := range to.legs {
		l := &to.legs[i]
		for ; next > l.from; next-- {
			c.skip(&passed, &steps[next])
		}
		before, w, log := &layers[l.from], passed.after(l.from).w, passed.after(l.from).log
		// The last sure step is followed if no other was, so that some way through is left.
		if best = max(best, before.best+log); log == never || before.best+log < best-beam && (!steps[l.from].sure() || int32(len(c.nodes)) > first) {
			continue
		}
		for _, t := range c.transitions(&steps[l.from], to, l, w) {
			for n := before.departures[0]; n < before.departures[1]; n++ {
				if from := &c.nodes[n]; from.condition == t.from && from.adrift == t.wasAdrift && from.forward > before.best-beam && t.p > 0 {
					c.travel(n, first, &steps[l.from], to, l, t, log)
				}
			}
		}
	}
	if to.gate == noGate {
		return c.layer(first, first)
	}
	departures := int32(len(c.nodes))
	best = c.layer(first, first).best
	for n := first; n < departures; n++ {
		if c.nodes[n].forward > best-beam {
			c.depart(n, departures, to)
		}
	}
	return c.layer(first, departures)
}

// travel adds the edges from a node to each state in which the tag can arrive at a step.
func (c *chain) travel(n, first int32, from, to *step, l *leg, t transition, log float64) {
	start := c.nodes[n].state
	if t.by == swimming && start.standing == Entered && to.first-from.last >= provenInsideDays {
		start.standing = Inside
	}
	if c.signals && to.firmFix() {
		t.weight = t.given(mute, int(oneIf(t.to != Live)), to.Signal == noSignal)
	}
	least := math.Exp(c.bestArrival - beam - c.nodes[n].forward - log)
	arrive := func(reach int, side tracks.Side) {
		if to.anonymous && c.Graph.inside[reach] && !start.standing.In() && start.standing != Nosed {
			return // a shared code never brings a fish in
		}
		if l.continues && (reach != int(start.reach) || side != start.side) {
			return
		}
		w, at := c.route(t.weight, t.by, start, reach, from.last, to.first+to.vague, least)
		if int(at.reach) != reach {
			return
		}
		standing := at.standing
		if t.to == Live || l.claimed == 0 {
			w = c.unfound(w, l.missed, int(start.reach), reach)
		} else {
			w = c.unfound(w.times(unclaimedChance), l.missed-l.claimed, int(start.reach), reach)
		}
		switch {
		case l.continues, to.gate != noGate && t.by != swimming && l.stayed():
		case to.haunts && t.by == swimming:
			w = w.times(hauntChance)
		case to.gate != noGate:
			w = c.approach(w, t.by, at, to.gate, opposite(side))
		case !to.sighted():
			// A survey that finds a tag beside a station would have found it on either side.
			own := reach
			if to.placed() {
				own = to.reaches[0]
			}
			w = w.given(c.found(own), own, true)
		}
		if to.gate != noGate {
			w = c.antennas(w, to, to.arrived, side)
		}
		if t.by == swimming && c.Graph.inside[reach] && to.showsInside() {
			standing = Inside
		}
		if t.from == Live && t.to == Carcass && standing <= Nosed && to.gate != noGate && c.Graph.gates[to.gate].undirectedEntry() {
			// Nothing can tell on which side of such a station a fish died, and it had come that far.
			side, standing = c.Graph.onward, Entered
			reach = c.Graph.gates[to.gate].reach(side)
		}
		arrived := c.node(first, state{reach: int16(reach), condition: t.to, standing: standing, side: side, adrift: t.to == Carcass && t.by == drifting && l.washes(from, to)})
		c.join(n, arrived, w, log)
		c.bestArrival = max(c.bestArrival, c.nodes[arrived].forward)
	}
	reaches := to.reaches
	if len(reaches) > mostUnheardStations && len(reaches) >= len(c.Graph.inside)-1 {
		reaches = c.Graph.near[start.reach] // it could be in any, but nothing says that it went far
	}
	for _, reach := range reaches {
		arrive(reach, tracks.NoSide)
	}
	if to.gate != noGate {
		for _, side := range bothSides {
			arrive(c.Graph.gates[to.gate].reach(side), side)
		}
	}
}
