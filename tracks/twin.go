package tracks

import "math"

// The ways in which a hit beside a run's own can be the same burst.
const (
	noTwin       = iota
	repeatedRow  // the same antenna, time and power
	otherAntenna // at the same time
	lateAntenna  // another antenna, across the turn of a second
	twinKinds
)

// joinTwins adds to the runs the other records of their bursts. A receiver that scans its antennas
// logs a burst once, so a kind of twin is believed only where it is too common to be noise.
func (f *filter) joinTwins() {
	var counts [twinKinds]int
	chained := 0
	for _, r := range f.runs {
		chained += r.bursts
	}
	f.eachNeighbour(func(_, _ int, kind int) { counts[kind]++ })
	believed := [twinKinds]bool{repeatedRow: true}
	for _, kind := range []int{otherAntenna, lateAntenna} {
		believed[kind] = counts[kind] >= fewestTwins+counts[noTwin] || burstsPerTwin*counts[kind] >= chained
	}
	f.eachNeighbour(func(i, twin int, kind int) {
		h, of := &f.hits[i], &f.hits[twin]
		r := &f.runs[of.run-1]
		switch {
		case r.wrong:
		case believed[kind], f.shared:
			h.run = -of.run // not yet a hit that others can be twins of
			if h.judge(SameBurst); !believed[kind] {
				h.judge(InRun)
			}
			if f.paces == 2 {
				h.Signal = of.Signal
			}
		default:
			h.judge(OffBeat)
		}
	})
	for i := range f.hits {
		if h := &f.hits[i]; h.run < 0 {
			h.run = -h.run
			r := &f.runs[h.run-1]
			r.lo, r.hi = min(r.lo, i), max(r.hi, i+1)
		}
	}
}

// eachNeighbour visits the hits of no run that lie within or just beside one, with the run's nearest hit.
func (f *filter) eachNeighbour(visit func(i, nearest int, kind int)) {
	const beside = 1.1 * microsPerSecond
	before, after := -1, 0
	for i := range f.hits {
		h := &f.hits[i]
		if h.run > 0 {
			before = i
			continue
		}
		for after < len(f.hits) && (after <= i || f.hits[after].run <= 0) {
			after++
		}
		nearest, apart := before, int64(math.MaxInt64)
		if before >= 0 {
			apart = h.Time - f.hits[before].Time
		}
		if after < len(f.hits) && f.hits[after].Time-h.Time < apart {
			nearest, apart = after, f.hits[after].Time-h.Time
		}
		switch {
		case apart <= beside:
			visit(i, nearest, f.twinKind(h, &f.hits[nearest], seconds(apart)))
		case before >= 0 && after < len(f.hits) && f.hits[before].run == f.hits[after].run:
			visit(i, nearest, noTwin)
		}
	}
}

func (f *filter) twinKind(a, b *Hit, apart float64) int {
	const sameTime, samePower = 0.3, 2
	switch {
	case f.deadCode && a.Signal != b.Signal:
	case a.Antenna != b.Antenna && apart < sameTime:
		return otherAntenna
	case a.Antenna != b.Antenna:
		return lateAntenna
	case apart < sameTime && math.Abs(float64(a.Power)-float64(b.Power)) <= samePower:
		return repeatedRow
	}
	return noTwin
}
