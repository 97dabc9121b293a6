package engine

import (
	"cmp"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/tracks"
)

// A Tracker receiver times a tag's pulses and works out the code, so its tags are ordered five codes apart.
const trackerDialect, trackerTolerance = "Tracker", 2

// codebook gives the code that was sent, for the receivers that measure a code and often read it a little off.
type codebook struct {
	roster *roster
	// tolerance is by receiver; one that is absent reads codes exactly.
	tolerance map[string]int32
}

func newCodebook(r *roster, st *store.Store) codebook {
	book := codebook{r, map[string]int32{}}
	if stated := r.study.CodeTolerance; stated != nil {
		for _, name := range st.Receivers() {
			book.tolerance[name] = int32(*stated)
		}
		return book
	}
	for _, source := range st.SourcesWhere(func(s *store.Source) bool { return s.Dialect == trackerDialect && !s.Withdrawn }) {
		for _, extent := range source.Extents {
			book.tolerance[cmp.Or(source.Receiver, extent.Receiver)] = trackerTolerance
		}
	}
	return book
}

// sent returns the study's tag nearest to one that a receiver logged. A code that is near none goes to the middle of a band
// as wide as a tag's, so that the noise on a decoy is that on a fish's code. One that is as near to two stays as it is.
func (b codebook) sent(key seriesKey) seriesKey {
	tolerance := b.tolerance[key.receiver]
	if tolerance == 0 || key.noise || b.roster.study.Receiver(key.receiver).IsNoise(key.tag.Code) {
		return key
	}
	switch near := b.nearest(key.tag, tolerance); len(near) {
	case 0:
		middle := key.tag
		if middle.Code += tolerance - middle.Code%(2*tolerance+1); len(b.nearest(middle, tolerance)) == 0 {
			key.tag = middle
		}
	case 1:
		key.tag = near[0]
	}
	return key
}

// nearest returns the study's tags that are nearest to one, within the tolerance.
func (b codebook) nearest(tag decode.Tag, tolerance int32) (near []decode.Tag) {
	for off := int32(0); off <= tolerance && near == nil; off++ {
		for _, code := range slices.Compact([]int32{tag.Code - off, tag.Code + off}) {
			if other := (decode.Tag{Frequency: tag.Frequency, Code: code}); b.roster.kindOf(other) != tracks.Decoy {
				near = append(near, other)
			}
		}
	}
	return near
}

// listSeries gives the season the store's series, with those of one sent code joined.
func (s *Snapshot) listSeries() {
	s.series, s.codes = s.store.Series(), newCodebook(s.roster, s.store)
	if len(s.codes.tolerance) == 0 {
		return
	}
	s.parts = map[seriesKey][]store.Series{}
	s.series = slices.DeleteFunc(slices.Clone(s.series), func(series store.Series) bool {
		if s.codes.tolerance[series.Receiver] == 0 {
			return false
		}
		key := s.codes.sent(keyOf(series))
		s.parts[key] = append(s.parts[key], series)
		return true
	})
	for key, parts := range s.parts {
		whole := parts[0]
		for _, part := range parts[1:] {
			whole.Rows, whole.First, whole.Last = whole.Rows+part.Rows, min(whole.First, part.First), max(whole.Last, part.Last)
		}
		whole.Tag = key.tag
		s.series = append(s.series, whole)
	}
	noise := map[bool]int{true: 1}
	slices.SortFunc(s.series, func(a, b store.Series) int {
		return cmp.Or(season.CompareTags(a.Tag, b.Tag), cmp.Compare(a.Receiver, b.Receiver), noise[a.Noise]-noise[b.Noise])
	})
}

// asSent files changes under the codes that were sent.
func (b codebook) asSent(c changes) changes {
	logged := c.series
	c.series = nil
	for key, rows := range logged {
		c.addRows(b.sent(key), rows)
	}
	return c
}

// Skim is the store's, for one of the season's series. The rows keep the codes that were logged.
func (s *Snapshot) Skim(series store.Series, from, to decode.Clock, visit func([]store.Row) error) error {
	if _, joined := s.parts[keyOf(series)]; joined {
		return s.Scan(series, from, to, visit)
	}
	return s.store.Skim(series, from, to, visit)
}

// Scan is likewise the store's.
func (s *Snapshot) Scan(series store.Series, from, to decode.Clock, visit func([]store.Row) error) error {
	parts, joined := s.parts[keyOf(series)]
	if !joined {
		return s.store.Scan(series, from, to, visit)
	}
	var all []store.Row
	for _, part := range parts {
		err := s.store.Scan(part, from, to, func(rows []store.Row) error {
			all = append(all, rows...)
			return nil
		})
		if err != nil {
			return err
		}
	}
	slices.SortStableFunc(all, func(a, b store.Row) int { return cmp.Compare(a.Time, b.Time) })
	return visit(all)
}

// Series lists the season's series, under the codes that were sent.
func (s *Snapshot) Series() []store.Series { return s.series }
