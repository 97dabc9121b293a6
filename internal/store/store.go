// Package store keeps what receivers said.
//
// The truth is the set of sources: each imported file and each session on a port, kept byte for byte
// under originals/. The bbolt file is the merged index of their rows, and can be made again from them.
package store

import (
	"errors"
	"os"
	"path/filepath"
	"sync"

	"github.com/redd-telemetry/redd/internal/store/index"
)

// FormatVersion is the layout that this release writes. docs/store.md describes it.
const FormatVersion = index.Format

const (
	databaseName = "redd.db"
	originalsDir = "originals"
	incomingDir  = "incoming" // files that a station is part-way through sending
	scratchDir   = "scratch"
)

// ErrBusy is returned by Open while another process has the store.
var ErrBusy = index.ErrBusy

// ErrDamaged marks a fault of the index, which a rebuild mends.
var ErrDamaged = index.ErrDamaged

var errReadOnly = errors.New("the store was opened only for reading")

// Options say how to open a store.
type Options struct {
	// ReadOnly shares the store with other readers, and writes nothing. What a crash left unfinished
	// is finished in memory, and so is the rebuilding of a damaged index.
	ReadOnly bool
	// Progress, if set, is told how far any such work has come.
	Progress func(done, total int)
}

// Store is one study's data folder. It is safe for concurrent use. Its locks are taken in the order of its fields.
type Store struct {
	dir      string
	readOnly bool
	// opening is set within Open, which must succeed on a full disk.
	opening bool

	receiving sync.Mutex
	remote    map[SourceID]*session
	// amending is held while a whole source is merged or removed. Ports never wait for it.
	amending sync.Mutex
	// answering keeps readers from an index that is being rebuilt.
	answering sync.RWMutex
	live      liveQueue
	// committing orders transactions with the catalog updates that follow them.
	committing sync.Mutex
	// unindexed counts the bytes from ports whose rows the index file lacks, and deferred the commits.
	unindexed, deferred int
	lastQueued          map[uint32][]byte // the key of each series' last entry in the outbox
	// swapping is held to replace the index.
	swapping sync.RWMutex
	index    *index.Index
	catalog  catalog
	repairs  repairs

	watching sync.Mutex
	watchers []func([]Change)
}

// Close releases the store. Streams must be closed first.
func (s *Store) Close() error {
	s.repairs.stop()
	s.receiving.Lock()
	defer s.receiving.Unlock()
	for _, session := range s.remote {
		session.abandon()
	}
	_ = s.index.Flush() // the next Open gets from the originals whatever does not fit
	return s.index.Close()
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
// The list is empty where only a source changed. notify must not block, or use the store's rows.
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

// view runs read on the index as it stands, even part-way through a rebuild.
func (s *Store) view(read func(*index.Tx) error) error {
	s.swapping.RLock()
	defer s.swapping.RUnlock()
	err := s.index.View(read)
	s.heal(err)
	return err
}

// answer runs read on a whole index. If it meets damage, it waits for the rebuild and runs read again.
// The caller must hold none of the store's locks.
func (s *Store) answer(read func(*index.Tx) error) error {
	try := func() error {
		s.answering.RLock()
		defer s.answering.RUnlock()
		if err := s.repairs.failed(); err != nil {
			s.heal(err)
			return err
		}
		return s.view(read)
	}
	if err := try(); !errors.Is(err, ErrDamaged) {
		return err
	}
	s.repairs.wait()
	return try()
}

// Digest stands for all that the store now holds: its rows, its status records and its sources' records.
func (s *Store) Digest() uint64 {
	s.swapping.RLock()
	defer s.swapping.RUnlock()
	return s.index.Digest()
}
