package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// worker builds tracks one after another, in memory that it reuses.
type worker struct {
	ctx         context.Context
	snap        *Snapshot
	receivers   map[string]*study.Receiver
	builder     tracks.Builder
	hits, spare []tracks.Hit

	// tag and sources are the last subject's: its hits with their reasons, and what each log came from.
	tag     tracks.Tag
	sources []source
}

// source is the receiver behind one log.
type source struct {
	receiver string
	// early and late bound how far its clock was ahead of true time, in microseconds.
	early, late int64
}

// heard is what is kept of a subject's rows.
type heard struct {
	track tracks.Track
	// before are the firm encounters of a fish's codes before its release.
	before []tracks.Encounter
}

func newWorker(ctx context.Context, s *Snapshot) *worker {
	return &worker{ctx: ctx, snap: s, receivers: map[string]*study.Receiver{}}
}

func (w *worker) receiver(name string) *study.Receiver {
	r := w.receivers[name]
	if r == nil {
		r = w.snap.Study.Receiver(name)
		w.receivers[name] = r
	}
	return r
}

// scan visits the rows of a series that were logged by the season's as-of time.
func (w *worker) scan(series store.Series, rows span, visit func(*store.Row)) error {
	receiver, all, asOf := w.receiver(series.Receiver), w.snap.AsOf.IsZero(), w.snap.AsOf.UnixMicro()
	return w.snap.Skim(series, rows.from, rows.to, func(block []store.Row) error {
		for i := range block {
			if row := &block[i]; all || receiver.Place(row.Time, row.UTC).At <= asOf {
				row.Code = series.Tag.Code
				visit(row)
			}
		}
		return w.ctx.Err()
	})
}

// hearFish builds a subject's track and, for a fish, finds where its codes were heard before its release.
// It takes that from kept, unless that is nil.
func (w *worker) hearFish(sub *subject, kept *heard) (*heard, error) {
	heard, err := w.hear(sub)
	switch {
	case err != nil:
		return nil, err
	case kept != nil:
		heard.before = kept.before
	default:
		heard.before, err = w.hearBefore(sub)
	}
	return heard, err
}

func (w *worker) hearBefore(sub *subject) ([]tracks.Encounter, error) {
	// lookBack is long enough for two surveys to find a tag that lives in the river.
	const lookBack = 30 * 24 * time.Hour
	if sub.fish == nil || len(w.snap.roster.senders[sub.tag]) > 1 {
		return nil, nil
	}
	earlier := subject{tag: sub.tag, deadTag: sub.deadTag, tagging: sub.tagging, from: sub.from - lookBack.Microseconds(), to: sub.from, unreleased: true}
	heard, err := w.hear(&earlier)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(heard.track.Encounters, func(e tracks.Encounter) bool { return e.Weak }), nil
}

// hear builds a subject's track. Its hits stay in w.tag until the next call.
func (w *worker) hear(sub *subject) (*heard, error) {
	s := w.snap
	var series []store.Series
	rows := 0
	for _, tag := range sub.tags() {
		for _, one := range s.seriesOf(tag) {
			if w.kindOf(one) != tracks.Undecoded && sub.readings().overlaps(one) {
				series, rows = append(series, one), rows+one.Rows
			}
		}
	}
	slices.SortStableFunc(series, func(a, b store.Series) int { return cmp.Compare(a.Receiver, b.Receiver) })
	if cap(w.hits) < rows {
		w.hits, w.tag = nil, tracks.Tag{}
		w.hits = make([]tracks.Hit, 0, rows+rows/8)
	}
	l := loader{worker: w, subject: sub, itinerary: s.roster.itinerary(), heard: &heard{}, until: s.until(sub, false)}
	w.hits, w.sources, w.tag = w.hits[:0], w.sources[:0], s.tagOf(sub)
	for len(series) > 0 {
		n := 1
		for n < len(series) && series[n].Receiver == series[0].Receiver {
			n++
		}
		if err := l.loadLog(series[:n]); err != nil {
			return nil, err
		}
		series = series[n:]
	}
	for _, note := range sub.sightings {
		if s.Known(note.Time) {
			w.tag.Sightings = append(w.tag.Sightings, l.sighting(sub, note))
		}
	}
	w.tag.Places = l.places
	var err error
	if sub.sharers == nil && !sub.unreleased {
		w.tag.Echoes = func(log int, times []int64) (echo bool) {
			if err == nil {
				echo, err = w.echoes(sub, w.sources[log], times)
			}
			return echo
		}
	}
	l.heard.track = w.builder.Build(w.tag)
	if sub.sharers != nil {
		groupBySurvey(l.heard.track.Encounters)
	}
	return l.heard, err
}

// groupBySurvey brings each survey's fixes together, at the place of its first.
func groupBySurvey(encounters []tracks.Encounter) {
	began := map[*tracks.Place]time.Time{}
	for _, e := range slices.Backward(encounters) {
		if e.Place.Survey {
			began[e.Place] = e.First
		}
	}
	slices.SortStableFunc(encounters, func(a, b tracks.Encounter) int {
		return cmp.Or(began[a.Place], a.First).Compare(cmp.Or(began[b.Place], b.First))
	})
}

func (s *Snapshot) tagOf(sub *subject) tracks.Tag {
	tag := tracks.Tag{
		Burst: sub.tagging.Burst, DeadCode: sub.deadTag != decode.Tag{}, Shared: sub.sharers != nil,
		Released: time.UnixMicro(max(sub.from, 0)).In(s.Study.Zone), River: s.River, MaxKmPerDay: s.Study.MaxKmPerDay,
	}
	if sub.tagging.DeadSignal.Kind == study.SlowBurst {
		tag.SlowBurst = sub.tagging.DeadSignal.Burst
	}
	// A release outside says nothing of whether the fish passed the entry station.
	if f := sub.fish; f != nil && (f.Site != nil || f.ReleaseKm != nil) {
		if site := s.River.Release(f); site.Zone != tracks.Outside || !s.River.Gated() {
			tag.ReleaseSite = &site
		}
	}
	return tag
}

// loader turns one subject's rows into hits.
type loader struct {
	*worker
	itinerary
	subject *subject
	heard   *heard
	// until is when the tag left the fish.
	until int64
}

// loadLog adds the log of one receiver's series.
func (l *loader) loadLog(all []store.Series) error {
	sub, name, start := l.subject, all[0].Receiver, len(l.hits)
	log, from := tracks.Log{}, source{name, math.MaxInt64, math.MinInt64}
	receiver := l.receiver(name)
	fine, seconds := false, false
	for _, series := range all {
		c, senders := l.snap.channels[channelKey{name, series.Tag.Frequency}], l.roster.senders[series.Tag]
		atStation, onSurvey := c.noise.Gauge(c.codes, false), c.noise.Gauge(c.codes, true)
		antenna := -1
		log.Repeats, log.Quiet = c.repeats, c.quiet
		middle := len(l.hits)
		err := l.scan(series, sub.readings(), func(row *store.Row) {
			p := receiver.Place(row.Time, row.UTC)
			if p.Impossible || p.Undeployed || p.At > l.until || !sub.owns(senders, p.At) {
				return
			}
			place := l.place(p, row.Antenna)
			if place < 0 {
				return
			}
			if antenna < 0 || log.Antennas[antenna] != row.Antenna {
				antenna = antennaIndex(&log, row.Antenna)
			}
			fine, seconds = fine || row.Time%1e6 != 0, seconds || row.Time%clockMinute != 0
			ahead := int64(row.Time) - p.At
			from.early, from.late = min(from.early, ahead), max(from.late, ahead)
			gauge := atStation
			if p.Station < 0 {
				gauge = onSurvey
			}
			l.hits = append(l.hits, tracks.Hit{})
			hit := &l.hits[len(l.hits)-1] // filled in place, which is quicker than a copy
			hit.Time, hit.Noise, hit.Place, hit.Power, hit.Antenna = p.At, float32(gauge.Rate(row.Time)), int32(place), row.Power, uint8(antenna)
			hit.Count, hit.Signal = uint16(min(max(row.Count, 0), math.MaxUint16)), sub.signal(&row.Detection)
			hit.SpanMillis = int32(min(max(row.Span.Milliseconds(), 0), math.MaxInt32))
			if row.HasPosition {
				hit.Position = row.Position
			}
			if sub.overrides != nil {
				hit.Reason = sub.ruling(name, p.At)
			}
		})
		if err != nil {
			return err
		}
		l.merge(l.hits[start:], middle-start)
	}
	if log.Hits = slices.Clip(l.hits[start:]); len(log.Hits) == 0 {
		return nil
	}
	if fine {
		log.Resolution = time.Microsecond
	} else if !seconds && len(log.Hits) > 2 {
		log.Resolution = time.Minute
	}
	l.tag.Logs, l.sources = append(l.tag.Logs, log), append(l.sources, from)
	return nil
}

// merge sorts hits by time, stably, given that those before middle are sorted.
func (w *worker) merge(hits []tracks.Hit, middle int) {
	added := hits[middle:]
	for i := 1; i < len(added); i++ {
		if added[i].Time < added[i-1].Time { // a clock's correction has put a later row earlier
			slices.SortStableFunc(added, func(a, b tracks.Hit) int { return cmp.Compare(a.Time, b.Time) })
			break
		}
	}
	if middle == 0 {
		return
	}
	// Only those that come before the last of the earlier hits need to move.
	added = added[:sort.Search(len(added), func(i int) bool { return added[i].Time >= hits[middle-1].Time })]
	w.spare = append(w.spare[:0], added...)
	for i, j := middle-1, len(added)-1; j >= 0; {
		if i >= 0 && hits[i].Time > w.spare[j].Time {
			hits[i+j+1], i = hits[i], i-1
		} else {
			hits[i+j+1], j = w.spare[j], j-1
		}
	}
}

// antennaIndex numbers a log's antennas. Any beyond what a hit can number count as the last.
func antennaIndex(log *tracks.Log, name string) int {
	i := slices.Index(log.Antennas, name)
	if i < 0 && len(log.Antennas) <= math.MaxUint8 {
		log.Antennas = append(log.Antennas, name)
	}
	if i < 0 {
		return len(log.Antennas) - 1
	}
	return i
}

// signal is what a row's code or sensor says of the subject.
func (s *subject) signal(d *decode.Detection) tracks.Signal {
	switch kind := s.tagging.DeadSignal.Kind; {
	case s.sharers != nil, d.Tag != s.tag, kind == study.Sensor && d.HasSensor && d.Sensor <= 0:
		return tracks.Dead
	case kind == study.CodeOffset, kind == study.FixedCode, kind == study.Sensor && d.HasSensor:
		return tracks.Live
	}
	return tracks.NoSignal
}

// override returns the last override that accepts or rejects what a receiver heard at an instant, or nil.
func (s *subject) override(receiver string, at int64) *study.Override {
	for _, o := range slices.Backward(s.overrides) {
		if o.Action != "" && (o.Receiver == "" || o.Receiver == receiver) &&
			(o.From.IsZero() || at >= o.From.UnixMicro()) && (o.To.IsZero() || at < o.To.UnixMicro() || endsOn(o.To, at)) {
			return o
		}
	}
	return nil
}

// endsOn lets a span that is copied from the times of two hits hold the second. Midnight is the end of a bare date.
func endsOn(to time.Time, at int64) bool {
	hour, minute, second := to.Clock()
	return at == to.UnixMicro() && hour+minute+second > 0
}

func (s *subject) ruling(receiver string, at int64) tracks.Reason {
	switch o := s.override(receiver, at); {
	case o == nil:
		return tracks.Lone
	case o.Action == "accept":
		return tracks.Accepted
	}
	return tracks.Overruled
}

// echoes reports whether a subject's hits at these instants are a phantom of another tag on their channel.
func (w *worker) echoes(sub *subject, from source, times []int64) (bool, error) {
	const margin = 60e6
	first, last := times[0]-margin, times[len(times)-1]+margin
	rows := span{decode.Clock(first + from.early), decode.Clock(last + from.late)}
	receiver := w.receiver(from.receiver)
	var host []int64
	for _, series := range w.snap.channels[channelKey{from.receiver, sub.tag.Frequency}].series {
		if !rows.overlaps(series) || slices.Contains(sub.tags(), series.Tag) {
			continue
		}
		if kind := w.kindOf(series); kind != tracks.Deployed && kind != tracks.Beacon {
			continue
		}
		host = host[:0]
		err := w.scan(series, rows, func(row *store.Row) {
			if at := receiver.Place(row.Time, row.UTC).At; at >= first && at <= last {
				host = append(host, at)
			}
		})
		if slices.Sort(host); err != nil || tracks.Follows(times, slices.Compact(host), sub.tagging.Burst.Seconds()) {
			return err == nil, err
		}
	}
	return false, nil
}
