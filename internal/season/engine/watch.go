package engine

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// watchStep is how coarsely a watch knows where the logs end. Each new row moves that end, and a new
// watch has every fish on its frequency judged again.
const watchStep = 24 * time.Hour

// watch is the effort on one frequency, as fates see it. It is not changed once made.
type watch struct {
	deaf    map[*tracks.Place][]deafSpan
	surveys []outing
	end     time.Time
}

// deafSpan is a gap in a station's listening, in Unix seconds.
type deafSpan struct {
	from, to int64
	sure     bool
}

// outing is a survey whose rows or notes are in hand.
type outing struct {
	name  string
	began time.Time
}

func (w *watch) equal(other *watch) bool {
	sameOuting := func(a, b outing) bool { return a.name == b.name && a.began.Equal(b.began) }
	return other != nil && w.end.Equal(other.end) && slices.EqualFunc(w.surveys, other.surveys, sameOuting) && maps.EqualFunc(w.deaf, other.deaf, slices.Equal)
}

// watchFrequencies gives each of the fish's frequencies its watch, keeping the old one where it is the same.
func (s *Snapshot) watchFrequencies(old *Snapshot) {
	outings, end := s.outings()
	if reach := s.Effort.Reach(""); reach.After(end) {
		end = reach
	}
	s.watches = map[decode.Frequency]*watch{}
	for i := range s.Study.Fish {
		frequency := s.Study.Fish[i].Tag.Frequency
		if s.watches[frequency] != nil {
			continue
		}
		w := &watch{deaf: map[*tracks.Place][]deafSpan{}, end: end.Truncate(watchStep)}
		for _, o := range outings {
			if s.Effort.Searched(o.began.Add(-time.Hour), o.began.Add(watchStep), frequency) {
				w.surveys = append(w.surveys, o)
			}
		}
		for _, station := range s.River.Stations {
			for _, gap := range s.Effort.Gaps(station.Name, frequency, time.Time{}, time.Time{}) {
				if gap.Cause == effort.LogsEnd {
					gap.From = gap.From.Add(watchStep / 2).Truncate(watchStep)
				}
				w.deaf[station] = append(w.deaf[station], deafSpan{gap.From.Unix(), gap.To.Unix(), gap.Sure})
			}
		}
		if w.equal(old.watches[frequency]) {
			w = old.watches[frequency]
		}
		s.watches[frequency] = w
	}
}

// outings returns, in order, the surveys of the study area that firmly found a tag, and when any was last heard or seen.
// One that found none has most likely yet to be made, or downloaded.
func (s *Snapshot) outings() (all []outing, end time.Time) {
	began := map[string]time.Time{}
	for _, heard := range s.subjects {
		for i := range heard.track.Encounters {
			e := &heard.track.Encounters[i]
			if e.Last.After(end) {
				end = e.Last
			}
			if !e.Place.Survey || e.Weak || e.Place.Zone == tracks.Outside {
				continue
			}
			if first, known := began[e.Place.Name]; !known || e.First.Before(first) {
				began[e.Place.Name] = e.First
			}
		}
	}
	for name, first := range began {
		all = append(all, outing{name, first})
	}
	slices.SortFunc(all, func(a, b outing) int { return cmp.Or(a.began.Compare(b.began), cmp.Compare(a.name, b.name)) })
	return all, end
}

// listening is a watch for one fish, whose tag is not always sending. It is a fate.Effort.
type listening struct {
	*watch
	fish *study.Fish
}

func (l listening) Listening(station *tracks.Place, from, to time.Time) float64 {
	// unsureDeafness is the chance that a quiet receiver was off, beyond its first record or its last.
	const unsureDeafness = 0.5
	start, end := from.Unix(), max(to.Unix(), from.Unix()+1)
	share := 1.0
	for _, gap := range l.deaf[station] {
		overlap := min(gap.to, end) - max(gap.from, start)
		if overlap <= 0 {
			continue
		}
		deaf := float64(overlap) / float64(end-start)
		if !gap.sure {
			deaf *= unsureDeafness
		}
		share -= deaf
	}
	return max(share, 0) * effort.Transmitting(l.fish, from, to)
}

func (l listening) Surveys() iter.Seq2[string, time.Time] {
	return func(yield func(string, time.Time) bool) {
		for _, o := range l.surveys {
			if effort.Transmitting(l.fish, o.began, o.began) > 0 && !yield(o.name, o.began) {
				return
			}
		}
	}
}

func (l listening) End() time.Time { return l.end }
