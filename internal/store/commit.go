package store

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// commit is one write transaction, with what the catalog and the watchers must learn once it is durable.
type commit struct {
	store   *Store
	tx      *bolt.Tx
	series  map[seriesKey]Series
	sources []Source
	changes []Change
	// leaving is a source that is being removed: any other that holds one of its rows takes the row over.
	leaving SourceID

	writer      blockWriter
	old, merged []Row
}

func (s *Store) commit(work func(*commit) error) error {
	s.committing.Lock()
	defer s.committing.Unlock()
	c := &commit{store: s, series: map[seriesKey]Series{}}
	err := s.update(func(tx *bolt.Tx) error {
		c.tx = tx
		// Keys mostly arrive in order, so half-filled pages would stay that way.
		for _, name := range allBuckets {
			tx.Bucket(name).FillPercent = 0.95
		}
		if err := work(c); err != nil {
			return err
		}
		return c.saveSeries()
	})
	if err != nil {
		return err
	}
	s.catalog.apply(slices.Collect(maps.Values(c.series)), c.sources)
	s.announce(c.changes)
	return nil
}

func (c *commit) saveSeries() error {
	// bbolt inserts into one growing node until the commit, which is quadratic out of order.
	inOrder := slices.SortedFunc(maps.Values(c.series), func(a, b Series) int { return int(a.id) - int(b.id) })
	for _, series := range inOrder {
		if err := c.tx.Bucket(seriesBucket).Put(seriesPrefix(series.id), series.encode()); err != nil {
			return err
		}
	}
	return nil
}

func (c *commit) findSeries(key seriesKey) (Series, error) {
	if series, ok := c.series[key]; ok {
		return series, nil
	}
	if series, ok := c.store.catalog.find(key); ok {
		return series, nil
	}
	id, err := c.tx.Bucket(seriesBucket).NextSequence()
	series := Series{Tag: key.tag, Receiver: key.receiver, Noise: key.noise, id: uint32(id)}
	c.series[key] = series
	return series, err
}

func (c *commit) putSource(source Source) error {
	// The caller may go on adding to its own copy.
	source.Extents, source.Problems = slices.Clone(source.Extents), slices.Clone(source.Problems)
	value, err := encodeRecord(source)
	if err != nil {
		return err
	}
	c.sources = append(c.sources, source)
	return c.tx.Bucket(sourceBucket).Put(binary.BigEndian.AppendUint64(nil, uint64(source.ID)), value)
}

// outranks reports whether origin, and not holder, should be named for a record that both hold.
func (c *commit) outranks(origin *Origin, holder SourceID) bool {
	held := rank{math.MaxInt64, holder}
	if i := slices.IndexFunc(c.sources, func(s Source) bool { return s.ID == holder }); i >= 0 {
		held = c.sources[i].rank()
	} else if source, ok := c.store.Source(holder); ok && holder != c.leaving {
		held = source.rank()
	}
	return origin.rank().before(held)
}
