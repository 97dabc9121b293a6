package hmm

import "math"

// repose is how long a tag that no fish moves has been so.
type repose uint8

const (
	justDied repose = iota // it has drifted since; one that has not is weighed by its last swim
	justShed
	longDead
	tumbling // it was washed to the last station
)

// lie weighs the move and the signal of a tag that only the current moves.
func (c *chain) lie(w weight, from, to *step, l *leg, since repose) weight {
	days := min(max(l.days, newApproachDays), mostDriftDays)
	shifts := within(c.rates.of(drifts, 0), days)
	stays, goes := c.lieOrDrift(to, l)
	stays *= 1 - shifts
	washedOut := l.washes(from, to)
	switch {
	case since == tumbling && washedOut:
		goes = c.washesOn(from, to, l, goes)
	case since == tumbling:
		goes *= keepsDrifting
	case washedOut && l.stayed():
		goes = goes*shifts + c.washesOff(from, to, l)
	case washedOut:
		goes *= c.washesOff(from, to, l)
	default:
		goes = goes*shifts + c.washedToFix(from, to, l)
	}
	if since == justDied && !l.continues {
		stays, goes = 0, goes/2
		if washedOut && l.claimed == 0 {
			// One that had lain dead for long would most likely have been heard there.
			goes *= min(1, tumblingDays/max(l.days, newApproachDays))
		}
	}
	if l.tooFast {
		goes *= impossibleChance
	}
	live, liveMoved := c.carcassSignals(from, to, l, since)
	stays, goes = stays*c.signal(to, live), goes*c.signal(to, liveMoved)
	all := stays + goes + wildChance*c.signal(to, live)*astray(to, l)
	if w = w.times(all); since != longDead || l.continues {
		return w
	}
	return c.countDrift(w, from, to, l, goes/all, washedOut)
}

// carcassSignals returns the chances of the live signal from a tag that lay still, and from one that the current moved.
func (c *chain) carcassSignals(from, to *step, l *leg, since repose) (still, moved float64) {
	still = c.stirs(to)
	if since >= longDead {
		still = persist(c.rates.of(stirred, 0), from.Signal, liveSignal, sinceSignal(from, l), stirDays) * lasts(to, liveSignal, stirDays)
	}
	switch {
	case to.gate == noGate:
		return still, max(still, tumblingDays/(tumblingDays+2*l.days))
	case since == tumbling && from.Signal == liveSignal:
		return still, lasts(to, liveSignal, lingeringDays) // a tag that the current has kept awake stays so
	}
	return still, livePassing * lasts(to, liveSignal, lingeringDays)
}

// countDrift counts a carcass's leg, on which it drifted with some chance.
func (c *chain) countDrift(w weight, from, to *step, l *leg, drifted float64, washedOut bool) weight {
	// Without a dead signal, a carcass that washes out in calm water cannot be told from a fish that leaves.
	if from.Signal == deadSignal {
		w = w.noting(washesOut, 0, drifted*oneIf(washedOut)*(1-c.flood(c.period(to.first))), min(l.days, mostDriftDays))
	}
	if to.gate != noGate || to.sighted() || to.anonymous {
		return w
	}
	if l.measured() && from.Signal != liveSignal && to.Signal != liveSignal {
		w = c.countScatter(w, l, 1-drifted)
	}
	// Over a longer gap, a drift is too like a live fish's move to say how often carcasses drift.
	if l.measured() && l.days <= mostDriftDays {
		w = w.noting(drifts, 0, drifted, l.days*(1-drifted/2))
	}
	if to.Signal != noSignal {
		w = w.noting(stirred, 0, (1-drifted)*oneIf(to.Signal == liveSignal), 1-drifted)
	}
	return w
}

// astray is the density of a position that has nothing to do with the last one.
func astray(to *step, l *leg) float64 {
	if to.gate == noGate && l.measured() {
		return lomax(l.move.Km, anywhereKm) / 2
	}
	return impossibleChance
}

// lieOrDrift returns the likelihoods of a move for a tag that lay still, and for one that was washed down.
func (c *chain) lieOrDrift(to *step, l *leg) (stays, goes float64) {
	switch {
	case l.continues:
		return 1, 1
	case !l.measured() && to.gate == noGate:
		p := c.unmeasured(c.one(), to, l).p
		return p, p
	case !l.measured():
		return 0, 0.5 // the median drift may reach the station
	}
	down, course := l.move.Km, c.course(l)
	if !math.IsNaN(l.move.UpstreamKm) {
		down -= l.move.UpstreamKm
	}
	if to.gate == noGate {
		return around(l.move.Km, c.scatter(l)), course * 2 * outlasts(down, l.scatter+driftKm) / (l.scatter + driftKm + down)
	}
	stays = nearness(l.move.Km, l.scatter)
	if l.days > sameVisitDays {
		stays /= 1 + l.days/fadeDays
	}
	if l.stayed() {
		return stays, 1 - outlasts(stationErrorKm, driftKm) // it shifts, and is still in range
	}
	return stays, course * washReaches(l)
}

// course is the likelihood that the current would take a tag the way that a leg goes.
func (c *chain) course(l *leg) float64 {
	if math.IsNaN(l.move.UpstreamKm) {
		return 0.5
	}
	return nearness(l.move.UpstreamKm, c.scatter(l))
}
