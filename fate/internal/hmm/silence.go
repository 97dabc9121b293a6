package hmm

import (
	"math"

	"github.com/redd-telemetry/redd/tracks"
)

// silence is an edge from a tag's last step to the end of the listening.
type silence struct {
	edge          int
	reading, step int
	cause         cause
}

// cause is why a live fish's tag went unheard.
type cause uint8

const (
	outOfHearing cause = iota
	tagFailed
	diedAndHid // it died before the next survey, and was buried or sends a shared code
)

// quiet is the time after a step, if it is the last.
type quiet struct {
	step, gate int
	from, to   float64
	// surveys counts those in it, and nextSurvey is the age at the first.
	surveys    int
	nextSurvey float64
	// surveyed says that the study has any survey.
	surveyed bool
	// claimed says that a survey in it heard the shared dead code near by.
	claimed bool
	// log is the likelihood that the later steps were not of the fish.
	log float64
}

// fallSilent ends a reading at each step that may be its last.
func (c *chain) fallSilent(steps []step, layers []layer) {
	surveys, end := c.surveys(), c.end()
	passed, claimed := newGap(c.one().noting(shed, c.site(), 0, 1)), false
	best := never
	for j := len(steps) - 1; ; j-- {
		s, l := &steps[j], &layers[j]
		q := quiet{step: j, from: s.last, to: max(end, s.last), gate: s.gate, surveyed: len(surveys) > 0, log: passed.after(j).log, claimed: claimed}
		if later := missed(surveys, s, nil); len(later) > 0 {
			q.surveys, q.nextSurvey = len(later), later[0].age
		}
		best = max(best, l.best+q.log)
		for n := l.departures[0]; n < l.departures[1]; n++ {
			if c.nodes[n].forward+q.log > best-beam {
				c.explain(n, &q, passed.after(j).w)
			}
		}
		if s.sure() {
			return
		}
		c.skip(&passed, s)
		claimed = claimed || s.claim()
	}
}

// explain adds the ways in which a tag can go unheard from a node on.
func (c *chain) explain(n int32, q *quiet, w weight) {
	s := c.nodes[n].state
	if s.condition != Live {
		if q.claimed {
			c.finish(n, q, s.outcome(), w.times(unclaimedChance), outOfHearing)
			w = w.times(1 - unclaimedChance)
		}
		if q.surveys > 0 {
			c.finish(n, q, s.outcome(), w.given(buried, 0, true), outOfHearing)
			// Whichever side of a station it lies on, it lies by it.
			here := Gate{Below: int(s.reach), Above: int(s.reach)}
			if q.gate != noGate {
				here = c.Graph.gates[q.gate]
			}
			w = c.unfound(w.given(buried, 0, false), q.surveys, here.Below, here.Above)
		}
		if q.surveys == 0 && q.gate == noGate {
			w = w.noting(buried, 0, 0, 1)
		}
		c.finish(n, q, s.outcome(), w, outOfHearing)
		return
	}
	soon := c.nextHearing(q, s)
	failing := within(c.rates.of(fails, c.Batch), soon)
	// Outside, a silent tag may as well have gone to sea, so it says nothing of how often tags fail.
	telling := oneIf(s.standing.In())
	c.liveOrDie(n, q, s, w.times(failing).noting(fails, c.Batch, telling, q.from+telling*soon/2), tagFailed)
	w = w.times(1-failing).noting(fails, c.Batch, 0, q.from+telling*soon)

	// A fish that was heard a moment ago has had no time to go anywhere.
	settled := (q.to - q.from) / (q.to - q.from + settleDays)
	c.remain(n, q, s, w.times(1-settled))
	c.wander(n, q, s, noGate, mostUnheardStations, w.times(settled))
}

// nextHearing returns the days after which a live fish would have been heard again. To explain its silence, its tag must fail sooner.
func (c *chain) nextHearing(q *quiet, s state) float64 {
	days, reach := float64(soonDays), int(s.reach)
	if q.surveys > 0 && s.standing.In() {
		days = max(settleDays, q.nextSurvey-q.from) / max(0.5, c.rates.of(c.found(reach), reach))
	}
	if q.gate != noGate && s.side == c.Graph.onward && c.Graph.ways(reach, s.side) > 0 {
		on := c.rates.of(goesOn, reach)
		days = on*min(days, settleDays) + (1-on)*days
	}
	return min(days, q.to-q.from)
}

// wander follows a live fish that is in a state, having come by a gate, past at most some more stations unheard.
func (c *chain) wander(n int32, q *quiet, s state, by, stations int, w weight) {
	if w.p == 0 {
		return
	}
	c.remain(n, q, s, c.head(w, s, tracks.NoSide))
	if stations == 0 {
		return
	}
	for i := range c.Graph.exits[s.reach] {
		x := &c.Graph.exits[s.reach][i]
		if x.gate == by {
			continue
		}
		// It most likely passed soon, but may have at any time.
		over := func(days float64) float64 { return c.listening(x.gate, q.from, min(q.to, q.from+days)) }
		listening := (over(settleDays) + over(soonDays) + over(q.to-q.from)) / 3
		if s.standing == Away && c.Graph.gates[x.gate].Place.Zone == tracks.Entry {
			turned := c.approach(w, swimming, s, x.gate, x.heading)
			turned = turned.times((1 - c.rates.of(c.passes(x.heading), x.gate)) * (1 - listening*c.rates.of(heard, x.gate)))
			c.remain(n, q, state{reach: s.reach, standing: Nosed}, turned)
		}
		next := s
		next.atOutpost = false
		if next.standing == Entered {
			next.standing = Inside
		}
		next.reach, next.side, next.standing = int16(x.to), x.heading, c.Graph.crossed(next.standing, x.from, x.to)
		if past := c.slipPast(w, swimming, s, x, listening); past.p > impossibleChance*w.p {
			c.wander(n, q, next, x.gate, stations-1, past)
		}
	}
}

// remain ends a live fish's history in a state. Surveys miss it there, alive or dead, or it dies and is buried.
func (c *chain) remain(n int32, q *quiet, s state, w weight) {
	if q.surveys > 0 {
		_, soon := c.deaths(q.from, q.nextSurvey)
		hidden := unclaimedChance * oneIf(q.claimed)
		gone := within(soon, 1) * (hidden + (1-hidden)*c.rates.of(buried, 0))
		c.finish(n, q, s.dead().outcome(), w.times(gone), diedAndHid)
		w = c.unfound(w.times(1-gone), q.surveys, int(s.reach), int(s.reach))
	}
	c.liveOrDie(n, q, s, w, outOfHearing)
}

// liveOrDie ends the history of a fish that nothing would hear again, whether or not it lives to the end.
func (c *chain) liveOrDie(n int32, q *quiet, s state, w weight, why cause) {
	// With no surveys, a study follows a fish only to its last station. Nor does any follow a smolt out to sea.
	if !s.standing.In() || (!q.surveyed || c.Graph.onward == tracks.Downstream) && c.Graph.ways(int(s.reach), c.Graph.onward) == 0 {
		c.finish(n, q, s.outcome(), w, why)
		return
	}
	_, deaths := c.deaths(q.from, q.to)
	c.finish(n, q, s.dead().outcome(), w.times(within(deaths, 1)), why)
	c.finish(n, q, s.outcome(), w.times(math.Exp(-deaths)), why)
}

func (s state) dead() state {
	s.condition = Carcass
	return s
}

// finish joins a node to the end at which the truth is an outcome.
func (c *chain) finish(n int32, q *quiet, truth Outcome, w weight, why cause) {
	if w.p == 0 {
		return
	}
	heard := c.nodes[n].outcome()
	if q.step == 0 {
		// A fish that was never heard is what its label says, unless it came in.
		if truth == heard || c.ReleasedInside || truth != AliveInside && truth != DiedInside {
			truth = Unheard
		}
		heard = Unheard
	}
	end := &c.ends[heard][truth]
	if *end == 0 {
		*end = c.add(state{})
	}
	c.silences = append(c.silences, silence{len(c.edges), len(c.layers) - 1, q.step, why})
	c.join(n, *end, w, q.log)
}

// endsOf returns the final nodes of an outcome that was heard or, given Outcomes, all of them.
func (c *chain) endsOf(outcome Outcome) (nodes []int32) {
	for heard := range Outcomes {
		for _, n := range c.ends[heard] {
			if n != 0 && (outcome == heard || outcome == Outcomes) {
				nodes = append(nodes, n)
			}
		}
	}
	return nodes
}
