package store

import (
	"bytes"
	"cmp"
	"context"
	"os"
)

// reconcile brings the index and the shelf of originals into line with each other. old is set in a rebuild.
// Writing labels and packing sessions can fail, as they must for a reader: the next Open tries again.
func (s *Store) reconcile(ctx context.Context, shelf map[SourceID]shelved, old *oldIndex, progress func(done, total int)) error {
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
		if _, ok := shelf[id]; !ok {
			shelf[id] = shelved{} // all its files have gone
		}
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
