package hmm

// transition is one way in which a tag can get from a step to the next.
type transition struct {
	from, to Condition
	// by is how it moved.
	by conveyance
	weight
	// wasAdrift is that of the state which it leaves.
	wasAdrift bool
}

type conveyance uint8

const (
	swimming conveyance = iota
	drifting
	riding
)

// transitions lists the ways along a leg, each with the likelihood of its time, its distance and the signal at its end.
// The stations on the way depend on the reaches, and are weighed apart.
func (c *chain) transitions(from, to *step, l *leg, w weight) []transition {
	w = c.countDislodged(w, from, to, l)
	arrival := c.arrival(from, to, l, swimming)
	if to.gate != noGate && !l.continues {
		w = w.times(arrival.density)
		if !to.faint && l.measured() && !l.stayed() {
			w = w.noting(hurried, to.gate, oneIf(l.tooFast), 1)
		}
	}
	if l.continues && to.anonymous {
		w = w.times(1 / newApproachDays)
	}
	span := max(to.first-from.first, 1/secondsPerDay)
	lives, dead := c.survival(w, from.first, from.first+span, to.Signal != noSignal)
	if to.unproven {
		dead = dead.times(unprovenShare)
	}
	if span < motionlessDays && to.Signal == deadSignal && from.Signal != deadSignal {
		_, dead = c.survival(w, to.first-motionlessDays, to.first, true)
	}
	c.scratch = c.scratch[:0]
	add := func(from, to Condition, by conveyance, w weight) {
		c.scratch = append(c.scratch, transition{from: from, to: to, by: by, weight: w})
	}
	add(Live, Live, swimming, c.liveSignal(c.swim(arrival.count(lives).noting(carried, 0, 0, span), from, to, l, 1), from, to, l))

	// A death on the leg comes after a part of the swim, or before a drift.
	if !l.continues {
		swam := c.swim(dead, from, to, l, lastSwimShare).times(c.signal(to, c.stirs(to)))
		if l.swimsInto(to) {
			swam = swam.times(diesUnheardChance)
		} else if l.move.UpstreamKm > 0 && (from.gate == noGate || to.Signal != deadSignal) {
			swam = swam.times(lastClimbKm / (lastClimbKm + l.move.UpstreamKm))
		}
		add(Live, Carcass, swimming, swam)
	}
	if l.continues || l.measured() && !l.stayed() || to.gate != noGate && !l.measured() {
		add(Live, Carcass, drifting, c.lie(dead, from, to, l, justDied))
	}
	lying := c.lie(w, from, to, l, longDead)
	add(Carcass, Carcass, drifting, lying)
	add(Shed, Shed, drifting, lying)
	if from.gate != noGate {
		if from.last-from.first < lingeringDays && l.days < sameVisitDays {
			afloat := c.arrival(from, to, l, drifting)
			lying = afloat.count(c.lie(w.times(afloat.density/arrival.density), from, to, l, tumbling))
		}
		c.scratch = append(c.scratch, transition{Carcass, Carcass, drifting, lying, true})
	}
	if from.atSite {
		add(Live, Shed, drifting, c.lie(w.times(c.rates.of(shed, c.site())).noting(shed, c.site(), 1, 0), from, to, l, justShed))
	}
	if to.rides {
		add(Live, Carried, riding, c.ride(w.times(within(c.rates.of(carried, 0), span)).noting(carried, 0, 1, span/2), from, to, l, 1))
	}
	add(Carried, Carried, riding, c.rideOn(w, from, to, l))
	return c.scratch
}
