package hmm

// ride weighs a move in a boat or a truck, which has some chance.
func (c *chain) ride(w weight, from, to *step, l *leg, chance float64) weight {
	if to.gate == noGate {
		w = c.unmeasured(w, to, l)
	} else if l.tooFast {
		// It takes any time that is too short for a fish.
		w = w.times(24 * topKmPerHourUp / l.move.Km / c.arrival(from, to, l, swimming).density)
	}
	return w.times(chance * c.signal(to, livePassing))
}

// rideOn weighs the next leg of a tag that is out of the water: it rides on, or lies where it was left.
func (c *chain) rideOn(w weight, from, to *step, l *leg) weight {
	if l.tooFast {
		return c.ride(w, from, to, l, 1)
	}
	stays, _ := c.lieOrDrift(to, l)
	live := persist(c.stirs(to), from.Signal, liveSignal, sinceSignal(from, l), restDays)
	return w.times(stays*c.signal(to, live) + c.ride(c.one(), from, to, l, slowRideChance).p)
}
