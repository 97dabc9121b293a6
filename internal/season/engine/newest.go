package engine

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/tracks"
)

// Arrival is the last that was heard of a tag.
type Arrival struct {
	Time time.Time
	// Place is a station, a survey or, failing those, a receiver.
	Place string
	Tag   decode.Tag
	Fish  string
	// Confirmed marks the end of a visit or fix. Signal is then live, dead or empty.
	Confirmed bool
	Signal    string
	// HeldOut is why a row can be no part of any track, or empty. Test marks a test tag's.
	HeldOut string
	Test    bool
}

// Newest returns the n tags heard most lately, newest first, in the same time whatever the store's size.
// Noise would crowd out the fish, so unconfirmed rows take only a quarter of the places that fish could fill.
func (s *Snapshot) Newest(ctx context.Context, n int) ([]Arrival, error) {
	var confirmed []Arrival
	for i := range s.Fish {
		if f := &s.Fish[i]; len(f.Track.Encounters) > 0 {
			e := slices.MaxFunc(f.Track.Encounters, func(a, b tracks.Encounter) int { return a.Last.Compare(b.Last) })
			confirmed = append(confirmed, Arrival{
				Time: e.Last, Place: e.Place.Name, Tag: f.Tag, Fish: f.Name, Confirmed: true, Signal: e.Spells[len(e.Spells)-1].Signal.String(),
			})
		}
	}
	arrivals, err := s.unconfirmed(ctx, max(n/4, n-len(confirmed)))
	arrivals = append(arrivals, confirmed...)
	slices.SortStableFunc(arrivals, func(a, b Arrival) int { return b.Time.Compare(a.Time) })
	return arrivals[:min(n, len(arrivals))], err
}

// unconfirmed returns the last rows of the n latest series that do not end within a fish's track.
func (s *Snapshot) unconfirmed(ctx context.Context, n int) (arrivals []Arrival, err error) {
	type ending struct {
		store.Series
		at int64
	}
	d := newDescriber(ctx, s)
	var endings []ending
	for _, series := range s.series {
		if p := d.receiver(series.Receiver).Place(series.Last, false); !series.Noise && !p.Impossible {
			endings = append(endings, ending{series, p.At})
		}
	}
	slices.SortStableFunc(endings, func(a, b ending) int { return cmp.Compare(b.at, a.at) })
	// Each look is a read of the store. Where the latest are all confirmed, older ones would not be shown anyway.
	const looksForEach = 4
	for _, end := range endings[:min(looksForEach*n, len(endings))] {
		var last []store.Row
		err := s.Scan(end.Series, end.Last, end.Last, func(rows []store.Row) error {
			last = append(last[:0], rows[max(len(rows)-1, 0):]...)
			return nil
		})
		if err != nil || len(arrivals) == n {
			return arrivals, err
		}
		if len(last) == 0 {
			continue // it was withdrawn a moment ago
		}
		last[0].Tag = end.Tag
		row, sub := d.describe(&last[0])
		a := Arrival{Time: row.Time, Place: cmp.Or(row.Station, row.Survey, row.Receiver), Tag: end.Tag, Fish: row.Fish}
		if sub == nil {
			a.HeldOut, a.Test = row.Reason, slices.Contains(s.Study.TestTags, a.Tag)
		}
		if f := s.Find(a.Fish); f == nil || f.LastHeard.Before(a.Time) {
			arrivals = append(arrivals, a)
		}
	}
	return arrivals, nil
}
