package store

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
	"github.com/redd-telemetry/redd/internal/store/packed"
)

// earlierVersion finds the source that a file continues: one from the same place, whose bytes it begins with.
func (s *Store) earlierVersion(file *Source, k *keeper) (Source, bool) {
	candidates := slices.DeleteFunc(s.sourcesLike(file), func(other Source) bool {
		// Format 1 kept no places.
		here := other.Place == file.Place || other.Place == "" && other.Name == file.Name && other.Receiver == file.Receiver
		return !here || other.Live || other.Remote || other.Pending || other.Size >= file.Size
	})
	if len(candidates) == 0 {
		return Source{}, false
	}
	// Downloads that overwrite each other leave many; only the latest is likely to have grown.
	latest := slices.MaxFunc(candidates, func(a, b Source) int { return cmp.Or(a.Added.Compare(b.Added), cmp.Compare(a.Size, b.Size)) })
	latest.Place = file.Place
	return latest, k.continues(&latest.Origin)
}

// grow makes a source the longer file in k. g, if set, has that file's rows.
func (s *Store) grow(ctx context.Context, source *Source, k *keeper, g *stage) (added int, err error) {
	ctx = context.WithoutCancel(ctx)
	earlier := *source
	source.Began, source.Size, source.SHA256 = cmp.Or(source.Began, source.Size), k.size, k.sum()
	source.Damage, source.Lost = "", 0
	if g == nil || g.origin.Receiver != source.Receiver || !source.equal(g.origin.Reading) {
		g = s.newStage(&source.Origin)
		defer g.spool.close()
		if err := k.read(func(text packed.Text) error { return g.read(ctx, whole(text), io.Discard) }); err != nil {
			return 0, err
		}
	}
	g.origin, source.Contents = &source.Origin, g.contents
	if s.checkOriginal(&earlier.Origin) != nil || s.appendOriginal(&earlier.Origin, k) != nil {
		if err := k.install(s.originalPath(source.ID, compressedSuffix)); err != nil {
			return 0, err
		}
	}
	// From here, a label that is ahead of the index has Open finish the job.
	if err := s.writeLabel(*source); err != nil {
		return 0, err
	}
	if source.Withdrawn {
		return 0, s.save(*source)
	}
	if err := s.prune(ctx, &earlier, g); err != nil {
		return 0, err
	}
	return s.mergeStage(g, source, 0)
}

// appendOriginal adds to a kept file the bytes of k that follow it.
func (s *Store) appendOriginal(earlier *Origin, k *keeper) error {
	kept := s.packedReader()
	defer kept.Close()
	end, err := kept.End(uint64(earlier.ID), earlier.Size)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(s.originalPath(earlier.ID, compressedSuffix), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	out := packed.NewAppender(io.NewOffsetWriter(file, end))
	err = file.Truncate(end)
	if err == nil {
		err = k.diff(out, earlier.ID, earlier.Size, nil)
	}
	return errors.Join(err, file.Sync(), file.Close())
}

// prune takes out what an earlier version of a file gave and the staged one does not, such as a last line that was cut short.
func (s *Store) prune(ctx context.Context, earlier *Source, g *stage) error {
	stale, going, err := s.staleRows(earlier, g)
	if err != nil {
		return err
	}
	keep := map[string]bool{}
	for _, status := range g.statuses {
		key, err := statusKey(status)
		if err != nil {
			return err
		}
		keep[string(key)] = true
	}
	for _, extent := range earlier.Extents {
		err := s.view(func(tx *index.Tx) error {
			return eachStatus(tx, extent.Receiver, extent.First, func(key []byte, status storedStatus) {
				if status.Source == earlier.ID && !keep[string(key)] {
					going.cover(extent.Receiver, status.Time, status.Time, 0)
				}
			})
		})
		if err != nil {
			return err
		}
	}
	if len(going.Extents) == 0 {
		return nil
	}
	if err := s.handOver(ctx, earlier, &going); err != nil {
		return err
	}
	return s.commit(func(c *commit) (err error) {
		for key, lines := range stale {
			err = errors.Join(err, c.removeRows(key, func(row *Row) bool { return row.Source == earlier.ID && lines[row.Line] }))
		}
		for _, extent := range going.Extents {
			err = errors.Join(err, c.removeStatuses(extent.Receiver, earlier.ID, keep))
		}
		return err
	})
}

// staleRows finds the lines for which the index names a source, and whose rows the stage lacks.
func (s *Store) staleRows(earlier *Source, g *stage) (stale map[seriesKey]map[int]bool, span Contents, err error) {
	stale = map[seriesKey]map[int]bool{}
	next := map[seriesKey]decode.Clock{} // the reading from which each series is still to be compared
	for _, series := range s.catalog.list() {
		if earlier.reaches(series) {
			next[series.key()] = series.First
		}
	}
	compareUpTo := func(key seriesKey, to decode.Clock, rows []Row) error {
		return s.join(key, next[key], to, rows, func(row *Row, held bool) {
			if held && row.Source == earlier.ID {
				if stale[key] == nil {
					stale[key] = map[int]bool{}
				}
				stale[key][row.Line] = true
				span.cover(key.receiver, row.Time, row.Time, 1)
			}
		})
	}
	for key, rows := range g.runs() {
		if _, ok := next[key]; ok {
			last := rows[len(rows)-1].Time
			if err := compareUpTo(key, last, rows); err != nil {
				return nil, span, err
			}
			next[key] = last + 1
		}
	}
	for key := range next {
		if err := compareUpTo(key, Latest, nil); err != nil {
			return nil, span, err
		}
	}
	return stale, span, g.err
}
