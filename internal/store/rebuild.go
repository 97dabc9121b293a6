package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// Rebuild sets the index in dir aside and makes a new one from the originals. It returns where the old one went.
func Rebuild(dir string, progress func(done, total int)) (setAside string, err error) {
	old, err := openReader(dir)
	if err != nil && !errors.Is(err, ErrDamaged) {
		return "", err
	}
	if err == nil {
		// A sound index can mend a lost label.
		if err := errors.Join(old.mendLabels(), old.Close()); err != nil {
			return "", err
		}
	}
	s := &Store{dir: dir}
	if err := s.checkAllOriginals(); err != nil {
		return "", fmt.Errorf("nothing was changed: %w", err)
	}
	setAside = s.path(databaseName + time.Now().UTC().Format(".20060102T150405Z.old"))
	if err := os.Rename(s.path(databaseName), setAside); errors.Is(err, fs.ErrNotExist) {
		setAside = ""
	} else if err != nil {
		return "", err
	}
	if s, err = openWriter(dir, progress); err != nil {
		return setAside, err
	}
	return setAside, s.Close()
}

func (s *Store) mendLabels() error {
	for _, source := range s.Sources() {
		if _, err := s.readLabel(source.ID); err != nil {
			if err := errors.Join(os.MkdirAll(s.path(scratchDir), 0o777), s.writeLabel(source)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) checkAllOriginals() error {
	ids, err := s.labelled()
	for _, id := range ids {
		source, labelErr := s.readLabel(id)
		if labelErr == nil && !source.Withdrawn {
			labelErr = s.checkOriginal(&source.Origin)
		}
		err = errors.Join(err, labelErr)
	}
	return err
}
