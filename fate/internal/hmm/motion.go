package hmm

import "math"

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

// lomax is a density over x ≥ 0 with a very long tail: median / (median + x)².
func lomax(x, median float64) float64 { return median / ((median + x) * (median + x)) }

// nearness is how much less likely an error of km is than none: Student's t with three degrees of freedom.
func nearness(km, scatter float64) float64 {
	z := 1 + km*km/(scatter*scatter)
	return 1 / (z * z)
}

// around is the density, per km, of a move of that shape.
func around(km, scale float64) float64 { return 2 / (math.Pi * scale) * nearness(km, scale) }

// logScale is what one such move says of the log of its scale, in some unit: the mean of log(km/scale) is -1.
// A move that is lost in the scatter counts as a small one.
func logScale(km, scatter, unit float64) float64 {
	return math.Log(max(km, leastScatter*scatter)/unit) + 1
}

// scatter returns the scale of the error in a leg's distance, in km.
func (c *chain) scatter(l *leg) float64 {
	if l.fixes == notFixes {
		return l.scatter
	}
	return l.scatter * math.Exp(c.rates.of(scatters, int(l.fixes)))
}

// countScatter counts a leg that, with some chance, is all error.
func (c *chain) countScatter(w weight, l *leg, chance float64) weight {
	if l.fixes == notFixes {
		return w
	}
	return w.noting(scatters, int(l.fixes), chance*logScale(l.move.Km, l.scatter, l.scatter), chance)
}

// deaths returns the days between two ages that fall in each period, and the deaths to expect in them.
func (c *chain) deaths(from, to float64) (days [len(ageEdges)]float64, expected float64) {
	for i, start := range ageEdges {
		end := to
		if i+1 < len(ageEdges) {
			end = min(to, ageEdges[i+1])
		}
		days[i] = max(0, end-max(from, start))
		expected += days[i] * c.rates.of(dies, i)
	}
	return days, expected
}

// survival returns the likelihoods of a fish living from one age to another, and of its dying between them.
// They count toward the rates only if a signal tells them apart. Stillness alone would confirm whatever the rates said.
func (c *chain) survival(w weight, from, to float64, signalled bool) (lives, dead weight) {
	days, expected := c.deaths(from, to)
	lives, dead = w.times(math.Exp(-expected)), w.times(within(expected, 1))
	for i, d := range days {
		if d > 0 && signalled {
			lives, dead = lives.noting(dies, i, 0, d), dead.noting(dies, i, d*c.rates.of(dies, i)/expected, d/2)
		}
	}
	return lives, dead
}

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
