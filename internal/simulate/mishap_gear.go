package simulate

import (
	"cmp"
	"slices"

	"github.com/redd-telemetry/redd/internal/study"
)

// The mishaps of this file change only what is heard.

const (
	sloughShare = 0.35

	// deepShare of passages are in a channel so deep that the signal is deepDecibels weaker.
	deepShare, deepDecibels = 0.15, 40.0

	// The study states tagLife. Sound tags outlast it by up to a quarter, and one batch fails within weeks.
	tagLife                     = 60 * day
	badBatchShare               = 0.12
	firstFailure, latestFailure = 10 * day, 30 * day

	foreignTags = 9
	// Another study's trout live above the canyon, and look in at its station every few days.
	troutLowKm, troutHighKm = 15.2, 17.5
	// clashAfter is how long a foreign tag is on the air before a fish with the same code is released.
	clashAfter = 8 * day

	entryOutage, insideOutage = 7 * day, 10 * day

	// trackingStops is when the survey boat is laid up in a season of ShortTracking.
	trackingStops = 56 * day
)

// takeTheSlough sends fish up and down the side channel. Each entry station hears the other's fish faintly across the island.
func (s *season) takeTheSlough(d dice) {
	for _, f := range s.tagged {
		if f.inSlough = d.chance(sloughShare) && f.enters != never; f.inSlough {
			f.mishaps |= BraidedMouth
		}
	}
}

// swimDeep hides some fish from each station.
func (s *season) swimDeep(d dice) {
	for _, f := range s.tagged {
		for i := range s.sites {
			if d.chance(deepShare) {
				f.deepAt = append(f.deepAt, &s.sites[i])
				f.mishaps |= DeepChannel
			}
		}
	}
}

// runBatteriesDown gives tags a life. Those of the bad batch are neighbours in the tag sheet.
func (s *season) runBatteriesDown(d dice) {
	size := int(badBatchShare * float64(len(s.tagged)))
	first := d.IntN(len(s.tagged) - size + 1)
	for i, f := range s.tagged {
		f.runsDown = f.switchedOn + tagLife*d.between(1, 1.25)
		if first <= i && i < first+size {
			f.runsDown = f.switchedOn + d.between(firstFailure, latestFailure)
			f.mishaps |= FailingBatteries
		}
	}
}

// addForeignTags adds another study's fish on these frequencies. Most have codes that this study does not use, but
// some send the live or the dead code of a fish that never comes in.
func (s *season) addForeignTags(d dice) {
	const clashes = 4
	var absent []*tagged
	for _, f := range s.tagged {
		if (f.behaviour == Vanishes || f.behaviour == DropsBack) && f.released > clashAfter && s.carriers(f.transmitter) == 1 {
			absent = append(absent, f)
		}
	}
	for i := range foreignTags {
		var tag transmitter
		if i < min(clashes, len(absent)) {
			f := absent[i]
			f.mishaps |= ForeignTags
			tag = newTransmitter(d, f.channel, f.code)
			if i%2 == 1 && s.deadSignal.Kind == study.CodeOffset {
				tag.code += s.deadSignal.Code
			}
		}
		for tag.code == 0 || i >= min(clashes, len(absent)) && s.carriers(tag) > 0 {
			tag = newTransmitter(d, d.IntN(len(s.frequencies)), d.Int32N(liveCodes)+1)
		}
		trout := newTagged(&salmon{kmPerSecond: 1.5 / hour, dies: never}, tag, "")
		trout.path = path{{0, d.between(troutLowKm, troutHighKm)}}
		for trout.path.last().t < seasonEnd {
			trout.wander(d, troutLowKm, troutHighKm, trout.path.last().t+d.between(2*day, 6*day))
			trout.path.move(canyonKm+d.between(0, 0.15), trout.kmPerSecond)
			trout.path.move(d.between(troutLowKm, troutHighKm), trout.kmPerSecond)
		}
		s.foreign = append(s.foreign, trout)
	}
}

// station returns the receiver of the named station.
func (s *season) station(name string) *listener {
	return s.listeners[slices.IndexFunc(s.sites, func(at site) bool { return at.name == name })]
}

// breakStations takes the fence down for a week at the height of the run, and another station for ten days.
func (s *season) breakStations(d dice) {
	from := float64(int(d.between(12*day, 25*day)))
	s.station("fence").interrupt(span{from, from + entryOutage})
	from = float64(int(d.between(15*day, 40*day)))
	s.station([]string{"canyon", "alder", "upper"}[d.IntN(3)]).interrupt(span{from, from + insideOutage})
}

// skipDownloads leaves the fence and one other station unvisited late in the season. They run on, but their logs end early.
func (s *season) skipDownloads(d dice) {
	for _, name := range []string{"fence", []string{"canyon", "alder", "upper"}[d.IntN(3)]} {
		l := s.station(name)
		l.visits -= 1 + d.IntN(2)
		l.stopAt(l.lastDownload())
	}
}

// interrupt adds an outage to a station's season.
func (l *listener) interrupt(outage span) {
	var watches []watch
	for _, w := range l.watches {
		before, after := w, w
		before.to, after.from = min(w.to, outage.from), max(w.from, outage.to)
		watches = append(watches, before, after)
	}
	l.watches = slices.DeleteFunc(watches, func(w watch) bool { return w.to <= w.from })
	l.outages = slices.DeleteFunc(l.outages, func(o span) bool {
		meets := o.from <= outage.to && outage.from <= o.to
		if meets {
			outage = span{min(o.from, outage.from), max(o.to, outage.to)}
		}
		return meets
	})
	l.outages = append(l.outages, outage)
	slices.SortFunc(l.outages, func(a, b span) int { return cmp.Compare(a.from, b.from) })
}

// stopAt forgets what a station did from t on.
func (l *listener) stopAt(t float64) {
	l.watches = slices.DeleteFunc(l.watches, func(w watch) bool { return w.from >= t })
	l.outages = slices.DeleteFunc(l.outages, func(o span) bool { return o.from >= t })
	last := &l.watches[len(l.watches)-1]
	last.to = min(last.to, t)
}
