package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// recover brings the index and the shelf of originals into line with each other. old is set in a rebuild.
// Writing labels and packing sessions can fail, as they must for a reader: the next Open tries again.
func (s *Store) recover(ctx context.Context, shelf map[SourceID]shelved, old *oldIndex, progress func(done, total int)) error {
	if entries, err := os.ReadDir(s.path(scratchDir)); err == nil && !s.readOnly {
		for _, entry := range entries {
			os.Remove(s.path(scratchDir, entry.Name()))
		}
	}
	indexed := map[SourceID]Source{}
	for _, source := range s.Sources() {
		indexed[source.ID] = source
	}
	if old != nil {
		indexed = old.sources
	}
	for id := range indexed {
		shelf[id] = shelf[id] // even if all its files have gone
	}
	var todo []Source
	for id, item := range shelf {
		source, known := indexed[id]
		source, unfinished, err := s.review(id, item, source, known)
		if err != nil {
			return err
		}
		// Bytes with no label that a sound index does not know are of an import that never finished.
		if unfinished && (!source.unlabelled() || item.files[labelSuffix]) || old != nil && source.ID != 0 {
			todo = append(todo, source)
		}
	}
	if err := s.restore(ctx, todo, old, progress); err != nil {
		return err
	}
	if err := s.recheck(ctx); err != nil {
		return err
	}
	for _, source := range s.Sources() {
		s.tidy(source, shelf[source.ID])
	}
	return nil
}

// review returns the latest account of a source, and whether the index falls short of it.
// known says whether the index has an account, which is then given.
func (s *Store) review(id SourceID, item shelved, source Source, known bool) (_ Source, unfinished bool, err error) {
	label, hasBytes := item.label, item.files[compressedSuffix] || item.files[plainSuffix]
	switch {
	case label.ID == 0 && !known && !hasBytes && !item.files[labelSuffix]:
		return Source{}, false, nil
	case label.ID == 0 && !known:
		return s.describeUnlabelled(id), true, nil
	case !known, source.unlabelled() && label.SHA256+label.Receiver != "":
		source, unfinished = label, true
		source.Lost = source.mostRows()
	case label.ID != 0 && label.follows(&source):
		// The index's last commit was lost, or never made.
		label.Lost, label.Pending = source.Lost+max(label.Read-source.Read, 0), !source.Open && !label.Open
		label.Contents, label.Read = source.Contents, max(label.Read, source.Read)
		source, unfinished = label, true
	case !hasBytes && !source.Open && source.Size > 0:
		_ = s.checkOriginal(&source.Origin) // notes the damage
	}
	if !source.Open {
		return source, unfinished || source.Pending, nil
	}
	before := source.Size
	if err := s.measure(&source); err != nil {
		return source, false, err
	}
	if source.Open && !source.Remote { // a station may have more to send
		err = s.closeMeasured(&source)
	}
	return source, unfinished || !source.Open || source.Size != before, err
}

// follows reports whether a label was written after the index's account of its source.
func (source *Source) follows(indexed *Source) bool {
	if source.Open {
		return !indexed.Open && indexed.Remote && indexed.Damage == ""
	}
	return indexed.Open || cmp.Or(cmp.Compare(source.Revision, indexed.Revision), cmp.Compare(source.Size, indexed.Size)) > 0
}

// describeUnlabelled makes a record of bytes whose receiver is unknown, and which may have been withdrawn. Its lines stand for its rows.
func (s *Store) describeUnlabelled(id SourceID) Source {
	source := Source{Origin: Origin{ID: id, Name: id.String()}}
	if original, err := s.openKept(id); err == nil {
		defer original.Close()
		source.Size, _ = original.size()
		chunk := make([]byte, chunkSize)
		for at, n := int64(0), 0; err == nil && at < source.Size; at += int64(n) {
			n, err = original.ReadAt(chunk[:min(chunkSize, source.Size-at)], at)
			source.Read += max(bytes.Count(chunk[:n], []byte{'\n'}), bytes.Count(chunk[:n], []byte{'\r'}))
		}
	}
	source.Lost = source.Read
	return source
}

// tidy writes a source's label if that is out of date, and packs a session that has ended.
func (s *Store) tidy(source Source, item shelved) {
	if s.readOnly || source.unlabelled() {
		return
	}
	label := item.label
	outdated := label.ID == 0 || label.Open != source.Open || label.Revision != source.Revision ||
		!source.Open && (label.SHA256 != source.SHA256 || label.Read != source.Read)
	if outdated && s.writeLabel(source) != nil || source.Open || source.Damage != "" {
		return
	}
	if item.files[plainSuffix] {
		original, err := s.readOriginal(&source.Origin, 0)
		if err != nil {
			return
		}
		err = s.pack(&source, original)
		if original.Close(); err != nil {
			return
		}
	}
	if item.files[plainSuffix] || item.files[tallySuffix] {
		s.removePlain(source.ID)
	}
}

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
	if err == nil && source.Live && !source.Remote && s.opening {
		tables.add(source, state)
	}
	return err
}

// scanTables has each receiver's latest session on this computer, and what its decoder knew at the end.
type scanTables map[string]endedSession

type endedSession struct {
	source *Source
	state  decode.State
}

func (t scanTables) add(session *Source, state decode.State) {
	if latest, ok := t[session.Receiver]; !ok || session.Added.After(latest.source.Added) {
		t[session.Receiver] = endedSession{session, state}
	}
}

// save has each port's next session start from there. An old session that was merged again does not undo a later one.
func (t scanTables) save(s *Store) error {
	if len(t) == 0 {
		return nil
	}
	sources := s.Sources()
	return s.write(durable, func(tx *index.Tx) error {
		for _, receiver := range slices.Sorted(maps.Keys(t)) {
			ended, key := t[receiver], stateKey(receiver)
			noted, err := tx.Get(index.Notes, []byte(key))
			if err != nil {
				return err
			}
			superseded := slices.ContainsFunc(sources, func(other Source) bool {
				return other.Live && !other.Remote && other.Receiver == receiver && other.Added.After(ended.source.Added)
			})
			if noted != nil && superseded {
				continue
			}
			state, err := json.Marshal(ended.state)
			if err != nil {
				return err
			}
			putNotes(tx, []Note{{key, state}})
		}
		return nil
	})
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
