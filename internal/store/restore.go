package store

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
)

// restore merges sources again, and sets aside those whose originals are damaged with as many of their rows as can be saved.
// Each source's Lost must say how many rows the index may lack before that. old is set in a rebuild.
func (s *Store) restore(ctx context.Context, sources []Source, old *oldIndex, progress func(done, total int)) error {
	ctx = context.WithoutCancel(ctx)
	// In this order no row changes hands.
	slices.SortFunc(sources, func(a, b Source) int { return a.rank().compare(b.rank()) })
	var damaged []Source
	tables := scanTables{}
	for i, source := range sources {
		if progress != nil {
			progress(i, len(sources))
		}
		err := s.restoreOne(ctx, &source, old != nil, tables)
		if source.Damage = damageOf(err); source.Damage != "" {
			damaged = append(damaged, source)
		} else if err != nil {
			return fmt.Errorf("indexing %s: %w", source.Name, err)
		}
	}
	if old != nil {
		if err := s.salvage(old, damaged); err != nil {
			return err
		}
	}
	for _, source := range damaged {
		if err := s.setAside(ctx, source); err != nil {
			return err
		}
	}
	return tables.save(s)
}

func (s *Store) restoreOne(ctx context.Context, source *Source, rebuilding bool, tables scanTables) error {
	if source.Pending {
		// An amendment or an append may have left rows that no longer belong.
		if source.Lost = source.mostRows(); !rebuilding && (source.Revision > 0 || source.Began > 0) {
			if err := s.evict(ctx, source); err != nil {
				return err
			}
		}
	}
	fresh := *source
	if fresh.Damage, fresh.Lost = "", 0; fresh.Withdrawn {
		fresh.Pending = false
		return s.save(fresh)
	}
	// While the store runs, an open session's record is its port's to save.
	_, state, err := s.replay(ctx, &fresh, replayKind{rowsOnly: source.Open && !s.opening})
	if err == nil && source.Live && !source.Remote {
		tables.add(source, state)
	}
	return err
}

// setAside saves a damaged source. If rows are lost, it first merges those that come before the damage.
func (s *Store) setAside(ctx context.Context, source Source) error {
	if source.Open && !s.opening {
		return nil // it is found again, and counted, when its port closes it
	}
	if source.Lost > 0 && !source.unlabelled() {
		saved, err := s.mergeSoundStart(ctx, source)
		if err != nil {
			return err
		}
		source.Lost = max(min(source.Lost, source.mostRows()-saved), 0)
	}
	source.Pending = false
	return s.save(source)
}

func (s *Store) mergeSoundStart(ctx context.Context, source Source) (rows int, err error) {
	original, err := s.openKept(source.ID)
	if err != nil {
		return 0, err
	}
	defer original.Close()
	start := io.NewSectionReader(original, 0, soundLines(original, source.Size))
	if source.Live {
		source.Open = true // it has no end to read
		_, _, err := s.replaySession(ctx, &source, start, replayKind{rowsOnly: true})
		return source.Read, err
	}
	g := s.newStage(&source.Origin)
	defer g.spool.close()
	// Part of a log can read otherwise than the whole did, as when only later dates tell the day from the month.
	if g.read(ctx, start, io.Discard) != nil || source.Extents != nil && !g.contents.within(&source.Contents) {
		return 0, nil //nolint:nilerr // nothing can be saved
	}
	_, err = s.mergeStage(g, nil, 0)
	return g.contents.Read, err
}

// soundLines returns the length of the whole lines that come before an original's damage, or 0 if it cannot tell where that is.
// Packed bytes have a checksum to each frame. Plain ones show only where they are cut off or zeroed.
func soundLines(original kept, size int64) (length int64) {
	zeros := make([]byte, 64)
	chunk := make([]byte, chunkSize)
	for at := int64(0); at < size; at += chunkSize {
		n, err := original.ReadAt(chunk[:min(chunkSize, size-at)], at)
		sound, zeroed := chunk[:n], false
		if original.plain {
			sound, _, zeroed = bytes.Cut(sound, zeros)
			zeroed = zeroed || at+int64(n) == size && bytes.HasSuffix(sound, zeros[:1])
		}
		if end := bytes.LastIndexAny(sound, "\r\n"); end >= 0 {
			length = at + int64(end) + 1
		}
		if err != nil || zeroed {
			return length
		}
	}
	return 0
}

// within reports whether every extent lies inside one of other's.
func (c *Contents) within(other *Contents) bool {
	return !slices.ContainsFunc(c.Extents, func(a Extent) bool {
		return !slices.ContainsFunc(other.Extents, func(b Extent) bool {
			return a.Receiver == b.Receiver && b.First <= a.First && a.Last <= b.Last
		})
	})
}
