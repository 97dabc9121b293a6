package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// Season is the whole analysis at one moment. Nothing in it is changed once it is returned.
type Season struct {
	Study *study.Study
	// AsOf is zero unless the season was cut off at a time.
	AsOf time.Time
	// Fish are in the order of the study's.
	Fish []Fish

	store     *store.Store
	roster    *roster
	decoys    *decoyCache
	series    []store.Series
	channels  map[channelKey]*channel
	subjects  []*heard
	receivers map[string]*listener
	// claims gives the fish of each encounter of a shared dead code, by subject; nil where it is unknown.
	claims map[int][]*subject
}

// Fish is a fish with its track and its fate.
type Fish struct {
	study.Fish
	fate.Result
	// Track holds its visits to stations, its fixes and its sightings, in order.
	Track tracks.Track

	history fate.History
}

// Find returns the named fish, or nil.
func (s *Season) Find(name string) *Fish {
	if i, ok := s.roster.byName[name]; ok {
		return &s.Fish[i]
	}
	return nil
}

// NoFish is the error for a name that is no fish's.
func NoFish(name string) error {
	return fmt.Errorf("the study has no fish named %q: redd fates lists them", name)
}

// ParseAsOf reads the time for [Options].AsOf. A bare date includes its day, and no text means now.
func ParseAsOf(s *study.Study, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	start, err := s.ParseTime(text, false)
	if end, _ := s.ParseTime(text, true); end.After(start) {
		return end.Add(-time.Microsecond), err
	}
	return start, err
}

// known reports whether something that happened at t had happened by the as-of time.
func (s *Season) known(t time.Time) bool { return s.AsOf.IsZero() || !t.After(s.AsOf) }

// judge gives each fish its fate, keeping the old one where its track is the same.
func (s *Season) judge(old *Season) {
	s.Fish = make([]Fish, len(s.Study.Fish))
	shares := s.shareDeadCodes()
	for i := range s.Fish {
		sub, f := s.roster.subjects[i], &s.Fish[i]
		share, shared := shares[sub]
		if old.Fish != nil && old.subjects[i] == s.subjects[i] && !shared {
			*f = old.Fish[i]
			continue
		}
		f.Fish, f.Track, f.history = *sub.fish, s.subjects[i].track, s.historyOf(sub)
		if shared {
			f.Track.Encounters = share.encounters
		}
		f.history.Encounters = f.Track.Encounters
		f.Result = fate.Judge(f.history)
		if !s.known(f.Released) {
			f.Reason = "not released until " + f.Released.Format(time.DateOnly)
		}
		if doubt := share.doubt(f); doubt != "" {
			f.Doubts = append(f.Doubts, doubt)
		}
	}
}

// historyOf returns all that is known of a fish but its track.
func (s *Season) historyOf(sub *subject) fate.History {
	h := fate.History{Released: sub.fish.Released, ReleasedInside: !s.roster.gated, River: s.roster.geography}
	for _, c := range sub.captures {
		if outcome := outcomeOf(sub.fish, c); outcome != "" && s.known(c.Time) && (s.AsOf.IsZero() || !c.Time.IsZero()) {
			h.Captures = append(h.Captures, fate.Capture{Sample: c.Sample, Time: c.Time, AllDay: c.DateOnly, Outcome: outcome})
		}
	}
	for _, o := range sub.overrides {
		if o.Fate != "" && s.known(o.Time) {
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
func (s *Season) until(sub *subject) int64 {
	if sub.fish != nil && (sub.captures != nil || sub.overrides != nil) {
		h := s.historyOf(sub)
		if end := h.Ends(); !end.IsZero() {
			return end.UnixMicro()
		}
	}
	return math.MaxInt64
}

// Surveys returns the study's surveys or, if it lists none, the days on which a mobile receiver found a fish.
func (s *Season) Surveys() []study.Survey {
	if len(s.Study.Surveys) > 0 {
		return s.Study.Surveys
	}
	found := map[string]study.Survey{}
	for i := range s.Fish {
		for _, e := range s.Fish[i].Track.Encounters {
			if !e.Place.Survey {
				continue
			}
			day := s.roster.dayOf(e.First)
			if seen, ok := found[e.Place.Name]; ok {
				day.Start, day.End = slices.MinFunc([]time.Time{day.Start, seen.Start}, time.Time.Compare), slices.MaxFunc([]time.Time{day.End, seen.End}, time.Time.Compare)
			}
			day.Name = e.Place.Name
			found[day.Name] = day
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b study.Survey) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.Name, b.Name)) })
}

// Warnings tells of rows that the study's own settings may be misreading.
func (s *Season) Warnings() []string {
	offSurvey, blind, misfits := map[string]int{}, map[string]bool{}, 0
	var example *Fish
	for i := range s.Fish {
		for receiver, n := range s.subjects[i].offSurvey {
			offSurvey[receiver] += n
		}
		for _, receiver := range s.subjects[i].blind {
			blind[receiver] = true
		}
		if s.Fish[i].misfit() {
			example, misfits = &s.Fish[i], misfits+1
		}
	}
	var warnings []string
	for _, name := range slices.Sorted(maps.Keys(offSurvey)) {
		warnings = append(warnings, fmt.Sprintf("receiver %s is at no station, and %d of its hits on fish fall in no survey, so they are left out: "+
			"if they count, add the survey to surveys.csv or the receiver's station to study.toml", name, offSurvey[name]))
	}
	for _, name := range slices.Sorted(maps.Keys(blind)) {
		if len(s.Study.Stations) > 0 {
			warnings = append(warnings, fmt.Sprintf("receiver %s is not in study.toml and logs no positions, so the fish that it heard count as found on a survey: "+
				"add a [[receiver]] entry, with its station if it has one", name))
		}
	}
	if misfits > 0 {
		warnings = append(warnings, fmt.Sprintf("the hits of %d fish repeat at another interval than burst_seconds and are rejected, such as %s every %.1f s: check the setting",
			misfits, example.Name, example.Track.Burst.Seconds()))
	}
	return warnings
}

// misfit reports whether the fish's code keeps an interval far from the stated one.
func (f *Fish) misfit() bool {
	const far = 0.125
	return f.Tagging.Burst > 0 && f.Track.Burst > 0 && math.Abs(f.Track.Burst.Seconds()/f.Tagging.Burst.Seconds()-1) > far
}
