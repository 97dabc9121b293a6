package engine

import (
	"cmp"
	"math"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// judge gives each fish its fate, keeping the old one where its track is the same.
func (s *Snapshot) judge(old *Snapshot) {
	s.River = cmp.Or(old.River, s.River).Routed(func(yield func([]tracks.Encounter) bool) {
		for _, heard := range s.subjects[:len(s.Study.Fish)] {
			if !yield(heard.track.Encounters) {
				return
			}
		}
	})
	s.Fish = make([]season.Fish, len(s.Study.Fish))
	shares := s.shareDeadCodes()
	for i := range s.Fish {
		sub, f := s.roster.subjects[i], &s.Fish[i]
		share, shared := shares[sub]
		if old.River == s.River && old.subjects[i] == s.subjects[i] && !shared {
			*f = old.Fish[i]
			continue
		}
		f.Fish, f.Track, f.History = *sub.fish, s.subjects[i].track, s.historyOf(sub)
		if shared {
			f.Track.Encounters = share.encounters
		}
		f.History.Encounters, f.History.ReleaseSite = f.Track.Encounters, new(s.River.Release(sub.fish))
		if _, f.History.TagEnds = effort.Battery(sub.fish); f.Reused && s.Known(f.Ended) {
			f.History.TagEnds, f.History.Reused = f.Ended, true
		} else if !s.Known(f.History.TagEnds) {
			f.History.TagEnds = time.Time{}
		}
		f.Result = fate.Judge(f.History)
		if !s.Known(f.Released) {
			f.Reason = "not released until " + f.Released.Format(time.DateOnly)
			f.Stays = []fate.Stay{{Condition: fate.Unreleased, Ended: fate.Interval{Earliest: f.Released, Latest: f.Released}}}
		}
		if doubt := share.doubt(f); doubt != "" {
			f.Doubts = append(f.Doubts, doubt)
		}
	}
}

// historyOf returns all that is known of a fish but its track.
func (s *Snapshot) historyOf(sub *subject) fate.History {
	h := fate.History{Released: sub.fish.Released, ReleasedInside: !s.River.Gated(), River: s.River}
	for _, c := range sub.captures {
		if outcome := outcomeOf(sub.fish, c); outcome != "" && s.Known(c.Time) && (s.AsOf.IsZero() || !c.Time.IsZero()) {
			h.Captures = append(h.Captures, fate.Capture{Sample: c.Sample, Time: c.Time, AllDay: c.DateOnly, Outcome: outcome})
		}
	}
	for _, o := range sub.overrides {
		if o.Fate != "" && s.Known(o.Time) {
			h.Ruling = &fate.Ruling{Fate: fate.Fate(o.Fate), Time: o.Time, AllDay: o.DateOnly, Reason: o.Reason}
		}
	}
	return h
}

// outcomeOf returns what a row of captures.csv says became of a tagged fish, or "" for the capture that tagged it.
func outcomeOf(f *study.Fish, c *study.Capture) fate.Fate {
	afterTagging := c.Time.After(f.Released.AddDate(0, 0, 1))
	switch {
	case c.Harvested:
		return fate.Harvested
	case !c.Marked && afterTagging:
		return fate.TagLost
	case c.Outcome == study.Removed:
		return fate.Removed
	case c.Outcome == study.Carcass:
		return fate.Dead
	case !c.Marked || !c.Time.IsZero() && !c.Time.After(f.Released):
		return ""
	}
	return fate.Alive
}

// until returns the last instant at which a subject's tag was in its fish.
func (s *Snapshot) until(sub *subject) int64 {
	if sub.fish != nil && (sub.captures != nil || sub.overrides != nil) {
		h := s.historyOf(sub)
		if end := h.Ends(); !end.IsZero() {
			return end.UnixMicro()
		}
	}
	return math.MaxInt64
}
