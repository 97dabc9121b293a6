package store

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/store/index"
)

// commit is one write transaction, with what the catalog and the watchers must learn once it is made.
type commit struct {
	store   *Store
	tx      *index.Tx
	series  map[seriesKey]Series
	sources []Source
	changes []Change
	// leaving is a source that is being removed: any other that holds one of its rows takes the row over.
	leaving SourceID
	// live is set while merging rows that have just come from a port.
	live bool

	writer      blockWriter
	old, merged []Row
}

// urgency says when a transaction must reach the index file.
type urgency int

const (
	durable urgency = iota
	// deferrable changes can be made again from the originals. They wait, so that many share one write to the card.
	deferrable
)

// Deferred changes are flushed at the first of these limits.
const (
	// Bytes from ports have no second copy until then. Between the least and the most, the limit
	// is the size of the changes over writesPerByte, so that rows spread over many blocks wait longer.
	leastUnindexed, mostUnindexed, writesPerByte = 4 << 10, 64 << 10, 64
	// mostDeferred commits bound what NATS is asked about after a crash.
	mostDeferred = 2048
	// mostUnflushed bytes bound the memory.
	mostUnflushed = 4 << 20
)

func (s *Store) commit(work func(*commit) error) error { return s.transact(durable, work) }

func (s *Store) transact(u urgency, work func(*commit) error) error {
	s.committing.Lock()
	defer s.committing.Unlock()
	c := &commit{store: s, series: map[seriesKey]Series{}}
	err := s.write(u, func(tx *index.Tx) error {
		c.tx = tx
		if err := work(c); err != nil {
			return err
		}
		for _, series := range c.series {
			tx.Put(index.Series, seriesPrefix(series.id), series.encode())
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.catalog.apply(slices.Collect(maps.Values(c.series)), c.sources)
	s.announce(c.changes)
	return nil
}

// update is a transaction that changes no row or source.
func (s *Store) update(u urgency, work func(*index.Tx) error) error {
	if s.readOnly {
		return errReadOnly
	}
	s.committing.Lock()
	defer s.committing.Unlock()
	return s.write(u, work)
}

func (s *Store) write(u urgency, work func(*index.Tx) error) error {
	if err := s.index.Update(u == durable && !s.opening, work); err != nil {
		s.heal(err)
		return err
	}
	size := s.index.Unflushed()
	s.deferred++
	if u == durable || size >= mostUnflushed || s.deferred >= mostDeferred ||
		s.unindexed >= min(max(size/writesPerByte, leastUnindexed), mostUnindexed) {
		s.heal(s.index.Flush()) // with no room, the changes go on waiting
		s.unindexed, s.deferred = 0, 0
	}
	return nil
}

func (c *commit) findSeries(key seriesKey) Series {
	if series, ok := c.series[key]; ok {
		return series
	}
	if series, ok := c.store.catalog.find(key); ok {
		return series
	}
	c.series[key] = Series{Tag: key.tag, Receiver: key.receiver, Noise: key.noise, id: uint32(c.tx.NextSequence(index.Series))}
	return c.series[key]
}

func sourceKey(id SourceID) []byte { return binary.BigEndian.AppendUint64(nil, uint64(id)) }

func (c *commit) putSource(source Source) error {
	// The caller may go on adding to its own copy.
	source.Extents, source.Problems = slices.Clone(source.Extents), slices.Clone(source.Problems)
	value, err := encodeRecord(source)
	if err != nil {
		return err
	}
	c.sources = append(c.sources, source)
	c.tx.Put(index.Sources, sourceKey(source.ID), value)
	return nil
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

func nothing(*index.Tx) error { return nil }
