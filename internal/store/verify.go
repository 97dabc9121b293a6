package store

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/redd-telemetry/redd/internal/store/index"

	"github.com/redd-telemetry/redd/decode"
)

// Verify checks the index's pages and counts, each original against its checksum,
// and that every row of every original is in the index. It returns the faults that it found.
func (s *Store) Verify(ctx context.Context, progress func(done, total int)) (faults []string, err error) {
	if err := s.checkIndex(verifyIndex); err != nil {
		faults = append(faults, err.Error()+s.indexAdvice())
	} else if fault, ok := s.repairs.fault(); ok && !fault.Mended {
		faults = append(faults, fault.Message)
	}
	sound := len(faults) == 0
	s.amending.Lock()
	defer s.amending.Unlock()
	if err := s.recheck(ctx); err != nil {
		return nil, err
	}
	sources := s.Sources()
	for i, source := range sources {
		progress(i, len(sources))
		err := s.checkOriginal(&source.Origin)
		if err == nil && sound && !source.Withdrawn && source.Damage == "" {
			err = s.verifyRows(ctx, source)
		}
		if source, _ = s.Source(source.ID); source.Damage != "" {
			faults = append(faults, source.fault().Message)
		} else if err != nil {
			faults = append(faults, fmt.Sprintf("%s: %v", source.Name, err))
		} else if _, err := s.readLabel(source.ID); err != nil {
			faults = append(faults, fmt.Sprintf("%s: %v; the next import or `redd rebuild` writes it again", source.Name, err))
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return faults, nil
}

func (s *Store) indexAdvice() string {
	if s.readOnly {
		return "; run `redd rebuild` to make it again from the kept originals"
	}
	return "; it is made again from the kept originals"
}

// checkIndex reads the index file again, and then runs more. If either finds damage, it waits for the rebuild.
func (s *Store) checkIndex(more func(*index.Tx) error) (err error) {
	s.answering.RLock()
	if !s.readOnly { // a reader's was checked a moment ago
		s.swapping.RLock()
		err = s.index.Check()
		s.swapping.RUnlock()
	}
	if s.heal(err); err == nil {
		err = s.view(more)
	}
	s.answering.RUnlock()
	s.repairs.wait()
	return err
}

func verifyIndex(tx *index.Tx) error {
	// The catalog of this very transaction, since ports may be writing meanwhile.
	var c catalog
	if err := c.load(tx); err != nil {
		return err
	}
	for _, series := range c.series {
		if err := verifySeries(tx, series, &c.sources); err != nil {
			return err
		}
	}
	return errors.Join(
		tx.Each(index.Status, nil, nil, func(key, value []byte) (bool, error) {
			_, err := decodeStatus(key, value)
			return true, err
		}),
		tx.Each(index.Outbox, nil, nil, func(key, value []byte) (bool, error) {
			_, err := decodeOutboxEntry(key, value)
			return true, err
		}))
}

func verifySeries(tx *index.Tx, series Series, sources *sourceList) error {
	var rows []Row
	count, previous := 0, Earliest
	err := eachBlock(tx, series.id, Earliest, Latest, func(key, block []byte) (more bool, err error) {
		if rows, err = decodeBlock(rows[:0], block, series.key()); err != nil {
			return false, err
		}
		if len(rows) == 0 || rows[0].Time <= previous || rows[len(rows)-1].Time != readClock(key[4:]) {
			return false, index.Damaged("a block of rows is out of place")
		}
		count, previous = count+len(rows), rows[len(rows)-1].Time
		for i := range rows {
			if i > 0 && rows[i].Source == rows[i-1].Source {
				continue
			}
			if source, ok := sources.find(rows[i].Source); !ok || source.Withdrawn && !source.Pending {
				return false, index.Damaged("a row comes from no imported file")
			}
		}
		return true, nil
	})
	if err == nil && count != series.Rows {
		return index.Damaged(fmt.Sprintf("tag %s on %s has %d rows, not %d", series.Tag, series.Receiver, count, series.Rows))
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
	defer g.spool.close()
	var refused *RefusedError
	if err := g.read(ctx, original, io.Discard); source.Live && errors.As(err, &refused) {
		return nil // a port that sent no records
	} else if err != nil {
		return err
	}
	missing := 0
	for key, rows := range g.runs() {
		err := s.join(key, rows[0].Time, rows[len(rows)-1].Time, rows, func(row *Row, held bool) {
			// The unended last line of an open session is not a row yet.
			missing += int(bit(!held && (!source.Live || row.nth == 1 && (!source.Open || row.Time < lastReading(source)))))
		})
		if err != nil {
			return err
		}
	}
	if g.err == nil && missing > 0 {
		return fmt.Errorf("the index lacks %d of its rows; run `redd rebuild` to make it again from the kept originals", missing)
	}
	return g.err
}

// join compares sorted rows with those that the index holds between two readings, and visits each that only one side has.
func (s *Store) join(key seriesKey, from, to decode.Clock, rows []Row, unmatched func(row *Row, held bool)) error {
	err := s.scan(s.view, key, from, to, wholeBlocks, func(held []Row) error {
		for i := range held {
			for ; len(rows) > 0 && compare(&rows[0], &held[i]) < 0; rows = rows[1:] {
				unmatched(&rows[0], false)
			}
			if len(rows) > 0 && compare(&rows[0], &held[i]) == 0 {
				rows = rows[1:]
			} else {
				unmatched(&held[i], true)
			}
		}
		return nil
	})
	for i := range rows {
		unmatched(&rows[i], false)
	}
	return err
}

func lastReading(source Source) decode.Clock {
	last := Earliest
	for _, extent := range source.Extents {
		last = max(last, extent.Last)
	}
	return last
}
