package hmm

import "math"

// holds is the chance that a live fish which has kept to one spot for some days does so for more.
// From its arrival it stays for t days with chance (1 + rate·t/2)^-2: the longer it has held, the longer it will.
// Or it has come there to guard a redd, and stays with chance exp(−(t/guardDays)²). None does so where it is released.
func (c *chain) holds(from *step, still, more float64) float64 {
	rate, guards := c.rates.of(moves, from.stage()), guardChance*oneIf(from.first-from.still > shadowDays)
	stays := func(days float64) float64 {
		return (1-guards)*outlasts(days, 2/rate) + guards*math.Exp(-days*days/(guardDays*guardDays))
	}
	return stays(still+more) / stays(still)
}

// swim weighs a live fish's move, if it swam for a share of the leg's time.
func (c *chain) swim(w weight, from, to *step, l *leg, share float64) weight {
	// Where most tags come to a station too fast, its clock or its river km is wrong.
	switch {
	case !l.tooFast:
	case to.gate == noGate || from.gate == noGate && !from.isRelease():
		w = w.times(wildChance)
	case c.rates.of(hurried, to.gate) < 0.5:
		w = w.times(impossibleChance)
	}
	if to.gate != noGate {
		if l.continues || l.stayed() && l.days < sameVisitDays {
			w = w.times(c.holds(from, from.still, share*max(0, to.first-from.first)))
		} else if days := max(l.days, newApproachDays); from.gate == noGate && l.reaches(to) {
			// The longer it has held, the less likely it is to set off.
			w = w.times((1 - c.holds(from, from.still, days)) / (1 - c.holds(from, 0, days)))
		}
		return w
	}
	if !l.measured() {
		return c.unmeasured(w, to, l)
	}
	return c.move(w, from, l, share)
}

// move weighs a live fish's way to a fix. It held its spot, or wandered near it, or travelled.
func (c *chain) move(w weight, from *step, l *leg, share float64) weight {
	days, km, scatter := max(share*l.moveDays, newApproachDays), l.move.Km, c.scatter(l)
	still := from.still + from.last - from.first
	held, settled := c.holds(from, still, max(days, l.moveDays/2)), int(oneIf(from.settled))
	up, heading := l.move.UpstreamKm > km/2, 0.5
	if !math.IsNaN(l.move.UpstreamKm) {
		heading = math.Abs(oneIf(!up) - c.rates.of(headsUp, int(from.departed)))
	}
	near, far, local := math.Sqrt(days), math.Pow(days, roamExponent), c.rates.of(staysNear, settled)
	holds := held * around(km, scatter)
	wandered := (1 - held) * local * around(km, math.Hypot(scatter, math.Exp(c.rates.of(wanders, 0))*near))
	travelled := (1 - held) * (1 - local) * heading * lomax(km, scatter+math.Exp(c.rates.of(roams, 0))*far)
	all := holds + wandered + travelled
	if w = w.times(all); share < 1 {
		return w
	}
	holds, wandered, travelled = holds/all, wandered/all, travelled/all
	// The rate is scaled by the odds of moving that were seen, over those that it predicted: Mantel and Haenszel's ratio.
	exposure := holds * (1 - held) / c.rates.of(moves, from.stage())
	w = c.countScatter(w, l, holds).noting(moves, from.stage(), (1-holds)*held, exposure).noting(staysNear, settled, wandered, 1-holds)
	w = w.noting(wanders, 0, wandered*logScale(km, scatter, near), wandered).noting(roams, 0, travelled*math.Log(max(km, scatter)/far), travelled)
	if !math.IsNaN(l.move.UpstreamKm) {
		w = w.noting(headsUp, int(from.departed), travelled*oneIf(up), travelled)
	}
	return w
}

// unmeasured weighs a fix whose distance from the last is unknown.
func (c *chain) unmeasured(w weight, to *step, l *leg) weight {
	if to.placed() && !l.continues {
		return w.times(1.0 / anywhereKm)
	}
	return w
}
