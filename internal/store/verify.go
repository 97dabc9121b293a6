package store

import (
	"context"
	"errors"
	"fmt"
	"io"

	bolt "go.etcd.io/bbolt"

	"github.com/redd-telemetry/redd/decode"
)

// Verify checks the index's structure and checksums, each original against its checksum,
// and that every row of every original is in the index. It returns the faults that it found.
func (s *Store) Verify(ctx context.Context, progress func(done, total int)) (faults []string, err error) {
	s.amending.Lock()
	defer s.amending.Unlock()
	indexErr := s.viewData(s.verifyIndex)
	if indexErr != nil {
		faults = append(faults, indexErr.Error())
	}
	sources := s.Sources()
	for i, source := range sources {
		progress(i, len(sources))
		_, err := s.readLabel(source.ID)
		if err == nil && (indexErr != nil || source.Withdrawn) {
			err = s.checkOriginal(&source.Origin)
		} else if err == nil {
			err = s.verifyRows(ctx, source)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			faults = append(faults, fmt.Sprintf("%s: %v", source.Name, err))
		}
	}
	return faults, nil
}

func (s *Store) checkOriginal(origin *Origin) error {
	original, err := s.readOriginal(origin, 0)
	if err != nil {
		return err
	}
	defer original.Close()
	_, err = io.Copy(io.Discard, original)
	return err
}

func (s *Store) verifyIndex(tx *bolt.Tx) error {
	// The catalog of this very transaction, since ports may be writing meanwhile.
	var c catalog
	if err := c.load(tx); err != nil {
		return err
	}
	for _, series := range c.series {
		if err := verifySeries(tx, series, c.sources); err != nil {
			return err
		}
	}
	err := errors.Join(
		tx.Bucket(statusBucket).ForEach(func(_, value []byte) error {
			_, err := unsealed(value, "a status record")
			return err
		}),
		tx.Bucket(outboxBucket).ForEach(func(key, value []byte) error {
			_, err := decodeOutboxEntry(key, value)
			return err
		}))
	if err != nil {
		return err
	}
	// bbolt's own check comes last: it runs in a goroutine that guard cannot cover.
	// It also reads the free list, which only a store with no other writer holds still.
	if !tx.DB().IsReadOnly() {
		return nil
	}
	for fault := range tx.Check() {
		err = damaged(fault.Error())
	}
	return err
}

func verifySeries(tx *bolt.Tx, series Series, sources map[SourceID]Source) error {
	var rows []Row
	count, previous := 0, Earliest
	err := eachBlock(tx, series.id, Earliest, Latest, func(key, block []byte) (more bool, err error) {
		if rows, err = decodeBlock(rows[:0], block, series.key()); err != nil {
			return false, err
		}
		if len(rows) == 0 || rows[0].Time <= previous || rows[len(rows)-1].Time != readClock(key[4:]) {
			return false, damaged("a block of rows is out of place")
		}
		count, previous = count+len(rows), rows[len(rows)-1].Time
		for i := range rows {
			if i > 0 && rows[i].Source == rows[i-1].Source {
				continue
			}
			if source, ok := sources[rows[i].Source]; !ok || source.Withdrawn && !source.Pending {
				return false, damaged("a row comes from no imported file")
			}
		}
		return true, nil
	})
	if err == nil && count != series.Rows {
		return damaged(fmt.Sprintf("tag %s on %s has %d rows, not %d", series.Tag, series.Receiver, count, series.Rows))
	}
	return err
}

// verifyRows checks that the index holds each distinct row of a source, and for a file each copy of it.
func (s *Store) verifyRows(ctx context.Context, source Source) error {
	original, err := s.readOriginal(&source.Origin, 0)
	if err != nil {
		return err
	}
	defer original.Close()
	g := s.newStage(&source.Origin)
	g.spool.dir = "" // the store may be read-only
	defer g.spool.close()
	var refused *RefusedError
	if err := g.read(ctx, original, io.Discard); err != nil && (!source.Live || !errors.As(err, &refused)) {
		return err
	} else if err != nil {
		return s.checkOriginal(&source.Origin) // a port that sent no records
	}
	missing := 0
	for key, rows := range g.runs() {
		series := Series{Tag: key.tag, Receiver: key.receiver, Noise: key.noise}
		absent := func(row *Row) {
			// The unended last line of an open session is not a row yet.
			missing += int(bit(!source.Live || row.nth == 1 && (!source.Open || row.Time < lastReading(source))))
		}
		err := s.Scan(series, rows[0].Time, rows[len(rows)-1].Time, func(held []Row) error {
			for i := range held {
				for ; len(rows) > 0 && compare(&rows[0], &held[i]) < 0; rows = rows[1:] {
					absent(&rows[0])
				}
				if len(rows) > 0 && compare(&rows[0], &held[i]) == 0 {
					rows = rows[1:]
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		for i := range rows {
			absent(&rows[i])
		}
	}
	if g.err == nil && missing > 0 {
		return damaged(fmt.Sprintf("it lacks %d rows of this file", missing))
	}
	return g.err
}

func lastReading(source Source) decode.Clock {
	last := Earliest
	for _, extent := range source.Extents {
		last = max(last, extent.Last)
	}
	return last
}
