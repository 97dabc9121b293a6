package engine

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/cache"
	"github.com/redd-telemetry/redd/internal/store"
)

// refresh makes a season from the old one, which may be nil, and what has changed since.
func (e *Engine) refresh(ctx context.Context, old *Snapshot, changed changes, o Options) (*Snapshot, error) {
	r := e.roster()
	if r.err != nil {
		return nil, r.err
	}
	var entry cache.Entry[memo]
	if e.CacheFolder != "" && old == nil && o.AsOf.IsZero() {
		entry = e.memoEntry()
	}
	s := &Snapshot{Season: &season.Season{Study: r.study, River: r.river, Index: r.byName}, store: e.store, roster: r, decoys: &e.decoys}
	s.listSeries()
	changed = s.codes.asSent(changed)
	if !o.AsOf.IsZero() {
		s.AsOf = o.AsOf.In(r.study.Zone)
	}
	if old == nil || !maps.Equal(old.codes.tolerance, s.codes.tolerance) {
		old, changed.bulk = &Snapshot{Season: &season.Season{}}, true
	}
	touched := s.listChannels(old, changed)
	m, recalled := entry.Load()
	if recalled {
		s.recall(m, touched, old)
	} else if err := s.readRows(ctx, old, changed, touched, o); err != nil {
		return nil, err
	}
	if err := s.listReceivers(old, changed); err != nil {
		return nil, err
	}
	if changed.bulk {
		s.coverAhead(ctx)
	}
	s.judge(old)
	// A store that met damage meanwhile has been made again, and is not the one that the key stands for.
	if entry.Folder != "" && !recalled && entry.Key == CacheKey(e.store, r.study) {
		entry.Save(s.memo(touched))
	}
	if s.judged = nil; e.Once {
		s.cohort = nil
	}
	return s, nil
}

// readRows measures the touched channels, and then builds the tracks that are stale.
func (s *Snapshot) readRows(ctx context.Context, old *Snapshot, changed changes, touched []*channel, o Options) error {
	workers := liveWorkers
	if changed.bulk {
		workers = batchWorkers
	}
	s.subjects = make([]*heard, len(s.roster.subjects))
	copy(s.subjects, old.subjects)
	var done atomic.Int64
	progress := func() {
		if n := int(done.Add(1)); o.Progress != nil {
			o.Progress(n, len(touched)+len(s.subjects))
		}
	}
	err := inParallel(ctx, s, workers, len(touched), func(w *worker, i int) error {
		defer progress()
		return w.measure(touched[i])
	})
	if err != nil {
		return err
	}
	return inParallel(ctx, s, workers, len(s.subjects), func(w *worker, i int) (err error) {
		defer progress()
		if subject := s.roster.subjects[i]; s.subjects[i] == nil || s.isStale(subject, old, changed) {
			s.subjects[i], err = w.hearFish(subject, s.keptBefore(subject, old))
		}
		return err
	})
}

// listChannels gives the season its channels, and returns those whose noise is to be measured.
func (s *Snapshot) listChannels(old *Snapshot, changed changes) (touched []*channel) {
	spans := map[channelKey][]span{}
	for key, sp := range changed.series {
		channel := channelKey{key.receiver, key.tag.Frequency}
		spans[channel] = append(spans[channel], sp)
	}
	s.channels = make(map[channelKey]*channel, len(old.channels))
	fresh := map[channelKey]*channel{}
	for _, series := range s.series {
		key := channelKey{series.Receiver, series.Tag.Frequency}
		c := fresh[key]
		if before := old.channels[key]; before != nil && spans[key] == nil {
			s.channels[key] = before
			continue
		} else if c == nil {
			c = &channel{key: key, stale: []span{{store.Earliest, store.Latest}}}
			if before != nil {
				c.noise, c.unlisted, c.stale = before.noise, before.unlisted, wholeHours(spans[key])
			}
			fresh[key], touched = c, append(touched, c)
		}
		c.series = append(c.series, series)
	}
	maps.Copy(s.channels, fresh)
	return touched
}

// isStale reports whether a subject's rows, or the noise around them, have changed since the old season.
func (s *Snapshot) isStale(sub *subject, old *Snapshot, changed changes) bool {
	for _, tag := range sub.tags() {
		now := s.seriesOf(tag)
		if len(now) != len(old.seriesOf(tag)) {
			return true
		}
		for _, series := range now {
			if _, ok := changed.series[keyOf(series)]; ok || s.noiseChanged(series, old) {
				return true
			}
		}
	}
	return false
}

// keptBefore returns what the old season heard of a subject, if nothing has changed from before its release; or nil.
func (s *Snapshot) keptBefore(sub *subject, old *Snapshot) *heard {
	if old.subjects == nil {
		return nil
	}
	released := (&subject{to: sub.from, unreleased: true}).readings().to + 2*clockHour
	for _, tag := range sub.tags() {
		if len(s.seriesOf(tag)) < len(old.seriesOf(tag)) {
			return nil
		}
		for _, series := range s.seriesOf(tag) {
			key := channelKey{series.Receiver, tag.Frequency}
			if now, before := s.channels[key], old.channels[key]; now != before && (before == nil || now.calibration != before.calibration || now.stale[0].from <= released) {
				return nil
			}
		}
	}
	return old.subjects[sub.index]
}

func (s *Snapshot) noiseChanged(series store.Series, old *Snapshot) bool {
	key := channelKey{series.Receiver, series.Tag.Frequency}
	now, before := s.channels[key], old.channels[key]
	if now == before {
		return false
	}
	if before == nil || now.calibration != before.calibration || now.stale[0].from == store.Earliest {
		return true
	}
	return slices.ContainsFunc(now.stale, func(hours span) bool {
		return span{hours.from - clockHour, hours.to + clockHour}.overlaps(series)
	})
}

// seriesOf returns a tag's series, by receiver.
func (s *Snapshot) seriesOf(tag decode.Tag) []store.Series {
	from, _ := slices.BinarySearchFunc(s.series, tag, func(series store.Series, tag decode.Tag) int { return season.CompareTags(series.Tag, tag) })
	to := from
	for to < len(s.series) && s.series[to].Tag == tag {
		to++
	}
	return s.series[from:to]
}
