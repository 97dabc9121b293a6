package store

import (
	"errors"
	"io"
	"os"
	"path"
)

// Backup writes a consistent copy of the store, file by file. However slow that is, ports and imports go on.
// Names are relative to the data folder, with forward slashes. A damaged original is copied as far as it can be read.
func (s *Store) Backup(create func(name string) (io.Writer, error)) error {
	// The index goes first: originals and labels only move forward, so Open can bring it up to them.
	if err := s.backUpIndex(create); err != nil {
		return err
	}
	// A session that is sealed meanwhile may repeat from a file that came after the listing.
	for copied, more := map[SourceID]bool{}, true; more; {
		shelf, err := s.listShelf()
		if err != nil {
			return err
		}
		more = false
		for id := range shelf {
			if copied[id] {
				continue
			}
			copied[id], more = true, true
			// In this order each file vouches for no more than the next one holds.
			for _, suffix := range []string{labelSuffix, tallySuffix, plainSuffix, compressedSuffix} {
				if err := s.copyOriginal(id.String()+suffix, create); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *Store) backUpIndex(create func(string) (io.Writer, error)) error {
	// A reader's file stands still. A writer's cannot reuse a page while it is copied, so it goes to a scratch file first.
	scratch, err := s.createScratch()
	if err == nil {
		defer discard(scratch)
		err = s.snapshot(func() (io.Writer, error) { return scratch, nil })
	}
	if err != nil {
		return s.snapshot(func() (io.Writer, error) { return create(databaseName) })
	}
	if sizeOf(scratch) == 0 {
		return nil
	}
	w, err := create(databaseName)
	if err == nil {
		_, err = io.Copy(w, io.NewSectionReader(scratch, 0, sizeOf(scratch)))
	}
	return err
}

// snapshot copies the index file, unless there is no sound one: Open then makes it from the originals.
func (s *Store) snapshot(create func() (io.Writer, error)) error {
	s.answering.RLock()
	defer s.answering.RUnlock()
	if s.index.Format() == 0 || s.repairs.failed() != nil {
		return nil
	}
	_ = s.update(durable, nothing) // the sessions hold whatever this leaves out
	w, err := create()
	if err != nil {
		return err
	}
	return s.index.Snapshot(w)
}

func (s *Store) copyOriginal(name string, create func(string) (io.Writer, error)) error {
	file, err := os.Open(s.path(originalsDir, name))
	if isDamage(err) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	w, err := create(path.Join(originalsDir, name))
	if err == nil {
		_, err = io.Copy(w, untilDamage{file})
	}
	return err
}

// untilDamage ends where the card cannot be read.
type untilDamage struct{ io.Reader }

func (r untilDamage) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if !errors.Is(err, io.EOF) && isDamage(err) {
		err = io.EOF
	}
	return n, err
}
