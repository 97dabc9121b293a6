package store

import (
	"context"
	"io"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// settle finishes a source that is Pending.
func (s *Store) settle(ctx context.Context, source Source) error {
	if err := s.writeLabel(source); err != nil {
		return err
	}
	return s.restore(ctx, []Source{source}, nil, nil)
}

// reindex takes out whatever a Pending source put in, then merges it again unless it is withdrawn.
// It can be repeated after a crash at any point, and so does not stop for a cancelled context.
func (s *Store) reindex(ctx context.Context, source *Source) (added int, err error) {
	ctx = context.WithoutCancel(ctx)
	if err := s.evict(ctx, source); err != nil {
		return 0, err
	}
	if source.Lost = 0; source.Withdrawn {
		source.Pending = false
		return 0, s.save(*source)
	}
	source.Damage = ""
	added, _, err = s.replay(ctx, source, replayKind{})
	return added, err
}

// replayKind says why a source is decoded again. The zero value merges it and saves what was found.
type replayKind struct {
	// rowsOnly leaves the source's record alone.
	rowsOnly bool
	// leaving is a source whose rows this one takes over, where it holds them too.
	leaving SourceID
}

// replay merges a source from its original, and none of it if that is damaged. state is a session's, at its end.
func (s *Store) replay(ctx context.Context, source *Source, as replayKind) (added int, state decode.State, err error) {
	if source.Live { // its rows are merged as they are read, and the checksum comes last
		if err := s.checkOriginal(&source.Origin); err != nil {
			return 0, state, err
		}
	}
	original, err := s.readOriginal(&source.Origin, 0)
	if err != nil {
		return 0, state, err
	}
	defer original.Close()
	if source.Live {
		return s.replaySession(ctx, source, original, as)
	}
	g := s.newStage(&source.Origin)
	defer g.spool.close()
	if err := g.read(ctx, original, io.Discard); err != nil {
		return 0, state, err
	}
	if source.Contents = g.contents; as.rowsOnly {
		source = nil
	}
	added, err = s.mergeStage(g, source, as.leaving)
	return added, state, err
}

// evict takes out all of a source's rows and status records.
func (s *Store) evict(ctx context.Context, source *Source) error {
	if err := s.handOver(ctx, source, &source.Contents); err != nil {
		return err
	}
	todo := slices.DeleteFunc(s.catalog.list(), func(series Series) bool { return !source.reaches(series) })
	for done := false; !done; {
		err := s.commit(func(c *commit) error {
			for cost := 0; cost < commitRows && len(todo) > 0; todo = todo[1:] {
				if err := c.removeRows(todo[0].key(), func(row *Row) bool { return row.Source == source.ID }); err != nil {
					return err
				}
				cost += todo[0].Rows + runCost
			}
			done = len(todo) == 0
			for i := 0; done && i < len(source.Extents); i++ {
				if err := c.removeStatuses(source.Extents[i].Receiver, source.ID, nil); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// handOver lets the sources that overlap going take over the rows that they share with this one. Done before rows
// are deleted, it means that a shared row is never missing, even briefly, and never published again.
func (s *Store) handOver(ctx context.Context, source *Source, going *Contents) error {
	rows := 0
	for _, extent := range going.Extents {
		rows += extent.Rows
	}
	for _, other := range s.Sources() {
		// One that ranks first is already named for all that it shares.
		if other.Withdrawn || !source.rank().before(other.rank()) || !other.overlaps(going) {
			continue
		}
		replayed := other
		_, _, err := s.replay(ctx, &replayed, replayKind{rowsOnly: true, leaving: source.ID})
		if damage := damageOf(err); damage != "" && !other.Open {
			other.Damage, other.Lost = damage, min(other.Lost+rows, other.Read)
			err = s.save(other)
		} else if damage != "" {
			err = nil // it is found again, and counted, when its port closes it
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *commit) removeRows(key seriesKey, unwanted func(*Row) bool) error {
	series := c.findSeries(key)
	change := Change{From: Latest, To: Earliest}
	series.Rows, series.First, series.Last = 0, Latest, Earliest
	for _, k := range c.tx.Keys(index.Blocks, seriesPrefix(series.id)) {
		block, err := c.tx.Get(index.Blocks, k)
		if err == nil {
			c.old, err = decodeBlock(c.old[:0], block, key)
		}
		if err != nil {
			return err
		}
		kept := c.merged[:0]
		for i := range c.old {
			row := &c.old[i]
			if unwanted(row) {
				change.From, change.To = min(change.From, row.Time), row.Time
				continue
			}
			kept = append(kept, *row)
			series.Rows, series.First, series.Last = series.Rows+1, min(series.First, row.Time), row.Time
		}
		if c.merged = kept; len(kept) < len(c.old) {
			c.replaceBlock(series, k, kept)
		}
	}
	if change.From <= change.To {
		c.series[key], change.Series = series, series
		c.changes = append(c.changes, change)
	}
	return nil
}
