package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

// Amend changes how a source is read (its Receiver, Reading or Withdrawn) and brings the rows into line.
// Rows that other sources also hold stay. The original is kept, so every amendment can be undone.
func (s *Store) Amend(ctx context.Context, id SourceID, edit func(*Origin)) (Source, error) {
	s.amending.Lock()
	defer s.amending.Unlock()
	source, ok := s.Source(id)
	if !ok {
		return source, fmt.Errorf("no file %s in the store", id)
	}
	if source.Open {
		return source, fmt.Errorf("%s is still streaming: restart the station's daemon to end that session, then try again", source.Name)
	}
	source.Revision++
	edit(&source.Origin)
	// Finding a damaged original half-way would leave the store unable to finish.
	for _, needed := range append(s.overlapping(&source), source) {
		if needed.Withdrawn {
			continue
		}
		if err := s.checkOriginal(&needed.Origin); err != nil {
			return source, err
		}
	}
	source.Pending = true
	if err := s.record(source); err != nil {
		return source, err
	}
	_, err := s.reindex(ctx, &source)
	return source, err
}

// record saves a source in the index and then in its label; if it is Pending, Open writes the label after a crash.
func (s *Store) record(source Source) error {
	if err := s.commit(func(c *commit) error { return c.putSource(source) }); err != nil {
		return err
	}
	return s.writeLabel(source)
}

// unfinished lists the sources that a crash left half-merged or open, and originals that the index lacks.
func (s *Store) unfinished() ([]Source, error) {
	sources := slices.DeleteFunc(s.Sources(), func(source Source) bool {
		return !source.Pending && (!source.Open || source.Remote)
	})
	ids, err := s.labelled()
	for _, id := range ids {
		if _, known := s.Source(id); !known {
			source, err := s.readLabel(id)
			if err != nil {
				return nil, err
			}
			sources = append(sources, source)
		}
	}
	return sources, err
}

// settle finishes an unfinished source.
func (s *Store) settle(ctx context.Context, source Source) error {
	if source.Open {
		session, err := s.resumeSession(ctx, source)
		if err != nil {
			return err
		}
		defer session.abandon()
		if source.Remote {
			return nil // its station may have more to send
		}
		return session.seal()
	}
	if err := s.writeLabel(source); err != nil {
		return err
	}
	_, err := s.reindex(ctx, &source)
	return err
}

// reindex takes out whatever a Pending source put in, then merges it again unless it is withdrawn.
// It can be repeated after a crash at any point, and so does not stop for a cancelled context.
func (s *Store) reindex(ctx context.Context, source *Source) (added int, err error) {
	ctx = context.WithoutCancel(ctx)
	if source.Revision > 0 {
		if err := s.evict(ctx, source); err != nil {
			return 0, err
		}
	}
	if source.Withdrawn {
		source.Pending = false
		return 0, s.commit(func(c *commit) error { return c.putSource(*source) })
	}
	return s.replay(ctx, source, 0)
}

// replay merges a source from its original. With no source leaving, it also saves what it found.
func (s *Store) replay(ctx context.Context, source *Source, leaving SourceID) (added int, err error) {
	original, err := s.readOriginal(&source.Origin, 0)
	if err != nil {
		return 0, err
	}
	defer original.Close()
	if source.Live {
		return s.replaySession(ctx, source, original, leaving)
	}
	g := s.newStage(&source.Origin)
	defer g.spool.close()
	if err := g.read(ctx, original, io.Discard); err != nil {
		return 0, err
	}
	if leaving != 0 {
		return s.mergeStage(g, nil, leaving)
	}
	source.Contents = g.contents
	return s.mergeStage(g, source, 0)
}

func (s *Store) overlapping(source *Source) []Source {
	return slices.DeleteFunc(s.Sources(), func(other Source) bool {
		return other.ID == source.ID || other.Withdrawn || !other.overlaps(&source.Contents)
	})
}

// evict lets other sources take over the rows that they share with this one, and only then deletes the rest,
// so that a shared row is never missing, even briefly, and never published again.
func (s *Store) evict(ctx context.Context, source *Source) error {
	for _, other := range s.overlapping(source) {
		if _, err := s.replay(ctx, &other, source.ID); err != nil {
			return err
		}
	}
	all := s.Series()
	for _, extent := range source.Extents {
		todo := slices.DeleteFunc(slices.Clone(all), func(series Series) bool {
			return series.Receiver != extent.Receiver || series.Last < extent.First || series.First > extent.Last
		})
		for done := false; !done; {
			err := s.commit(func(c *commit) error {
				for cost := 0; cost < commitRows && len(todo) > 0; todo = todo[1:] {
					if err := c.removeRows(todo[0].key(), source.ID); err != nil {
						return err
					}
					cost += todo[0].Rows + runCost
				}
				if done = len(todo) == 0; done {
					return c.removeStatuses(extent.Receiver, source.ID)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *commit) removeRows(key seriesKey, id SourceID) error {
	series, err := c.findSeries(key)
	if err != nil {
		return err
	}
	// bbolt's cursors do not survive changes, so list the blocks first.
	var keys [][]byte
	err = eachBlock(c.tx, series.id, Earliest, Latest, func(k, _ []byte) (bool, error) {
		keys = append(keys, slices.Clone(k))
		return true, nil
	})
	if err != nil {
		return err
	}
	change := Change{From: Latest, To: Earliest}
	series.Rows, series.First, series.Last = 0, Latest, Earliest
	for _, k := range keys {
		if c.old, err = decodeBlock(c.old[:0], c.tx.Bucket(blockBucket).Get(k), key); err != nil {
			return err
		}
		kept := c.merged[:0]
		for _, row := range c.old {
			if row.Source == id {
				change.From, change.To = min(change.From, row.Time), row.Time
				continue
			}
			kept = append(kept, row)
			series.Rows, series.First, series.Last = series.Rows+1, min(series.First, row.Time), row.Time
		}
		if c.merged = kept; len(kept) < len(c.old) {
			err = errors.Join(err, c.replaceBlock(series, k, kept))
		}
		if err != nil {
			return err
		}
	}
	if change.From <= change.To {
		c.series[key], change.Series = series, series
		c.changes = append(c.changes, change)
	}
	return nil
}
