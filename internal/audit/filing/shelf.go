package filing

import (
	"cmp"
	"slices"
	"sort"

	"github.com/redd-telemetry/redd/internal/store"
)

// part is one receiver's rows in a log.
type part struct {
	source *store.Source
	store.Extent
}

// shelf is one receiver's logs, indexed because there may be thousands.
type shelf struct {
	parts []part
	byID  map[store.SourceID]*store.Source
	bySum map[string][]*store.Source
	// spans are the times that any of them covers, in order.
	spans []store.Extent
}

func (s *shelf) add(p part) {
	s.parts, s.byID[p.source.ID] = append(s.parts, p), p.source
	if sum := p.source.SHA256; sum != "" {
		s.bySum[sum] = append(s.bySum[sum], p.source)
	}
}

// joinSpans is called once all are added.
func (s *shelf) joinSpans() {
	for _, p := range slices.SortedFunc(slices.Values(s.parts), func(a, b part) int { return cmp.Compare(a.First, b.First) }) {
		if n := len(s.spans) - 1; n >= 0 && p.First <= s.spans[n].Last {
			s.spans[n].Last = max(s.spans[n].Last, p.Last)
		} else {
			s.spans = append(s.spans, p.Extent)
		}
	}
}

func (s *shelf) overlaps(e store.Extent) bool {
	i := sort.Search(len(s.spans), func(i int) bool { return s.spans[i].Last >= e.First })
	return i < len(s.spans) && s.spans[i].First <= e.Last
}

// copyOf returns another log with the same bytes, or nil.
func (s *shelf) copyOf(log *store.Source) *store.Source {
	for _, other := range s.bySum[log.SHA256] {
		if other != log {
			return other
		}
	}
	return nil
}
