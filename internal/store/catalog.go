package store

import (
	"maps"
	"slices"
	"sync"

	"github.com/redd-telemetry/redd/internal/store/index"
)

// catalog mirrors the small buckets in memory. It changes only after a commit.
type catalog struct {
	mu      sync.RWMutex
	series  []Series // by id, less one; an emptied series keeps its place
	ids     map[seriesKey]uint32
	order   []uint32 // ids by key; nil when a new series has outdated it
	sources sourceList
}

func (c *catalog) load(tx *index.Tx) error {
	series := make([]Series, 0, tx.Len(index.Series))
	err := tx.Each(index.Series, nil, nil, func(key, value []byte) (bool, error) {
		s, err := decodeSeries(key, value)
		if series = append(series, s); err == nil && int(s.id) != len(series) {
			err = index.Damaged("a tag's summary is missing")
		}
		return true, err
	})
	if err == nil && uint64(len(series)) != tx.Sequence(index.Series) {
		err = index.Damaged("a tag's summary is missing")
	}
	if err != nil {
		return err
	}
	var sources []Source
	err = tx.Each(index.Sources, nil, nil, func(_, value []byte) (bool, error) {
		source, err := decodeRecord[Source](value, "a file's record")
		sources = append(sources, source)
		return true, err
	})
	c.apply(series, sources)
	return err
}

func (c *catalog) forgetSeries() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.series, c.order = nil, nil
	clear(c.ids)
}

func (c *catalog) forgetSources() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sources = sourceList{}
}

func (c *catalog) apply(series []Series, sources []Source) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ids == nil {
		c.ids = make(map[seriesKey]uint32, len(series))
	}
	c.series = slices.Grow(c.series, max(0, len(series)-len(c.series)))
	for _, s := range series {
		if grow := int(s.id) - len(c.series); grow > 0 {
			c.series, c.order = append(c.series, make([]Series, grow)...), nil
		}
		c.series[s.id-1], c.ids[s.key()] = s, s.id
	}
	for _, source := range sources {
		c.sources.put(source)
	}
}

func (c *catalog) find(key seriesKey) (Series, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if id, ok := c.ids[key]; ok {
		return c.series[id-1], true
	}
	return Series{}, false
}

// Series lists the series that have rows, by frequency, code and receiver.
func (s *Store) Series() []Series {
	s.answering.RLock()
	defer s.answering.RUnlock()
	return s.catalog.list()
}

func (c *catalog) list() []Series {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.order == nil {
		c.order = slices.SortedFunc(maps.Values(c.ids), func(a, b uint32) int {
			return c.series[a-1].key().compare(c.series[b-1].key())
		})
	}
	list := make([]Series, 0, len(c.order))
	for _, id := range c.order {
		if c.series[id-1].Rows > 0 {
			list = append(list, c.series[id-1])
		}
	}
	return list
}
