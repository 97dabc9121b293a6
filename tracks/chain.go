package tracks

import (
	"math"
	"slices"
)

// A pace is one of the intervals at which a tag can burst.
const (
	livePace = iota
	slowPace
)

// step is a hit of a run, and the pace at which it followed the one before.
type step struct {
	hit  int32
	pace uint8
}

// chainer picks, from one log's hits, the runs that a real tag explains best. It is the Viterbi
// algorithm: each hit is noise, or starts a run, or follows an earlier hit at one of the tag's paces.
type chainer struct {
	timings [2]timing
	paces   int
	// deadCode is set where the live and dead signals are different codes.
	deadCode bool
	// powerStep is the mean change in power from burst to burst; 0 until it is learnt.
	powerStep float64

	hits []Hit
	// surprise is, for each hit, minus the log of the rate of noise at its time.
	surprise []float32

	// A state is hit*paces + pace, counted from the start of a stretch.
	score []float64 // the best total of a state's run and all before it
	back  []int32   // the state before it in its run, or -1
	ended []float64 // the best total of the runs that end before a hit
	last  []int32   // the state at which the last of those ends, or -1
	steps []step
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// each visits the log's runs in order. The steps are valid only during the call.
func (c *chainer) each(visit func([]step)) {
	for lo := 0; lo < len(c.hits); {
		hi, end := lo+1, c.hits[lo].end()
		for ; hi < len(c.hits) && c.hits[hi].Time-end <= longestGap*microsPerSecond; hi++ {
			end = max(end, c.hits[hi].end())
		}
		if hi-lo > 1 || c.hits[lo].Count > 1 {
			c.forward(lo, hi)
			c.trace(lo, hi, visit)
		}
		lo = hi
	}
}

func (c *chainer) forward(lo, hi int) {
	n, paces := hi-lo, c.paces
	c.score, c.back = resize(c.score, n*paces), resize(c.back, n*paces)
	c.ended, c.last = resize(c.ended, n+1), resize(c.last, n+1)
	c.ended[0], c.last[0] = 0, -1
	hits := c.hits[lo:hi]
	for i := range hits {
		h, surprise := &hits[i], float64(c.surprise[lo+i])
		c.ended[i+1], c.last[i+1] = c.ended[i], c.last[i]
		worthwhile := math.Inf(-1)
		for pace := range paces {
			best, from := c.ended[i]-startCost, -1
			for j := i - 1; j >= max(0, i-lookBack) && c.ended[j+1]+surprise > max(best, worthwhile); j-- {
				state, before := j*paces+pace, c.score[j*paces+pace]
				if other := j*paces + 1 - pace; paces == 2 && c.score[other]-switchCost > before {
					state, before = other, c.score[other]-switchCost
				}
				total := before + surprise + c.gap(&hits[j], h, pace).total() - c.change(&hits[j], h)
				if total > best {
					best, from = total, state
				}
			}
			if h.Count > 1 {
				best += c.within(h, surprise, pace)
			} else {
				worthwhile = best - switchCost
			}
			state := i*paces + pace
			c.score[state], c.back[state] = best, int32(from)
			if best > c.ended[i+1] {
				c.ended[i+1], c.last[i+1] = best, int32(state)
			}
		}
	}
}

func (c *chainer) trace(lo, hi int, visit func([]step)) {
	const between = -1
	paces := int32(c.paces)
	steps := c.steps[:0]
	for state := c.last[hi-lo]; state >= 0; {
		steps = append(steps, step{int32(lo) + state/paces, uint8(state % paces)})
		if c.back[state] >= 0 {
			state = c.back[state]
			continue
		}
		steps = append(steps, step{hit: between})
		state = c.last[state/paces]
	}
	slices.Reverse(steps)
	c.steps = steps
	for len(steps) > 0 {
		n := 1
		for n < len(steps) && steps[n].hit != between {
			n++
		}
		visit(steps[1:n])
		steps = steps[n:]
	}
}

// gap is the chance that b is the next hit of the tag after a.
func (c *chainer) gap(a, b *Hit, pace int) gapChance {
	t := &c.timings[pace]
	gap := seconds(b.Time - a.end())
	if gap < shortestGap && (a.SpanMillis > 0 || b.SpanMillis > 0 && a.Antenna != b.Antenna) {
		// Summaries of two antennas overlap, so only their phase can be tested.
		chance := t.length(1)
		k := math.Round(gap / t.period)
		chance.fit = float32(t.fit(max(1, int(-k)), math.Abs(gap-k*t.period)))
		return chance
	}
	return t.chance(gap)
}

// change is the cost of what differs between two successive hits, other than their time.
func (c *chainer) change(a, b *Hit) float64 {
	const (
		tieBreak    = 1e-3 // of two hits in one burst's place, the one more like its neighbours is real
		antennaCost = 0.1
		usualSteps  = 3 // power may jump by this many mean steps at no cost
		jumpCost    = 2 // and fading can make any jump
	)
	cost := 0.0
	if c.deadCode && a.Signal != b.Signal {
		cost = switchCost
	}
	if a.Antenna != b.Antenna {
		return cost + antennaCost
	}
	jump := math.Abs(float64(a.Power) - float64(b.Power))
	if c.powerStep > 0 && jump > usualSteps*c.powerStep {
		cost += min(jumpCost, jump/c.powerStep-usualSteps)
	}
	return cost + tieBreak*jump
}

// within scores the further bursts of a summarised row, taken as evenly spread over its span.
func (c *chainer) within(h *Hit, surprise float64, pace int) float64 {
	t := &c.timings[pace]
	gaps := float64(h.Count - 1)
	unphased := -math.Log(max(t.period, 1))
	if h.SpanMillis == 0 {
		return gaps * max(0, surprise+usualGap(2)+unphased)
	}
	span := float64(h.SpanMillis) / 1000
	shortest := t.period * (1 - statedRange)
	if t.blind {
		shortest = shortestGap
	}
	if span+1 < gaps*shortest {
		return 0 // more bursts than the tag can send in the time
	}
	k, rest := t.off(span)
	each := surprise + usualGap(max(1, int(float64(k)/gaps+0.5))) + unphased
	// One span that is off the beat does not undo many bursts.
	return max(0, gaps*each+max(t.fit(k, math.Abs(rest))-unphased, -surprise))
}
