package hmm

import (
	"math"

	"github.com/redd-telemetry/redd/tracks"
)

// showsInside reports whether a live fish that is heard at a step, in a reach inside, has surely been inside.
func (s *step) showsInside() bool {
	return s.where.Zone != tracks.Entry && s.where.Zone != tracks.Outside && !s.where.Marginal
}

// depart adds the edges from an arrival at a station to each side on which the tag can leave it.
func (c *chain) depart(n, first int32, s *step) {
	gate, from := c.Graph.gates[s.gate], c.nodes[n].state
	for _, side := range bothSides {
		to := from
		to.reach, to.side = int16(gate.reach(side)), side
		w := c.antennas(c.pass(c.one(), s, from, side), s, s.departed, side)
		if from.condition == Live {
			to.atOutpost = gate.Place.Zone == tracks.Outside
			to.standing = c.Graph.crossed(from.standing, int(from.reach), int(to.reach))
			if to.standing == Away && gate.Place.Zone == tracks.Entry {
				to.standing = Nosed
			}
			if c.Graph.inside[to.reach] && s.showsInside() {
				to.standing = Inside
			}
		}
		c.join(n, c.node(first, to), w, 0)
	}
}

// pass weighs a tag's leaving a station on one side.
func (c *chain) pass(w weight, s *step, from state, side tracks.Side) weight {
	passed := side != from.side
	switch {
	case from.condition == Carried:
		return w.times(0.5)
	case from.condition != Live && from.side == tracks.Downstream:
		return w.times(math.Abs(oneIf(!passed) - wildChance))
	case from.condition != Live:
		// A carcass that has just been washed there goes by, unless it lingers.
		chance := c.rates.of(drifts, 0)
		if from.adrift {
			chance = max(chance, washesBy*outlasts(s.last-s.first, lingeringDays))
		}
		return w.times(math.Abs(oneIf(!passed) - chance))
	case s.legs[0].continues, s.haunts:
		return w.times(math.Abs(oneIf(!passed) - millingChance))
	case passed && !s.sighted():
		w = w.noting(heard, s.gate, 1, 1)
	}
	return w.given(c.passes(opposite(from.side)), s.gate, passed)
}

func (c *chain) passes(heading tracks.Side) kind {
	if heading == c.Graph.onward {
		return passesOn
	}
	return passesBack
}

// antennas weighs the side that a station's antennas showed, if any, against the side on which the tag was.
func (c *chain) antennas(w weight, s *step, shown, side tracks.Side) weight {
	if shown == tracks.NoSide {
		return w
	}
	member := 2*s.gate + int(side-tracks.Downstream)
	errs := wrongSide
	if s.Hits < glimpseHits && !s.sighted() {
		errs = wrongGlimpse
	}
	if s.faint || s.last-s.first > lingeringDays || s.Signal == deadSignal || s.cutShort {
		wrong := max(vagueSideChance, c.rates.of(errs, member))
		// Of these, only the faint visits say how often the antennas err.
		return w.times(math.Abs(oneIf(shown == side)-wrong)).noting(errs, member, oneIf(s.faint && shown != side), oneIf(s.faint))
	}
	return w.given(errs, member, shown != side)
}
