package tracks

import (
	"math"
	"slices"
)

// run is a chain of hits that keep a tag's time. Other hits may lie between them.
type run struct {
	lo, hi int // the log's hits from lo up to hi
	bursts int
	// evidence is the log of the likelihood ratio of tag to noise, per second in which a run might start.
	evidence float64
	// wrong marks a steady train at some other interval.
	wrong bool
}

func (r *run) firm() bool { return !r.wrong && r.bursts >= firmBursts && r.evidence >= firmEvidence }

// filter finds the runs in a log, and gives each hit its run or its reason for having none.
type filter struct {
	chainer
	runs   []run
	habits [2]habits
	// The changes of power between successive hits of firm runs.
	powerSum, powerCount float64
	strays               []int64
	// repeats is the chance that a false hit on this code comes again soon.
	repeats float64
	// shared says that the hits may come from several tags at once, so that those off the beat are not noise.
	shared bool
}

// find works in rounds. The first knows only the noise on other codes. Later ones also know this code's
// own strays, since noise favours some codes, and how the tag's firm runs look on this receiver.
func (f *filter) find(log *Log, live, slow beat) []run {
	const rounds = 4
	f.hits, f.powerStep, f.strays = log.Hits, 0, f.strays[:0]
	f.repeats = log.Repeats
	f.timings[livePace].reset(live, log.Resolution)
	if f.paces = 1; slow.period > 0 {
		f.paces = 2
		f.timings[slowPace].reset(slow, log.Resolution)
	}
	for round := range rounds {
		before := len(f.strays)
		f.measureSurprise()
		if f.chain(); f.shared {
			break
		}
		f.listStrays(log)
		if round > 0 && len(f.strays) <= before+before/strayGrowth || len(f.runs) == 0 {
			break
		}
		for pace := range f.paces {
			f.timings[pace].adopt(&f.habits[pace])
		}
		if f.powerCount >= fewestPowerSteps {
			f.powerStep = max(1, f.powerSum/f.powerCount)
		}
	}
	return slices.Clone(f.runs)
}

// measureSurprise takes the noise at each hit as the worst of the other codes' and this code's own.
func (f *filter) measureSurprise() {
	// A few strays are allowed for, and those of the hit's own run: they may be one short pass.
	const allowance = 3
	reaches := [...]int64{120 * microsPerSecond, 1200 * microsPerSecond, 6 * 3600 * microsPerSecond}
	var from, to [len(reaches)]int
	f.surprise = resize(f.surprise, len(f.hits))
	lastRate, surprise := 0.0, float32(0)
	for i := range f.hits {
		h := &f.hits[i]
		rate := max(quietRate, float64(h.Noise))
		allowed := allowance
		if len(f.strays) > 0 && h.run > 0 {
			if r := &f.runs[h.run-1]; !r.firm() && !r.wrong {
				allowed = max(allowed, r.bursts+1)
			}
		}
		for w := len(reaches) - 1; w >= 0 && len(f.strays) > allowed; w-- {
			for from[w] < len(f.strays) && f.strays[from[w]] < h.Time-reaches[w] {
				from[w]++
			}
			for to[w] < len(f.strays) && f.strays[to[w]] <= h.Time+reaches[w] {
				to[w]++
			}
			n := to[w] - from[w] - allowed
			if n <= 0 {
				break
			}
			rate = max(rate, float64(n)/seconds(2*reaches[w]))
		}
		if rate != lastRate {
			lastRate, surprise = rate, float32(-math.Log(rate))
		}
		f.surprise[i] = surprise
	}
}

// listStrays lists the hits of no firm run. Many that crowd each other mark a code that noise favours.
func (f *filter) listStrays(log *Log) {
	const crowded, allowance = 10 * microsPerSecond, 2
	f.strays = f.strays[:0]
	repeats := -allowance
	for i := range f.hits {
		h := &f.hits[i]
		if h.run == 0 || !f.runs[h.run-1].firm() {
			f.strays = append(f.strays, h.Time)
		}
		if h.run == 0 && (i > 0 && h.Time-f.hits[i-1].Time < crowded || i+1 < len(f.hits) && f.hits[i+1].Time-h.Time < crowded) {
			repeats++
		}
	}
	f.repeats = max(log.Repeats, min(1, 2*float64(repeats)/float64(len(f.hits))))
}

// repeating lowers a hit's surprise by the chance that it is the last false hit come again, gap seconds later.
func (f *filter) repeating(surprise, gap float64) float64 {
	const usualRepeat = 15 // seconds; half of repeats come sooner
	if f.repeats == 0 {
		return surprise
	}
	wait := usualRepeat + max(gap, 0)
	return min(surprise, -math.Log(f.repeats*usualRepeat/(wait*wait)))
}

func (f *filter) chain() {
	for i := range f.hits {
		h := &f.hits[i]
		h.run = 0
		if h.Reason == Accepted || h.Reason == Overruled {
			continue
		}
		// A train that one round finds wrong is the next round's noise, and keeps its reason.
		if h.Reason != WrongInterval || len(f.strays) == 0 {
			h.Reason = Lone
		}
	}
	if f.paces == 2 {
		for i := range f.hits {
			f.hits[i].Signal = NoSignal
		}
	}
	f.runs, f.habits, f.powerSum, f.powerCount = f.runs[:0], [2]habits{}, 0, 0
	f.each(f.addRun)
	f.joinTwins()
}

func (f *filter) addRun(steps []step) {
	r := f.weigh(steps)
	f.runs = append(f.runs, r)
	reason := InRun
	if r.wrong {
		reason = WrongInterval
	}
	for _, s := range steps {
		h := &f.hits[s.hit]
		h.run = int32(len(f.runs))
		h.judge(reason)
	}
	if f.paces == 2 {
		f.readPace(steps)
	}
	if r.firm() || !r.wrong && len(steps) >= longRun {
		f.learn(steps)
	}
}

// judge gives a hit a reason, unless a person has.
func (h *Hit) judge(r Reason) {
	if h.Reason != Accepted && h.Reason != Overruled {
		h.Reason = r
	}
}

func (f *filter) weigh(steps []step) run {
	r := run{lo: int(steps[0].hit), hi: int(steps[len(steps)-1].hit) + 1}
	// Unphased is timing for gaps of the same lengths that keep no beat.
	var drift, span, timing, unphased float64
	for i, s := range steps {
		h, surprise, pace := &f.hits[s.hit], float64(f.surprise[s.hit]), int(s.pace)
		r.bursts += h.bursts()
		if h.Count > 1 {
			r.evidence += f.within(h, f.repeating(surprise, float64(h.SpanMillis)/1000/float64(h.Count-1)), pace)
		}
		if i == 0 {
			r.evidence += surprise
			continue
		}
		before := &f.hits[steps[i-1].hit]
		if r.evidence+timing < ampleEvidence {
			surprise = f.repeating(surprise, seconds(h.Time-before.end()))
		}
		r.evidence += surprise
		chance := f.gap(before, h, pace)
		// Noise too is heard only when the scan allows, so the schedule earns half credit.
		timing += chance.total() - float64(chance.schedule)/2
		if !f.timings[livePace].learnt {
			unphased += float64(chance.length-chance.schedule/2) - math.Log(max(f.timings[pace].period, 1))
		}
		if f.deadCode && before.Signal != h.Signal {
			r.evidence -= switchCost
		}
		if t, gap := &f.timings[pace], seconds(h.Time-before.end()); !t.blind && gap >= shortestGap && gap < driftBursts*t.period {
			_, rest := t.off(gap)
			drift, span = drift+rest, span+gap-rest
		}
	}
	// Gap by gap, a tag that is 10% off the stated interval pays for that each time, though once would do.
	phase, phased := 0.0, len(steps) >= firmBursts && !f.timings[livePace].learnt
	if phased {
		if phase = f.phase(steps); phase > 0 {
			timing = max(timing, unphased+phase)
		}
	}
	r.evidence = min(r.evidence+timing, f.againstFavourite(steps, r.bursts, timing))
	if r.evidence > arrhythmic && !phased {
		phase = f.phase(steps)
	}
	if r.evidence > arrhythmic && phase < leastPhase {
		r.evidence = arrhythmic
	}
	// At the right interval the rounding residuals sum to about zero. In a train at another they add up.
	r.wrong = !f.shared && math.Abs(drift) > max(leastDrift, statedRange*span) && span >= f.timings[livePace].period*float64(len(steps)-1)/2
	return r
}

// againstFavourite weighs a run against the chance that noise merely favoured its code for a while, at the
// run's own rate. That leaves only its timing to speak for it, and how far that rate is above the rest:
//
//	surprise + favouriteTail·max(0, surprise − spacing) + timing + gaps·(spacing + 1) − picking
//
// Surprise is minus the log of the noise on any code, and spacing the log of the run's mean gap, both per second.
// The first term is for the run's start, and the second the log odds against a code being so favoured. The rest is the
// log likelihood of the gaps for a tag, less that for random hits at the run's rate, less the pickingCost.
func (f *filter) againstFavourite(steps []step, bursts int, timing float64) float64 {
	const (
		// The chance that a code is n times as noisy as the rest falls as n to this power.
		favouriteTail = 3
		// A tag too faint to show its beat is not thereby shown to have none.
		worstTiming = -5
	)
	first, last := &f.hits[steps[0].hit], &f.hits[steps[len(steps)-1].hit]
	gaps := float64(len(steps) - 1)
	if bursts > len(steps) || gaps == 0 {
		return math.Inf(1) // summarised rows show too little of their timing
	}
	surprise, spacing := float64(f.surprise[steps[0].hit]), math.Log(seconds(last.Time-first.Time)/gaps)
	return surprise + favouriteTail*max(0, surprise-spacing) + max(worstTiming, timing+gaps*(spacing+1)-f.pickingCost(steps, 0))
}

func (f *filter) learn(steps []step) {
	for i := 1; i < len(steps); i++ {
		a, b, pace := &f.hits[steps[i-1].hit], &f.hits[steps[i].hit], steps[i].pace
		if gap := seconds(b.Time - a.end()); gap >= shortestGap {
			f.habits[pace].add(&f.timings[pace], gap)
		}
		if a.Antenna == b.Antenna {
			f.powerSum += math.Abs(float64(a.Power) - float64(b.Power))
			f.powerCount++
		}
	}
}
