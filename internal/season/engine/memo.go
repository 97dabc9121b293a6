package engine

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season/cache"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// memo is the costly part of a season: all that comes of reading the store, and of fitting the model.
type memo struct {
	// channels are in the order that listChannels gives.
	channels []measurement
	subjects []*heard
	results  []fate.Result
	// statuses are by receiver.
	statuses map[string]effort.Statuses
}

// measurement is what measure finds of a channel.
type measurement struct {
	noise tracks.Noise
	// unlisted holds the codes of real tags that the study does not list, each with a time at which it was plainly one.
	unlisted map[int32]decode.Clock
	calibration
}

// CacheKey stands for all that a season depends on: the store, the study's files and the zone rules. The time of day is no part of it.
func CacheKey(st *store.Store, s *study.Study) string {
	return fmt.Sprintf("%x %#v %q %s", st.Digest(), s.Inputs, s.Findings, s.ZoneRules)
}

// memoEntry returns the place of the season as the store now stands.
func (e *Engine) memoEntry() cache.Entry[memo] {
	r := e.roster()
	shared := []any{r.study.Zone, time.Local}
	for _, place := range r.places {
		shared = append(shared, place)
	}
	return cache.Entry[memo]{
		Folder: e.CacheFolder, Name: "season of " + r.study.Dir, Key: CacheKey(e.store, r.study),
		Shared: shared, Copied: []any{&heard{}, &tracks.Place{}},
	}
}

// recall fills in a season and its channels from a memo, and gives an empty old season the statuses to hand on.
func (s *Snapshot) recall(m memo, channels []*channel, old *Snapshot) {
	for i, c := range channels {
		c.measurement = m.channels[i]
	}
	s.subjects, s.judged, old.receivers = m.subjects, m.results, map[string]*listener{}
	for name, statuses := range m.statuses {
		old.receivers[name] = &listener{statuses: statuses}
	}
}

func (s *Snapshot) memo(channels []*channel) memo {
	m := memo{subjects: s.subjects, results: s.judged, statuses: map[string]effort.Statuses{}}
	for name, l := range s.receivers {
		m.statuses[name] = l.statuses
	}
	for _, c := range channels {
		m.channels = append(m.channels, c.measurement)
	}
	return m
}

// results returns each fish's fate from its history, unless they have been recalled.
func (s *Snapshot) results() []fate.Result {
	if s.judged == nil {
		s.judged = s.cohort.Judge(s.histories)
	}
	return s.judged
}
