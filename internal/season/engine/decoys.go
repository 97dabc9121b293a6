package engine

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// unlistedBursts in one encounter is more than noise makes: the code is a real tag that the study does not list.
const unlistedBursts = 10

// Receiver sums up a receiver's listening and its noise.
type Receiver struct {
	Receiver       string  `json:"receiver"`
	Stations       string  `json:"stations"`
	ListeningHours float64 `json:"listening_hours" digits:"0"`
	OutageHours    float64 `json:"outage_hours" digits:"0"`
	Rows           int     `json:"rows"`
	// Undecoded counts the signals that it could not read.
	Undecoded int `json:"undecoded"`
	// DecoyHits are on never-deployed codes, and DecoysPassed are those that the filter would have confirmed on a fish's.
	DecoyHits    int `json:"decoy_hits"`
	DecoysPassed int `json:"decoys_passed"`
	// FalseRate is their ratio; NaN with no decoy hits.
	FalseRate float64 `json:"false_rate" digits:"5"`
	// UnlistedTags counts the codes left out of those figures because they are plainly real tags.
	UnlistedTags int `json:"unlisted_tags"`
}

// decoyScore is how one never-deployed code fared on one receiver.
type decoyScore struct {
	receiver     string
	hits, passed int
	unlisted     bool
}

// decoyCache keeps each decoy's scores with the channels that they were worked out on.
type decoyCache struct {
	mu     sync.Mutex
	scores map[decode.Tag]cachedScores
}

type cachedScores struct {
	// stamps stand for the decoy's series and the noise around each.
	stamps []decoyStamp
	scores []decoyScore
}

type decoyStamp struct {
	receiver string
	calibration
	rows int
	// around sums the rows of the hours near the series, and the as-of time.
	around      int64
	first, last decode.Clock
}

// Summaries sums up each receiver. It scores every never-deployed code exactly as a fish's is scored.
// Fates do not need that, so it is done only here, and reads the store.
func (s *Snapshot) Summaries(ctx context.Context) ([]Receiver, error) {
	scores, err := s.scoreDecoys(ctx)
	if err != nil {
		return nil, err
	}
	names := s.Effort.Receivers()
	rows := make([]Receiver, len(names))
	row := func(name string) *Receiver {
		if i, ok := slices.BinarySearch(names, name); ok {
			return &rows[i]
		}
		return &Receiver{}
	}
	for _, score := range scores {
		if r := row(score.receiver); score.unlisted {
			r.UnlistedTags++
		} else {
			r.DecoyHits, r.DecoysPassed = r.DecoyHits+score.hits, r.DecoysPassed+score.passed
		}
	}
	for i, name := range names {
		r := &rows[i]
		var stations []string
		for _, p := range s.Effort.Logged(name) {
			if p.Station != "" && !slices.Contains(stations, p.Station) {
				stations = append(stations, p.Station)
			}
			switch p.State {
			case tracks.Listening:
				r.ListeningHours = math.Round(100*(r.ListeningHours+p.Hours)) / 100
			case tracks.Outage:
				r.OutageHours = math.Round(100*(r.OutageHours+p.Hours)) / 100
			}
		}
		for _, c := range s.receivers[name].channels {
			for _, h := range c.noise.Hours() {
				r.Rows, r.Undecoded = r.Rows+int(h.Rows), r.Undecoded+int(h.Undecoded)
			}
		}
		r.Receiver, r.Stations, r.FalseRate = name, strings.Join(stations, ", "), float64(r.DecoysPassed)/float64(r.DecoyHits)
	}
	return rows, nil
}

func (s *Snapshot) scoreDecoys(ctx context.Context) ([]decoyScore, error) {
	var tags []decode.Tag
	for _, series := range s.series {
		if s.roster.deployed[series.Tag.Frequency] == 0 {
			continue // what is heard on another study's frequency cannot make a fish
		}
		if n := len(tags); !series.Noise && s.roster.kindOf(series.Tag) == tracks.Decoy && (n == 0 || tags[n-1] != series.Tag) {
			tags = append(tags, series.Tag)
		}
	}
	s.decoys.mu.Lock()
	known := s.decoys.scores
	s.decoys.mu.Unlock()
	fresh := make([]cachedScores, len(tags))
	err := inParallel(ctx, s, batchWorkers, len(tags), func(w *worker, i int) (err error) {
		stamps := s.decoyStamps(tags[i])
		if fresh[i] = known[tags[i]]; !slices.Equal(fresh[i].stamps, stamps) {
			fresh[i].stamps = stamps
			fresh[i].scores, err = w.scoreDecoy(tags[i])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var all []decoyScore
	known = make(map[decode.Tag]cachedScores, len(tags))
	for i, tag := range tags {
		all, known[tag] = append(all, fresh[i].scores...), fresh[i]
	}
	s.decoys.mu.Lock()
	defer s.decoys.mu.Unlock()
	s.decoys.scores = known
	return all, nil
}

func (s *Snapshot) decoyStamps(tag decode.Tag) (stamps []decoyStamp) {
	for _, series := range s.seriesOf(tag) {
		c := s.channels[channelKey{series.Receiver, tag.Frequency}]
		stamp := decoyStamp{series.Receiver, c.calibration, series.Rows, s.AsOf.UnixMicro(), series.First, series.Last}
		for _, h := range c.noise.Hours() {
			if h.Start >= series.First-2*clockHour && h.Start <= series.Last+clockHour {
				stamp.around += int64(h.Rows)
			}
		}
		stamps = append(stamps, stamp)
	}
	return stamps
}

// scoreDecoy builds a track for a code as if it were in a fish like the others on its frequency.
func (w *worker) scoreDecoy(tag decode.Tag) ([]decoyScore, error) {
	plan := w.snap.Study
	decoy := &subject{tag: tag, tagging: plan.Tagging, from: math.MinInt64, to: math.MaxInt64}
	if i := slices.IndexFunc(plan.Fish, func(f study.Fish) bool { return f.Tag.Frequency == tag.Frequency }); i >= 0 {
		decoy.tagging = plan.Fish[i].Tagging
	}
	heard, err := w.hear(decoy)
	if err != nil {
		return nil, err
	}
	unlisted := slices.ContainsFunc(heard.track.Encounters, func(e tracks.Encounter) bool { return e.Hits >= unlistedBursts })
	scores := make([]decoyScore, len(w.tag.Logs))
	for i, log := range w.tag.Logs {
		scores[i] = decoyScore{receiver: w.sources[i].receiver, hits: len(log.Hits), unlisted: unlisted}
		for j := range log.Hits {
			if log.Hits[j].Reason.Confirmed() {
				scores[i].passed++
			}
		}
	}
	return scores, nil
}
