package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// recordEnds returns the last reading of each receiver that streams. A download is finished, so its last hit is judged as it stands.
func (s *Snapshot) recordEnds() map[string]decode.Clock {
	ends := map[string]decode.Clock{}
	for _, d := range s.Study.Deployments {
		if d.Port.Address != "" {
			ends[d.Receiver] = store.Earliest
		}
	}
	receivers := map[string]*study.Receiver{}
	see := func(name string, t decode.Clock) {
		if end, streams := ends[name]; streams && t > end {
			if receivers[name] == nil {
				receivers[name] = s.Study.Receiver(name)
			}
			if !receivers[name].Place(t, false).Impossible {
				ends[name] = t
			}
		}
	}
	for _, series := range s.series {
		see(series.Receiver, series.Last)
	}
	for name, l := range s.receivers {
		l.statuses.Readings(func(t decode.Clock) { see(name, t) })
	}
	return ends
}

// lister gives rows their verdicts, by building the tracks of one code's senders again.
type lister struct {
	*describer
	tag       decode.Tag
	judges    map[*subject]*worker
	spare     []*worker
	streaming map[string]decode.Clock
}

func (l *lister) release() {
	for sub, w := range l.judges {
		l.spare = append(l.spare, w)
		delete(l.judges, sub)
	}
}

func (l *lister) judge(d *Detection, row *store.Row, sub *subject) error {
	w := l.judges[sub]
	if w == nil {
		if n := len(l.spare); n > 0 {
			w, l.spare = l.spare[n-1], l.spare[:n-1]
		} else {
			w = newWorker(l.ctx, l.snap)
		}
		if _, err := w.hear(sub); err != nil {
			return err
		}
		l.judges[sub] = w
	}
	at := d.Time.UnixMicro()
	hit := w.find(row, at, sub)
	if hit == nil {
		return nil // it arrived during the listing
	}
	d.Verdict, d.Reason, d.Signal = Rejected, hit.Reason.String(), hit.Signal.String()
	end, streams := l.streaming[row.Receiver]
	switch {
	case hit.Reason == tracks.Accepted || hit.Reason == tracks.Overruled:
		d.Reason += ": " + sub.override(row.Receiver, at).Reason
	case !hit.Reason.Confirmed() && streams && row.Time+provisionalFor > end:
		d.Verdict, d.Reason = Provisional, awaiting
	}
	if hit.Reason.Confirmed() {
		if d.Verdict = Confirmed; sub.sharers != nil {
			if d.Fish = l.snap.claimant(sub, d); d.Fish == "" {
				d.Reason = "a dead code that several tags share, and that no one fish can be given"
			}
		}
	}
	if sub.fish != nil {
		reconsider(&l.snap.Fish[sub.index], d, hit.Reason)
	}
	return nil
}

// find returns the hit that the last track made of a row, or nil.
func (w *worker) find(row *store.Row, at int64, sub *subject) *tracks.Hit {
	i := slices.IndexFunc(w.sources, func(s source) bool { return s.receiver == row.Receiver })
	if i < 0 {
		return nil
	}
	log := &w.tag.Logs[i]
	var found *tracks.Hit
	from, _ := slices.BinarySearchFunc(log.Hits, at, func(h tracks.Hit, at int64) int { return cmp.Compare(h.Time, at) })
	for j := from; j < len(log.Hits) && log.Hits[j].Time == at; j++ {
		h := &log.Hits[j]
		sameAntenna := log.Antennas[h.Antenna] == row.Antenna || h.Antenna == math.MaxUint8
		if sameAntenna && h.Power == row.Power && (!w.tag.DeadCode || h.Signal == sub.signal(&row.Detection)) && (found == nil || h.Reason.Confirmed() && !found.Reason.Confirmed()) {
			found = h
		}
	}
	return found
}

// holds reports whether a row is one of an encounter's.
func holds(e *tracks.Encounter, d *Detection) bool {
	return e.Place.Name == d.Station+d.Survey && !e.Sighted && !d.Time.Before(e.First) && !d.Time.After(e.Last)
}

// believes reports whether a row is in an encounter that is taken to be of a fish.
func believes(f *season.Fish, d *Detection) bool {
	for i := range f.Encounters {
		if holds(&f.Encounters[i], d) {
			return true
		}
	}
	return false
}

// reconsider changes the filter's verdict on a row where the fish's whole history does.
func reconsider(f *season.Fish, d *Detection, reason tracks.Reason) {
	for i := range f.SetAside {
		if aside := &f.SetAside[i]; reason.Confirmed() && holds(&aside.Encounter, d) {
			d.Verdict, d.Reason = Rejected, string(aside.Cause)
		}
	}
	short := reason == tracks.Lone || reason == tracks.TooFew || reason == tracks.OffTrack
	if short && slices.ContainsFunc(f.History.Doubtful, func(e tracks.Encounter) bool { return holds(&e, d) }) && believes(f, d) {
		d.Verdict, d.Reason = Confirmed, tracks.OnTrack.String()
	}
}

// claimant returns the name of the fish that a row of a shared dead code was given to, or "" if it was none or several.
func (s *Snapshot) claimant(code *subject, d *Detection) (name string) {
	for _, sub := range code.sharers {
		f := &s.Fish[sub.index]
		if !f.FirstDead.IsZero() && !d.Time.Before(f.FirstDead) && believes(f, d) {
			if name != "" {
				return ""
			}
			name = f.Name
		}
	}
	return name
}
