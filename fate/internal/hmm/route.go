package hmm

import "github.com/redd-telemetry/redd/tracks"

// route weighs the stations that a tag must have passed unheard, between two ages, to get from a state to a
// reach. It also returns the state in which that leaves it, and gives up once the likelihood is down to least.
func (c *chain) route(w weight, by conveyance, at state, reach int, since, until, least float64) (weight, state) {
	for int(at.reach) != reach && w.p > least {
		next := c.Graph.first[at.reach][reach]
		if next == nil {
			next = &crossing{from: int(at.reach), to: reach}
			w = w.times(impossibleChance)
		} else {
			w = c.slipPast(w, by, at, next, c.listeningAgain(next.gate, since, until))
		}
		if at.reach, at.side, at.atOutpost = int16(next.to), next.heading, false; by == swimming {
			at.standing = c.Graph.crossed(at.standing, next.from, next.to)
		}
	}
	return w, at
}

// listened is the share of a span in which a station was listening.
type listened struct {
	from, to, share float64
	known           bool
}

// listeningAgain remembers its last answer for a station, since every state asks the same of a leg.
func (c *chain) listeningAgain(gate int, from, to float64) float64 {
	l := &c.listened[gate]
	if !l.known || l.from != from || l.to != to {
		*l = listened{from, to, c.listening(gate, from, to), true}
	}
	return l.share
}

// slipPast weighs a tag's passing a station unheard, which was listening for a share of the time.
func (c *chain) slipPast(w weight, by conveyance, at state, x *crossing, listening float64) weight {
	hears := c.rates.of(heard, x.gate)
	miss := 1 - hears*listening
	if by != swimming {
		return c.approach(w, by, at, x.gate, x.heading).times(washesBy * max(miss, leastDriftMiss))
	}
	w = c.approach(w, by, at, x.gate, x.heading).given(c.passes(x.heading), x.gate, true)
	return w.times(miss).noting(heard, x.gate, 0, listening*(1-hears)/miss)
}

// approach weighs a tag's going from within a reach to one of the stations at its ends.
func (c *chain) approach(w weight, by conveyance, at state, gate int, heading tracks.Side) weight {
	for _, x := range c.Graph.exits[at.reach] {
		if x.gate == gate && x.heading == heading {
			w = w.times(1 / x.choices)
		}
	}
	switch {
	case by == swimming:
		return c.head(w, at, heading)
	case by == drifting && heading == tracks.Upstream:
		return w.times(impossibleChance)
	}
	return w
}

// head weighs a live fish's leaving a reach with a heading, or with NoSide its staying there for good.
func (c *chain) head(w weight, at state, heading tracks.Side) weight {
	on, back, reach, onward := goesOn, goesBack, int(at.reach), c.Graph.onward
	if at.standing == Nosed || at.standing == Left || at.side == opposite(onward) && at.standing.In() {
		on, back = returns, leaves
	}
	member := reach
	if at.atOutpost {
		member = len(c.Graph.inside)
	}
	if c.Graph.ways(reach, onward) > 0 {
		w = w.given(on, member, heading == onward)
	}
	if heading != onward && c.Graph.ways(reach, opposite(onward)) > 0 {
		w = w.given(back, member, heading != tracks.NoSide)
	}
	return w
}

// found is the kind of rate at which surveys find a tag in a reach.
func (c *chain) found(reach int) kind {
	if c.Graph.inside[reach] {
		return foundInside
	}
	return foundOutside
}

// unfound weighs some surveys' all missing a tag that went from one reach to another: it was in whichever they cover less.
func (c *chain) unfound(w weight, surveys, from, to int) weight {
	if surveys == 0 {
		return w
	}
	reach := from
	if c.rates.of(c.found(to), to) < c.rates.of(c.found(from), from) {
		reach = to
	}
	p, trials := c.rates.of(c.found(reach), reach), 0.0
	for k := range surveys {
		streak := missStreak + float64(k)
		w, trials = w.times(1-p*missStreak/streak), trials+missStreak/streak
	}
	return w.noting(c.found(reach), reach, 0, trials)
}
