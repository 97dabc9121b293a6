package hmm

// link gives each step its legs, and what follows from them.
func (f *Fish) link(steps []step) {
	surveys := f.surveys()
	// anchors holds, for each step, the one that gives its position: itself, or else the last firm one that does.
	anchors, firm := make([]int, len(steps)), 0
	// The last firm visits were so many, in a row, to the station haunt.
	haunt, visits := noGate, 0
	for j := 1; j < len(steps); j++ {
		s := &steps[j]
		for i := j - 1; i >= 0; i-- {
			if j-i <= mostSkipped || steps[i].sure() || i == firm {
				s.legs = append(s.legs, f.leg(steps, i, anchors[i], j, surveys))
			}
			if steps[i].sure() {
				break
			}
		}
		if anchors[j] = anchors[firm]; s.placed() {
			anchors[j] = j
		}
		for i := range s.legs {
			l := &s.legs[i]
			if l.tooFast && !s.anonymous && (l.from == firm || s.gate != noGate && steps[l.from].gate != noGate) {
				s.rides, steps[l.from].rides = true, true
			}
			if l.from != firm {
				continue
			}
			anchor := &steps[anchors[firm]]
			if s.follow(l, &steps[firm], anchor); l.stayed() && s.rougherThan(anchor) {
				anchors[j] = anchors[firm]
			}
		}
		s.haunts = s.gate != noGate && s.gate == haunt && visits >= 2
		if s.faint || s.anonymous {
			continue
		}
		if firm = j; s.gate != noGate && !s.mayBeAboard && !s.legs[0].continues {
			haunt, visits = s.gate, 1+visits*int(oneIf(s.gate == haunt))
		}
	}
}

// follow notes how still the tag has kept, from the leg that comes from the last firm step.
func (s *step) follow(l *leg, firm, anchor *step) {
	if s.settled = s.gate == noGate && l.move.Km <= settledKm; l.stayed() {
		s.still = anchor.still + max(0, s.first-anchor.first)
		s.unproven = s.Signal == noSignal && (firm.isRelease() || firm.unproven)
	}
}

// rougherThan reports whether a fix says much less of where a tag lies than an earlier one with the same signal.
func (s *step) rougherThan(earlier *step) bool {
	return s.firmFix() && earlier.firmFix() && s.Signal == earlier.Signal && s.errorKm > 2*earlier.errorKm
}
