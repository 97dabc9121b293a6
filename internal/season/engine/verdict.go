package engine

import (
	"math"
	"slices"
	"sort"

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
	judges    map[*subject]*judged
	spare     []*worker
	streaming map[string]decode.Clock
	// held counts the hits that are kept for a code that is still to be listed.
	held int
}

// judged is a subject's hits with their reasons.
type judged struct {
	// worker has their memory. It is nil once they have been copied.
	worker  *worker
	logs    []tracks.Log
	sources []source
	// log and hit are where the last row was found. The next is nearly always close behind.
	log, hit int
	// found is the hit of the last row. A stopped clock can repeat a row many thousands of times.
	found *tracks.Hit
}

// mostHeld hits take 10 MB. Past that, a fish's track is built once for each of its codes.
const mostHeld = 1 << 18

// begin starts on the rows of another code. Of a fish that has a later code too, it keeps the hits on that one.
func (l *lister) begin(tag decode.Tag) {
	for _, sub := range l.roster.senders[l.tag] {
		j := l.judges[sub]
		if j == nil {
			continue
		}
		if delete(l.judges, sub); j.worker == nil {
			l.held -= j.size()
			continue
		}
		l.spare = append(l.spare, j.worker)
		if later := slices.MaxFunc(sub.tags(), season.CompareTags); later != l.tag && l.held+j.size() <= mostHeld {
			l.judges[sub] = j.only(later == sub.deadTag)
			l.held += l.judges[sub].size()
		}
	}
	l.tag = tag
}

func (j *judged) size() (hits int) {
	for i := range j.logs {
		hits += len(j.logs[i].Hits)
	}
	return hits
}

// only copies the hits that send the dead signal, or else those that do not.
func (j *judged) only(dead bool) *judged {
	kept := &judged{sources: slices.Clone(j.sources)}
	for _, log := range j.logs {
		var hits []tracks.Hit
		for i := range log.Hits {
			if (log.Hits[i].Signal == tracks.Dead) == dead {
				hits = append(hits, log.Hits[i])
			}
		}
		kept.logs = append(kept.logs, tracks.Log{Antennas: log.Antennas, Hits: hits})
	}
	return kept
}

func (l *lister) judgedOf(sub *subject) (*judged, error) {
	if j := l.judges[sub]; j != nil {
		return j, nil
	}
	var w *worker
	if n := len(l.spare); n > 0 {
		w, l.spare = l.spare[n-1], l.spare[:n-1]
	} else {
		w = newWorker(l.ctx, l.snap)
	}
	if _, err := w.hear(sub); err != nil {
		return nil, err
	}
	l.judges[sub] = &judged{worker: w, logs: w.tag.Logs, sources: w.sources}
	return l.judges[sub], nil
}

func (l *lister) judge(d *Detection, row *store.Row, sub *subject) error {
	j, err := l.judgedOf(sub)
	if err != nil {
		return err
	}
	at := d.Time.UnixMicro()
	hit := j.find(row, at, sub)
	if hit == nil {
		return nil // it arrived during the listing
	}
	d.Verdict, d.Reason, d.Signal = Rejected, hit.Reason.String(), hit.Signal.String()
	switch {
	case hit.Reason == tracks.Accepted || hit.Reason == tracks.Overruled:
		d.Reason += ": " + sub.override(row.Receiver, at).Reason
	case !hit.Reason.Confirmed():
		if end, streams := l.streaming[row.Receiver]; streams && row.Time+provisionalFor > end {
			d.Verdict, d.Reason = Provisional, awaiting
		}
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

// find returns the hit that the track made of a row, or nil.
func (j *judged) find(row *store.Row, at int64, sub *subject) *tracks.Hit {
	if j.log == len(j.logs) || j.sources[j.log].receiver != row.Receiver {
		i := slices.IndexFunc(j.sources, func(s source) bool { return s.receiver == row.Receiver })
		if i < 0 {
			return nil
		}
		j.log, j.hit, j.found = i, 0, nil
	}
	log, oneCode := &j.logs[j.log], sub.deadTag == decode.Tag{}
	fits := func(h *tracks.Hit) bool {
		return h.Power == row.Power && (log.Antennas[h.Antenna] == row.Antenna || h.Antenna == math.MaxUint8) && (oneCode || h.Signal == sub.signal(&row.Detection))
	}
	if h := j.found; h != nil && h.Time == at && h.Antenna < math.MaxUint8 && fits(h) {
		return h
	}
	if j.hit > 0 && log.Hits[j.hit-1].Time >= at {
		j.hit = sort.Search(j.hit, func(i int) bool { return log.Hits[i].Time >= at })
	}
	for j.hit < len(log.Hits) && log.Hits[j.hit].Time < at {
		j.hit++
	}
	j.found = nil
	for i := j.hit; i < len(log.Hits) && log.Hits[i].Time == at; i++ {
		if h := &log.Hits[i]; fits(h) && (j.found == nil || h.Reason.Confirmed() && !j.found.Reason.Confirmed()) {
			j.found = h
		}
	}
	return j.found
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
