package tracks

// readPace gives a signal to each stretch of a run that plainly keeps the live or the slow interval.
func (f *filter) readPace(steps []step) {
	for lo := 0; lo < len(steps); {
		pace, hi, evidence := int(steps[lo].pace), lo, 0.0
		for ; hi < len(steps) && int(steps[hi].pace) == pace; hi++ {
			h := &f.hits[steps[hi].hit]
			if hi > 0 {
				evidence += f.gapFavours(pace, &f.hits[steps[hi-1].hit], h)
			}
			if h.Count > 1 && h.SpanMillis > 0 {
				evidence += f.summaryFavours(pace, h)
			}
		}
		signal, needed := NoSignal, float64(slowEvidence)
		if hi-lo == len(steps) && len(steps) >= slowHits {
			needed = slowRunEvidence
		}
		if pace == livePace && evidence >= liveEvidence {
			signal = Live
		} else if pace == slowPace && evidence >= needed {
			signal = Dead
		}
		for _, s := range steps[lo:hi] {
			f.hits[s.hit].Signal = signal
		}
		lo = hi
	}
}

// gapFavours weighs a gap for one pace against the other. Its length counts only where it is a single
// slow burst: longer gaps are as much the scan's doing as the tag's.
func (f *filter) gapFavours(pace int, a, b *Hit) float64 {
	this, other := f.gap(a, b, pace), f.gap(a, b, 1-pace)
	evidence := float64(this.fit - other.fit)
	if gap := seconds(b.Time - a.end()); pace == slowPace && gap < oneSlowBurst*f.timings[slowPace].period {
		evidence += float64((this.length - this.schedule) - (other.length - other.schedule))
	}
	return max(-gapEvidence, min(evidence, gapEvidence))
}

// summaryFavours does the same for the bursts within a summarised row.
func (f *filter) summaryFavours(pace int, h *Hit) float64 {
	slow := f.timings[slowPace].period
	span, gaps := float64(h.SpanMillis)/1000, float64(h.Count-1)
	tooMany := span+1 < gaps*slow*(1-statedError)
	k, _ := f.timings[slowPace].off(span)
	switch {
	case pace == livePace && tooMany:
		return gapEvidence
	case pace == slowPace && float64(k) == gaps && f.timings[slowPace].fits(span):
		return min(gaps, gapEvidence)
	}
	return 0
}
