package simulate

import (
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

// knowable reports whether what was logged and caught shows the fish's true fate.
func (s *season) knowable(f *tagged) bool {
	heard := slices.DeleteFunc(slices.Clone(f.heard), func(h hearing) bool { return h.hits < enoughHits })
	at := func(role study.Role, after float64) bool {
		return slices.ContainsFunc(heard, func(h hearing) bool { return h.role() == role && h.to > after })
	}
	switch f.behaviour {
	case Vanishes:
		return true
	case Strays, DropsBack:
		return at(study.Outside, 0)
	case NosesIn:
		return at(study.Entry, 0) && (at(study.Entry, f.turns) || at(study.Outside, f.turns))
	case Leaves:
		return at(study.Inside, 0) && (at(study.Entry, f.turns) || at(study.Outside, f.turns))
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
		return at(study.Inside, 0) && lastLive > lastDead
	case f.carcassSeen:
		return true
	case s.deadSignal.Kind == study.NoDeadSignal, s.deadSignal.Kind == study.FixedCode: // one code for all names no fish
		return afterDeath.to-afterDeath.from >= stillFor
	}
	return lastDead > f.dies
}
