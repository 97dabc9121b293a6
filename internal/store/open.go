package store

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/redd-telemetry/redd/internal/store/index"
)

// Open opens the store in dir. It finishes any work that a crash interrupted, and rebuilds a damaged index.
// Faults says what it could not put right.
func Open(dir string, o Options) (*Store, error) { return open(dir, o, false) }

// open, with anew, replaces even a sound index.
func open(dir string, o Options, anew bool) (_ *Store, err error) {
	s := &Store{
		dir: dir, readOnly: o.ReadOnly, opening: true,
		remote: map[SourceID]*session{}, lastQueued: map[uint32][]byte{}, index: index.InMemory(),
	}
	defer func() {
		if s.opening = false; err != nil {
			err = errors.Join(err, s.index.Close())
		}
	}()
	// Everything is looked at before anything is written, so that a newer format is refused untouched.
	damage := s.loadIndex()
	if damage != nil && !errors.Is(damage, ErrDamaged) {
		return nil, damage
	}
	shelf, err := s.readShelf()
	if err != nil {
		return nil, err
	}
	if damage == nil && s.index.Format() == 0 && len(shelf) > 0 {
		damage = index.Damaged(databaseName + " is missing or empty")
	}
	if err := s.makeFolders(); err != nil {
		return nil, err
	}
	oldPath := s.path(rebuildingName)
	if _, statErr := os.Stat(oldPath); statErr == nil && !anew {
		damage = errInterrupted
	}
	if damage == nil && !anew {
		if err := s.ownIndex(); err != nil {
			return nil, err
		}
		if err := s.reconcile(context.Background(), shelf, nil, o.Progress); err != nil {
			return nil, err
		}
		return s, nil
	}
	if oldPath, err = s.replaceIndex(); err != nil {
		return nil, err
	}
	old := openOldIndex(oldPath)
	if old.checked {
		err = carryNotes(old.Index, s.index)
	}
	if err == nil {
		err = s.reconcile(context.Background(), shelf, old, o.Progress)
	}
	if err := cmp.Or(err, old.Close()); err != nil {
		return nil, err
	}
	s.endRebuild(damage, old)
	return s, nil
}

// loadIndex opens the index for reading.
func (s *Store) loadIndex() error {
	ix, err := index.Open(s.path(databaseName))
	if err != nil {
		return err
	}
	s.index = ix
	return ix.View(func(tx *index.Tx) error {
		if ix.Format() == 1 {
			if err := verifyIndex(tx); err != nil { // it has no digest, so its counts must serve
				return err
			}
		}
		if err := s.catalog.load(tx); err != nil || s.readOnly {
			return err
		}
		s.findLastQueued(tx)
		return nil
	})
}

// ownIndex lets a writer write. Its first flush creates a new file, or migrates one of format 1, in one transaction.
func (s *Store) ownIndex() error {
	if s.readOnly {
		return nil
	}
	path := s.path(databaseName)
	_, absent := os.Stat(path)
	owned, err := index.Own(s.index, path)
	if err != nil {
		return err
	}
	if absent != nil {
		share(path, s.dir)
	}
	s.index = owned
	_ = s.index.Flush() // a full disk must not stop the daemon from starting; any later flush does as well
	return nil
}

func (s *Store) makeFolders() error {
	if s.readOnly {
		return nil
	}
	if _, absent := os.Stat(s.dir); absent != nil {
		if err := os.MkdirAll(s.dir, 0o777); err != nil {
			return err
		}
		share(s.dir, filepath.Dir(s.dir))
	}
	for _, name := range []string{originalsDir, incomingDir, scratchDir} {
		if err := os.Mkdir(s.path(name), 0o777); err == nil {
			share(s.path(name), s.dir)
		} else if !errors.Is(err, fs.ErrExist) && name == originalsDir {
			return err
		}
	}
	return nil
}

// share gives a new file or folder the owner and group permissions of another folder, as far as this user can,
// so that the daemon can go on with what an analyst or root began. Some cards' file systems have neither.
func share(path, folder string) {
	like, err := os.Stat(folder)
	if err != nil {
		return
	}
	info, err := os.Stat(path)
	if err != nil {
		return
	}
	takeOwner(path, like)
	group := like.Mode() & 0o070
	if !info.IsDir() {
		group &^= 0o010
	}
	_ = os.Chmod(path, info.Mode()|group)
}
