package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// judge gives each fish its fate. It makes a new history only for a fish whose track or listening has changed,
// and the cohort then knows what it can keep.
func (s *Snapshot) judge(old *Snapshot) {
	s.River = cmp.Or(old.River, s.River).Routed(func(yield func([]tracks.Encounter) bool) {
		for _, heard := range s.subjects[:len(s.Study.Fish)] {
			if !yield(heard.track.Encounters) {
				return
			}
		}
	})
	s.watchFrequencies(old)
	s.cohort, s.histories = cmp.Or(old.cohort, new(fate.Cohort)), make([]*fate.History, len(s.Study.Fish))
	for i, sub := range s.roster.subjects[:len(s.Study.Fish)] {
		same := func(sub *subject) bool { return sub == nil || old.subjects[sub.index] == s.subjects[sub.index] }
		if frequency := sub.tag.Frequency; old.River == s.River && old.watches[frequency] == s.watches[frequency] && same(sub) && same(sub.sharedCode) {
			s.histories[i] = old.histories[i]
		} else {
			s.histories[i] = s.wholeHistory(sub)
		}
	}
	s.Fish = make([]season.Fish, len(s.Study.Fish))
	for i, result := range s.results() {
		f := &s.Fish[i]
		f.Fish, f.Result, f.Track, f.History = s.Study.Fish[i], result, s.subjects[i].track, *s.histories[i]
		if f.Track.Encounters = result.Encounters; f.History.Ruling != nil && !f.History.Ends().IsZero() {
			f.Track.Encounters = slices.DeleteFunc(slices.Clone(result.Encounters), func(e tracks.Encounter) bool { return e.First.After(f.History.Ends()) })
		}
		if !s.Known(f.Released) {
			f.Reason = "not released until " + f.Released.Format(time.DateOnly)
			f.Stays = []fate.Stay{{Condition: fate.Unreleased, Ended: fate.Interval{Earliest: f.Released, Latest: f.Released}}}
		}
	}
}

// wholeHistory returns all that is known of a fish.
func (s *Snapshot) wholeHistory(sub *subject) *fate.History {
	h, f, heard := s.historyOf(sub), sub.fish, s.subjects[sub.index]
	h.Encounters, h.Doubtful, h.Before = heard.track.Encounters, heard.track.Doubtful, heard.before
	h.ReleasedAllDay, h.ReleaseSite, h.MaxKmPerDay = f.DateOnly, new(s.River.Release(f)), s.Study.MaxKmPerDay
	h.OwnDeadCode, h.Batch, h.Effort = sub.deadTag != decode.Tag{}, batchOf(f), listening{s.watches[f.Tag.Frequency], f}
	if sub.sharedCode != nil {
		h.Shared = s.subjects[sub.sharedCode.index].track.Encounters
	}
	if _, h.TagEnds = effort.Battery(f); f.Reused && s.Known(f.Ended) {
		h.TagEnds, h.Reused = f.Ended, true
	} else if !s.Known(h.TagEnds) {
		h.TagEnds = time.Time{}
	}
	return &h
}

// batchOf names the tags that were made together: by the column batch of tags.csv, or else by frequency.
func batchOf(f *study.Fish) string {
	return cmp.Or(f.Covariates.Get("batch"), f.Tag.Frequency.String())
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

// until returns the last instant at which a subject's tag was in its fish. A track is built without
// the ruling, so that the person who made it can still see what it sets aside.
func (s *Snapshot) until(sub *subject, ruled bool) int64 {
	if sub.fish != nil && (sub.captures != nil || sub.overrides != nil) {
		h := s.historyOf(sub)
		if !ruled {
			h.Ruling = nil
		}
		if end := h.Ends(); !end.IsZero() {
			return end.UnixMicro()
		}
	}
	return math.MaxInt64
}
