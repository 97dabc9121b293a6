package hmm

import "math"

// period numbers the spans of floodDays since the study began.
func (c *chain) period(age float64) int { return int(max(0, age-c.age(c.Epoch)) / floodDays) }

// periods returns the first and last period in which a leg's tag may have been washed down.
func (c *chain) periods(to *step, l *leg) (first, last int) {
	return c.period(to.first - min(l.days, mostDriftDays)), c.period(to.first)
}

// flood is the chance that a period was a flood.
func (c *chain) flood(period int) float64 { return c.rates.of(flooded, period) }

// countDislodged counts a leg of a tag that seemed dead, whatever it is then taken for. Many that
// come down to a station at once show a flood. Tags that were moving do not, or kelts would be taken for one.
func (c *chain) countDislodged(w weight, from, to *step, l *leg) weight {
	if l.continues || from.Signal != deadSignal && l.claimed == 0 && (from.Signal != noSignal || from.still < plainlyStillDays) {
		return w
	}
	dislodged := l.reaches(to) && !(l.move.UpstreamKm > l.scatter)
	for period, last := c.periods(to, l); period <= last; period++ {
		w = w.noting(flooded, period, oneIf(dislodged && period == last), min(l.days, floodDays))
	}
	return w
}

// fitFloods returns each period's chance of being a flood, from the tags that were dislodged in it.
func fitFloods(periods []count) []float64 {
	// Each period is compared with the calm ones among the others, which a first pass finds.
	chances, p := make([]float64, len(periods)), prior{scale: perDay, mean: dislodgedPerDay, pooled: 1}
	for range 2 {
		var all count
		for i, c := range periods {
			all = count{all.sum + (1-chances[i])*c.sum, all.of + (1-chances[i])*c.of}
		}
		for i, c := range periods {
			others := count{all.sum - (1-chances[i])*c.sum, all.of - (1-chances[i])*c.of}
			// Kelts leave over some weeks, and a flood must stand out from those too. It may span two periods.
			var near count
			for j := max(0, i-nearPeriods); j < min(len(periods), i+nearPeriods+1); j++ {
				if j < i-1 || j > i+1 {
					near = count{near.sum + periods[j].sum, near.of + periods[j].of}
				}
			}
			chances[i] = chanceOfFlood(c, max(p.shrink(others, p.mean, p.pooled), p.shrink(near, p.mean, p.pooled)))
		}
	}
	for i, chance := range chances {
		chances[i] = priors[flooded].round(min(max(chance, impossibleChance), 1-impossibleChance))
	}
	return chances
}

// chanceOfFlood weighs the n tags that a period dislodged, in d days of their lying there. One is left out,
// so that no tag is its own evidence. A flood's rate is gamma(a, b), so the likelihoods are
//
//	flood: Γ(a+n)/Γ(a) · b^a / (b+d)^(a+n)        calm: usual^n · e^(−usual·d)
func chanceOfFlood(c count, usual float64) float64 {
	const a, b = floodShape, floodShape / floodPerDay
	n, prior := max(0, c.sum-1), priors[flooded].mean
	after, _ := math.Lgamma(a + n)
	before, _ := math.Lgamma(a)
	flood := after - before + a*math.Log(b) - (a+n)*math.Log(b+c.of)
	calm := n*math.Log(usual) - usual*c.of
	return 1 / (1 + (1-prior)/prior*math.Exp(calm-flood))
}
