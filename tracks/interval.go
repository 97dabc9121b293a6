package tracks

import (
	"math"
	"time"
)

// beat is a tag's burst interval and its standard error, in seconds. The zero value is an unknown interval.
type beat struct {
	period, err float64
	learnt      bool
}

func statedBeat(period float64) beat { return beat{period: period, err: period * statedError} }

// off returns the nearest whole number of bursts in gap, at least 1, and the seconds left over.
func (b beat) off(gap float64) (bursts int, rest float64) {
	bursts = max(1, int(gap/b.period+0.5))
	return bursts, gap - float64(bursts)*b.period
}

func (b beat) fits(gap float64) bool {
	if b.period == 0 {
		return false
	}
	_, rest := b.off(gap)
	return math.Abs(rest) < beatSlack
}

// eachGap visits the gaps between a tag's successive bursts, leaving out stretches that keep the other beat.
// joined says that the gap begins where the last one visited ended.
func eachGap(logs []Log, other beat, visit func(gap float64, joined bool)) {
	for _, log := range logs {
		if log.Resolution > time.Second || len(log.Hits) == 0 {
			continue
		}
		joined, wasOther := false, false
		from := log.Hits[0].Time
		for i := range log.Hits {
			h := &log.Hits[i]
			gap := seconds(h.Time - from)
			if gap >= 0 && gap < shortestGap && h.SpanMillis == 0 {
				continue
			}
			from = h.end()
			isOther := other.fits(gap)
			if gap < shortestGap || gap > learningGap || isOther && wasOther {
				joined = false
			} else {
				visit(gap, joined)
				joined = h.SpanMillis == 0
			}
			wasOther = isOther
		}
	}
}

// gapCount is one bin of a histogram of gaps.
type gapCount struct{ gap, n float64 }

func countGaps(logs []Log, other beat) (counts []gapCount) {
	var bins [int(learningGap/gapBin) + 1]int32
	eachGap(logs, other, func(gap float64, _ bool) { bins[int(gap/gapBin+0.5)]++ })
	for i, n := range bins {
		if n > 0 {
			counts = append(counts, gapCount{float64(i) * gapBin, float64(n)})
		}
	}
	return counts
}

// score says how many standard deviations better than chance the gaps fall on multiples of period.
func score(counts []gapCount, period float64) float64 {
	var sum, n float64
	rate := 1 / period
	for _, c := range counts {
		bursts := max(1, int(c.gap*rate+0.5))
		if near := 1 - math.Abs(c.gap-float64(bursts)*period); near > 0 {
			sum += c.n * near
		}
		n += c.n
	}
	if n == 0 {
		return 0
	}
	return (sum*period - n) / math.Sqrt(n*(period-1))
}

// learnBeat finds a tag's true interval from its own gaps, near stated unless that is 0.
// Where they are too few to tell, it returns the stated one.
func learnBeat(logs []Log, stated float64, other beat) beat {
	fallback := statedBeat(stated)
	low, high := shortestInterval, longestInterval
	if stated > 0 {
		low, high = stated*(1-statedRange), stated*(1+statedRange)
	}
	if low < shortestInterval {
		return fallback // whole seconds cannot show so fast a beat
	}
	counts := countGaps(logs, other)
	period := searchBeat(counts, low, high, stated)
	if period == 0 {
		return fallback
	}
	if stated == 0 {
		period = fastestBeat(counts, period)
	}
	b := measureBeat(logs, other, refineBeat(counts, period))
	if !(b.period >= low && b.period <= high) {
		return fallback
	}
	return b
}

// otherBeat finds the interval of a tag that does not keep the stated one. Among all that are tried, one
// often suits a few gaps of a storm, so it must fit most.
func otherBeat(logs []Log, slow beat) beat {
	const fewestFits = 20
	b := learnBeat(logs, 0, slow)
	var gaps, fits int
	eachGap(logs, slow, func(gap float64, _ bool) {
		if gaps++; b.fits(gap) {
			fits++
		}
	})
	if fits < fewestFits || 2*fits < gaps {
		return beat{}
	}
	return b
}

// searchBeat returns the period that fits the gaps best, or 0 if none beats chance.
func searchBeat(counts []gapCount, low, high, stated float64) float64 {
	const fewestGaps = 5
	total := 0.0
	for _, c := range counts {
		total += c.n
	}
	if total < fewestGaps {
		return 0
	}
	best, bestScore := 0.0, beatScore
	try := func(period float64) {
		s := score(counts, period)
		if stated > 0 {
			s *= 1 - math.Abs(period/stated-1) // of two that fit, the nearer to the stated one
		}
		if s > bestScore {
			best, bestScore = period, s
		}
	}
	if stated > 0 {
		try(stated)
	}
	for period := low; period <= high; period *= 1 + searchStep {
		try(period)
	}
	return best
}

// fastestBeat sees through a scan cycle. A receiver that returns to a 3 s tag every 12 s logs mostly
// gaps of 12 s, and only the few others show that the beat is a fraction of that.
func fastestBeat(counts []gapCount, period float64) float64 {
	var misfits []gapCount
	for _, c := range counts {
		if !(beat{period: period}).fits(c.gap) {
			misfits = append(misfits, c)
		}
	}
	best, bestScore := period, 0.0
	for parts := 2.0; period/parts >= shortestInterval; parts++ {
		if s := score(misfits, period/parts); s > bestScore {
			best, bestScore = period/parts, s
		}
	}
	if bestScore < fasterBeatScore {
		return period
	}
	return best
}

// refineBeat averages the gaps that fit, short ones first, since their number of bursts is surest.
func refineBeat(counts []gapCount, period float64) beat {
	const firmBursts = 30 // rounding moves the mean of fewer by too much
	b := beat{period: period}
	for _, longest := range []float64{shortGap, learningGap} {
		var total, bursts float64
		for _, c := range counts {
			if c.gap <= longest && b.fits(c.gap) {
				k, _ := b.off(c.gap)
				total, bursts = total+c.n*c.gap, bursts+c.n*float64(k)
			}
		}
		if bursts >= firmBursts {
			b.period = total / bursts
		}
	}
	return b
}

// measureBeat gives the mean interval and its error. Rounding cancels within an unbroken stretch of
// gaps, so only the two ends of each stretch add error.
func measureBeat(logs []Log, other, rough beat) beat {
	const stretchError = 0.41 // of the difference of two times rounded to whole seconds
	var total, bursts, stretches float64
	fitted := false
	eachGap(logs, other, func(gap float64, joined bool) {
		k, rest := rough.off(gap)
		fits := math.Abs(rest) < beatSlack
		if fits {
			total, bursts = total+gap, bursts+float64(k)
			if !joined || !fitted {
				stretches++
			}
		}
		fitted = fits
	})
	period := total / bursts
	return beat{period: period, err: max(stretchError*math.Sqrt(stretches)/bursts, period*driftError), learnt: true}
}
