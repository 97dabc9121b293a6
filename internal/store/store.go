// Package store keeps what receivers said.
//
// The truth is the set of sources: each imported file and each session on a port, kept byte for byte
// under originals/. The bbolt file is the merged index of their rows, and can be made again from them.
package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	bolt "go.etcd.io/bbolt"
)

const (
	databaseName = "redd.db"
	originalsDir = "originals"
	incomingDir  = "incoming" // files that a station is part-way through sending
	scratchDir   = "scratch"
)

// ErrBusy is returned by Open while another process has the store.
var ErrBusy = errors.New("another redd process has the store")

// Options say how to open a store.
type Options struct {
	// ReadOnly shares the store with other readers, and creates nothing where there is no store yet.
	ReadOnly bool
}

// Store is one study's data folder. It is safe for concurrent use.
type Store struct {
	dir string
	db  *bolt.DB // nil for a read-only store that does not exist yet

	// amending is held while a whole source is merged or removed. Ports never wait for it.
	amending sync.Mutex
	// committing orders transactions with the catalog updates that follow them.
	committing sync.Mutex
	catalog    catalog
	live       liveQueue

	receiving sync.Mutex
	remote    map[SourceID]*session

	watching sync.Mutex
	watchers []func([]Change)
}

// Open opens the store in dir, and finishes any work that a crash interrupted.
func Open(dir string, o Options) (*Store, error) {
	// Looking first, read-only, means that a newer format is refused untouched.
	s, err := openReader(dir)
	if err != nil {
		return nil, err
	}
	unfinished, err := s.unfinished()
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	if o.ReadOnly && len(unfinished) == 0 {
		return s, nil
	}
	if err := s.Close(); err != nil {
		return nil, err
	}
	return openWriter(dir, func(int, int) {})
}

func openReader(dir string) (*Store, error) {
	s := &Store{dir: dir}
	info, err := os.Stat(s.path(databaseName))
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return s, nil
	}
	if s.db, err = openDatabase(s.path(databaseName), true); err != nil {
		return nil, err
	}
	if err := s.view(s.load); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func openWriter(dir string, progress func(done, total int)) (*Store, error) {
	s := &Store{dir: dir, remote: map[SourceID]*session{}}
	for _, sub := range []string{originalsDir, incomingDir} {
		if err := os.MkdirAll(s.path(sub), 0o777); err != nil {
			return nil, err
		}
	}
	var err error
	if s.db, err = openDatabase(s.path(databaseName), false); err != nil {
		return nil, err
	}
	if err := s.prepare(progress); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Store) prepare(progress func(done, total int)) error {
	if err := s.createBuckets(); err != nil {
		return err
	}
	if err := s.view(s.load); err != nil {
		return err
	}
	if err := os.RemoveAll(s.path(scratchDir)); err != nil {
		return err
	}
	if err := os.Mkdir(s.path(scratchDir), 0o777); err != nil {
		return err
	}
	unfinished, err := s.unfinished()
	if err != nil {
		return err
	}
	for i, source := range unfinished {
		progress(i, len(unfinished))
		if err := s.settle(context.Background(), source); err != nil {
			return fmt.Errorf("finishing the interrupted import of %s: %w", source.Name, err)
		}
	}
	return nil
}

func (s *Store) load(tx *bolt.Tx) error {
	if blank, err := checkFormat(tx); blank || err != nil {
		return err
	}
	return s.catalog.load(tx)
}

// Close releases the store. Streams must be closed first.
func (s *Store) Close() error {
	if s.db == nil {
		return nil
	}
	s.receiving.Lock()
	defer s.receiving.Unlock()
	for _, session := range s.remote {
		session.abandon()
	}
	return s.db.Close()
}

// Dir returns the data folder.
func (s *Store) Dir() string { return s.dir }

// Size returns the bytes that the index and the originals take on disk.
func (s *Store) Size() (index, originals int64) {
	if info, err := os.Stat(s.path(databaseName)); err == nil {
		index = info.Size()
	}
	entries, _ := os.ReadDir(s.path(originalsDir))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			originals += info.Size()
		}
	}
	return index, originals
}

// Watch has notify called after each commit that changes rows, status records or sources.
// The list is empty where only a source changed. notify must not block or write to the store.
func (s *Store) Watch(notify func([]Change)) {
	s.watching.Lock()
	defer s.watching.Unlock()
	s.watchers = append(s.watchers, notify)
}

func (s *Store) announce(changes []Change) {
	s.watching.Lock()
	watchers := s.watchers
	s.watching.Unlock()
	for _, notify := range watchers {
		notify(changes)
	}
}

func (s *Store) path(names ...string) string {
	return filepath.Join(append([]string{s.dir}, names...)...)
}
