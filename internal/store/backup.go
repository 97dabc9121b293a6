package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"

	bolt "go.etcd.io/bbolt"
)

// Backup writes a consistent copy of the store, file by file, while ports go on writing.
// Names are relative to the data folder, with forward slashes.
func (s *Store) Backup(create func(name string) (io.Writer, error)) error {
	s.amending.Lock()
	defer s.amending.Unlock()
	// The index goes first: originals only grow, so they then hold all that it does, and Open merges the rest.
	err := s.view(func(tx *bolt.Tx) error {
		w, err := create(databaseName)
		if err == nil {
			_, err = tx.WriteTo(w)
		}
		return err
	})
	if err != nil {
		return err
	}
	ids, err := s.labelled()
	if err != nil {
		return err
	}
	for _, id := range ids {
		// In this order a session that is sealed meanwhile is caught in one form or both.
		for _, suffix := range []string{labelSuffix, plainSuffix, compressedSuffix} {
			if err := s.copyOriginal(id.String()+suffix, create); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) copyOriginal(name string, create func(string) (io.Writer, error)) error {
	file, err := os.Open(s.path(originalsDir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	w, err := create(path.Join(originalsDir, name))
	if err == nil {
		_, err = io.Copy(w, file)
	}
	return err
}
