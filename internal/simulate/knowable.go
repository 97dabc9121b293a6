package simulate

import (
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/simulate/logbook"
	"github.com/redd-telemetry/redd/internal/study"
)

const (
	// enoughHits in one hearing would convince a person who read the log.
	enoughHits = 3
	// hearingGap parts two hearings.
	hearingGap = 10 * minute
	// stillFor is how long a tag with no dead signal of its own must be found in one place to be called dead.
	stillFor = 14 * day
)

// hearing is a run of true hits on one receiver, all with the live signal or all with the dead one.
type hearing struct {
	span
	listener *listener
	dead     bool
	hits     int
}

// credit notes on each fish what one watch logged of it.
func (s *season) credit(l *listener, w *watch, hits []hit) {
	showsSensor := l.Dialect == logbook.SRX800 || l.Dialect == logbook.SRX1200
	kind := s.deadSignal.Kind
	for _, h := range hits {
		f := h.fish
		if f == nil {
			continue
		}
		dead := f.sendsDead(h.t) && kind != study.NoDeadSignal && (kind != study.Sensor || showsSensor)
		if n := len(f.heard); n > 0 {
			last := &f.heard[n-1]
			if last.listener == l && last.dead == dead && last.from >= w.from && h.t-last.to < hearingGap {
				last.to = h.t
				last.hits++
				continue
			}
		}
		f.heard = append(f.heard, hearing{span{h.t, h.t}, l, dead, 1})
	}
}

func (h hearing) role() study.Role {
	switch {
	case h.listener.site == nil, h.listener.site.role == study.Boundary:
		return study.Inside
	default:
		return h.listener.site.role
	}
}

// convincing lists the hearings of a fish that would convince a reader.
func (f *tagged) convincing() []hearing {
	return slices.DeleteFunc(slices.Clone(f.heard), func(h hearing) bool { return h.hits < enoughHits })
}

// heardAt reports whether the fish was convincingly heard during a span, at a place with one of the roles.
func (f *tagged) heardAt(during span, roles ...study.Role) bool {
	return slices.ContainsFunc(f.convincing(), func(h hearing) bool {
		return slices.Contains(roles, h.role()) && h.to > during.from && h.from < during.to
	})
}

func after(t float64) span { return span{t, never} }

func (f *tagged) shownInside() bool {
	return f.mishaps.Has(ReleasesInside) || f.heardAt(after(0), study.Inside)
}

// knowable reports whether what was logged and caught shows the fish's true fate.
func (s *season) knowable(f *tagged) bool {
	switch b := f.behaviour; {
	case b == Vanishes:
		return true
	case b == Strays, b == DropsBack:
		return f.heardAt(after(0), study.Outside)
	case b == NosesIn:
		return f.heardAt(after(0), study.Entry) && f.heardAt(after(f.turns), study.Entry, study.Outside)
	case b == Harvested:
		return f.reported || f.handedIn
	case b == Netted:
		return f.rideShown()
	case f.mishaps.Has(ShedTags):
		// Two surveys find it where it was released.
		heard := f.convincing()
		return slices.ContainsFunc(heard, func(h hearing) bool { return math.Abs(h.from-heard[0].from) > day })
	case f.lost != never:
		return f.seenUntagged
	case f.exits != never:
		return f.shownInside() && f.heardAt(after(f.turns), study.Entry, study.Outside)
	}
	return s.lifeOrDeathShown(f)
}

// rideShown reports whether two stations timed the tag's ride in a skiff.
func (f *tagged) rideShown() bool {
	ride := f.rides[len(f.rides)-1]
	heard := slices.DeleteFunc(f.convincing(), func(h hearing) bool { return h.listener.site == nil || !ride.holds(h.from) })
	return slices.ContainsFunc(heard, func(h hearing) bool { return math.Abs(h.listener.site.km-heard[0].listener.site.km) > 1 })
}

// hidden reports whether the logs and sheets leave it open whether the fish was a mark for a sample.
func (s *season) hidden(f *tagged, d draw, mark bool) bool {
	t := d.times[len(d.times)-1]
	seemsIn := f.shownInside() || f.heardAt(after(0), study.Entry) || s.direction != ""
	switch {
	case !seemsIn, f.released > t:
		return mark
	case d.carcasses, f.mishaps.Has(Flood) && floodStarts < t:
		// A carcass that washes out before any sign of its death looks like a fish that left.
		return !s.knowable(f)
	case mark:
		return f.away != span{} && f.away.to < t && !f.heardAt(after(f.away.to-hour), study.Entry, study.Inside)
	case f.away.holds(t):
		return !f.heardAt(span{f.away.from - hour, t}, study.Entry, study.Outside)
	case f.enters != never && f.enters > t:
		return false
	}
	return !s.knowable(f)
}

// lifeOrDeathShown is knowable for a fish that stayed inside with its tag.
func (s *season) lifeOrDeathShown(f *tagged) bool {
	heard := f.convincing()
	if f.mishaps.Has(Flood) {
		heard = slices.DeleteFunc(heard, func(h hearing) bool { return h.from > floodStarts })
	}
	afterDeath, lastLive, lastDead := span{never, 0}, 0.0, 0.0
	for _, h := range heard {
		if h.dead {
			lastDead = max(lastDead, h.to)
		} else {
			lastLive = max(lastLive, h.to)
		}
		if h.to > f.dies {
			afterDeath = span{min(afterDeath.from, max(h.from, f.dies)), max(afterDeath.to, h.to)}
		}
	}
	switch {
	case f.dies == never:
		return f.heardAt(after(f.away.to), study.Inside) && lastLive > lastDead
	case f.carcassSeen:
		return true
	case s.deadSignal.Kind == study.NoDeadSignal, s.deadSignal.Kind == study.FixedCode: // one code for all names no fish
		return afterDeath.to-afterDeath.from >= stillFor
	}
	return lastDead > f.dies
}
