package tracks

import (
	"math"
	"time"
)

// impossible is the log of a chance of 0, kept finite so that sums of it compare.
const impossible = -1e9

// usualGap is the log of the chance that the next burst heard is the kth. It falls slowly, to allow
// for scanning receivers and weak signals alike, and sums to about 1.
func usualGap(k int) float64 { return math.Log(nextBurstChance) - gapTail*math.Log(float64(k)) }

// timing says how likely each gap between two hits of a real tag is, on one receiver.
// Chances are per second, as logs. A log with fractions of a second earns no more than one without,
// since phantoms born of real bursts keep time as finely; it only rejects more sharply.
type timing struct {
	beat
	fine, blind   bool
	slips, jitter float64
	// heard counts the gaps of each number of bursts in this receiver's firm runs, and so holds its scan schedule.
	heard      [mostBursts + 1]int32
	heardTotal int32

	bySecond [longestGap + 1]gapChance
	byBursts [mostBursts + 1]gapChance
}

type gapChance struct {
	// length is the chance of so many bursts, and schedule the part of it that is owed to the learnt schedule.
	length, schedule float32
	// fit is the chance of falling so far from the beat.
	fit   float32
	known bool
}

func (c gapChance) total() float64 { return float64(c.length + c.fit) }

func (t *timing) reset(b beat, resolution time.Duration) {
	*t = timing{beat: b, slips: usualSlips, jitter: usualJitter}
	t.fine = resolution > 0 && resolution < time.Second
	t.blind = b.period == 0 || resolution > time.Second
	if b.period == 0 {
		t.period = usualInterval
	}
}

func (t *timing) chance(gap float64) gapChance {
	if gap > longestGap {
		return gapChance{fit: impossible}
	}
	if t.fine {
		return t.compute(gap)
	}
	second := int(gap + 0.5)
	c := &t.bySecond[second]
	if !c.known {
		*c = t.compute(float64(second))
	}
	return *c
}

func (t *timing) compute(gap float64) gapChance {
	k, rest := t.off(gap)
	c := t.length(min(k, mostBursts))
	c.fit = impossible
	if gap >= min(shortestGap, t.period/2) {
		c.fit = float32(t.fit(k, math.Abs(rest)))
	}
	return c
}

func (t *timing) length(k int) gapChance {
	const usualWeight = 20 // the usual gaps count as this many heard
	c := &t.byBursts[k]
	if !c.known {
		usual := usualGap(k)
		// The gap in question may itself be among those heard, and is left out.
		learnt := math.Log((float64(max(0, t.heard[k]-1)) + usualWeight*math.Exp(usual)) / float64(t.heardTotal+usualWeight))
		// A tag at the edge of range shows gaps that its strong runs never do.
		learnt = max(learnt, usual-mostScheduleCost)
		*c = gapChance{length: float32(learnt), schedule: float32(learnt - usual), known: true}
	}
	return *c
}

func (t *timing) fit(k int, rest float64) float64 {
	spread := float64(k) * t.err
	if t.blind || spread > t.period/blurredBeat {
		return -math.Log(max(t.period, 1))
	}
	fit := impossible
	if t.fine {
		variance := spread*spread + t.jitter*t.jitter
		fit = -rest * rest / (2 * variance)
		if area := 2 * math.Pi * variance; area > 1 {
			fit -= math.Log(area) / 2
		}
		if fit > plainFit {
			return fit
		}
	} else if chance := rounded(rest, spread); chance > leastFit {
		fit = math.Log(chance)
	}
	if rest < longestSlip+spread {
		fit = max(fit, math.Log(t.slips))
	}
	return fit
}

// rounded is the chance that two times cut to whole seconds differ by rest more than a normal gap of
// the given spread: a triangle one second wide to each side, blurred by that spread.
func rounded(rest, spread float64) float64 {
	ramp := func(x float64) float64 {
		z := x / spread
		return x*math.Erfc(-z/math.Sqrt2)/2 + spread*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
	return ramp(rest+1) - 2*ramp(rest) + ramp(rest-1)
}

// habits gathers how a tag's firm runs look on one receiver.
type habits struct {
	heard               [mostBursts + 1]int32
	gaps, near, slipped int32
	restSum             float64
}

func (h *habits) add(t *timing, gap float64) {
	k, rest := t.off(gap)
	h.heard[min(k, mostBursts)]++
	h.gaps++
	if float64(k)*t.err > sureBeat {
		return // the beat is too unsure here to show jitter
	}
	h.near++
	if rest = math.Abs(rest); rest > wholeSlip || t.fine && rest > fineSlip {
		h.slipped++
	} else {
		h.restSum += rest
	}
}

// adopt makes t expect what the runs showed. The usual values count as ten gaps.
func (t *timing) adopt(h *habits) {
	const usualWeight = 10
	n := float64(h.near + usualWeight)
	t.heard, t.heardTotal = h.heard, h.gaps
	t.slips = (float64(h.slipped)/2 + usualWeight*usualSlips) / n
	t.jitter = max(leastJitter, (math.Sqrt(math.Pi/2)*h.restSum+usualWeight*usualJitter)/n)
	clear(t.bySecond[:])
	clear(t.byBursts[:])
}
