package tracks

import "math"

// phase is the log of the odds that a run's hits keep a beat, against their falling at random.
// It is 0 where the log or the tag cannot show one.
func (f *filter) phase(steps []step) float64 {
	var gaps [2][]float64
	for i := 1; i < len(steps); i++ {
		a, b, pace := &f.hits[steps[i-1].hit], &f.hits[steps[i].hit], steps[i].pace
		if t := &f.timings[pace]; f.shared || t.blind || a.Count > 1 || b.Count > 1 || t.learnt && len(steps) >= steadyRun {
			return 0
		}
		if gap := seconds(b.Time - a.Time); gap >= shortestGap {
			gaps[pace] = append(gaps[pace], gap)
		}
	}
	odds := -f.pickingCost(steps, learningGap)
	for pace, own := range gaps {
		if len(own) > 0 {
			odds += f.timings[pace].odds(own)
		}
	}
	return odds
}

// odds averages, over the intervals that the tag may have, how much likelier it makes the gaps than chance does.
func (b beat) odds(gaps []float64) float64 {
	const (
		// Between one interval tried and the next, the longest gap moves by this many seconds.
		stride = 0.25
		// A fifth of the gaps may be anywhere within longestSlip of the beat.
		loose = 0.2
	)
	spread, longest := b.err, 0.0
	if !b.learnt {
		spread = b.period * statedRange / 2
	}
	for _, gap := range gaps {
		longest = max(longest, gap)
	}
	step := min(spread/2, stride*b.period/longest)
	total, weights := math.Inf(-1), 0.0
	for off := -2 * spread; off <= 2*spread; off += step {
		tried, weight := beat{period: b.period + off}, math.Exp(-off*off/(2*spread*spread))
		odds := math.Log(weight)
		for _, gap := range gaps {
			_, rest := tried.off(gap)
			chance := (1-loose)*max(0, 1-math.Abs(rest)) + loose/min(2*longestSlip, tried.period)
			if math.Abs(rest) > longestSlip {
				chance = usualSlips
			}
			odds += math.Log(chance * tried.period)
		}
		total, weights = max(total, odds)+math.Log1p(math.Exp(-math.Abs(total-odds))), weights+weight
	}
	return total - math.Log(weights)
}

// pickingCost is what a run must pay for having chosen its hits: among enough noise, some always keep time.
// It is the log of the number of ways to choose them from all within it or within margin seconds of it, twins apart.
func (f *filter) pickingCost(steps []step, margin float64) float64 {
	if f.shared {
		return 0
	}
	apart := func(i, j int) float64 { return math.Abs(seconds(f.hits[j].Time - f.hits[i].Time)) }
	var passed float64
	for i := 1; i < len(steps); i++ {
		a, b := int(steps[i-1].hit), int(steps[i].hit)
		for j := a + 1; j < b; j++ {
			if min(apart(a, j), apart(j, b)) >= shortestGap {
				passed++
			}
		}
	}
	beyond := func(end, way int) {
		for j := end + way; j >= 0 && j < len(f.hits) && apart(end, j) < margin; j += way {
			if apart(end, j) >= shortestGap {
				passed++
			}
		}
	}
	beyond(int(steps[0].hit), -1)
	beyond(int(steps[len(steps)-1].hit), 1)
	picked := float64(len(steps) - 1)
	if passed == 0 || picked == 0 {
		return 0
	}
	return picked*math.Log(1+passed/picked) + passed*math.Log(1+picked/passed)
}
