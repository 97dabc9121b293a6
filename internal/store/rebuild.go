package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/store/index"
)

const (
	// rebuildingName is the old index while the new one is being made. If Open finds it, it starts that again.
	rebuildingName = databaseName + ".rebuilding"
	// oldName is the index that was last replaced. Only one is kept, so that a failing card is not also filled.
	oldName = databaseName + ".old"
	// healInterval keeps a card that damages each new index from being rewritten without pause.
	healInterval = 10 * time.Minute
)

var errInterrupted = index.Damaged("its rebuild was interrupted")

// Rebuilt is the outcome of a rebuild.
type Rebuilt struct {
	// SetAside is where the old index is kept. It is empty if the new one is only in memory.
	SetAside string
	// Dropped are the series that had more rows in the old index, with Rows set to how many more.
	Dropped []Series
}

// Rebuild makes the index in dir again from the originals.
// Where an original is damaged, its rows are taken from the old index as far as that has them.
func Rebuild(dir string, progress func(done, total int)) (Rebuilt, error) {
	s, err := open(dir, Options{Progress: progress}, true)
	if err != nil {
		return Rebuilt{}, err
	}
	rebuilt := s.repairs.outcome
	if rebuilt.SetAside == "" {
		err = errors.New("there is no room on the disk for a new index")
	}
	return rebuilt, errors.Join(err, s.Close())
}

// replaceIndex puts an empty index in place of the open one, and returns the path of the old one.
// For a reader, or on a full disk, the new one is only in memory.
func (s *Store) replaceIndex() (oldPath string, err error) {
	if err := s.index.Close(); err != nil {
		return "", err
	}
	s.index = index.InMemory()
	s.catalog.forgetSeries()
	clear(s.lastQueued)
	if s.opening {
		s.catalog.forgetSources()
	}
	path, oldPath := s.path(databaseName), s.path(rebuildingName)
	_, err = os.Stat(oldPath)
	begun := err == nil
	if err = errReadOnly; !s.readOnly {
		_, absent := os.Stat(path)
		err = index.Empty(path, func(old io.Reader) error {
			if absent != nil {
				share(path, s.dir)
			}
			if begun {
				return nil
			}
			_ = os.Remove(s.path(oldName)) // makes room, if there is one
			return s.writeFile(oldPath, old)
		})
	}
	switch {
	case err == nil:
		return oldPath, s.ownIndex()
	case errors.Is(err, ErrBusy), errors.Is(err, fs.ErrPermission):
		return "", err
	case begun:
		return oldPath, nil
	}
	return path, nil
}

// endRebuild makes a finished rebuild final. The old index must be closed.
func (s *Store) endRebuild(cause error, old *oldIndex) {
	outcome := Rebuilt{Dropped: s.dropped(old)}
	if s.index.OnDisk() && s.index.Flush() == nil && os.Rename(old.path, s.path(oldName)) == nil {
		outcome.SetAside = s.path(oldName)
	}
	r := &s.repairs
	r.mu.Lock()
	defer r.mu.Unlock()
	r.cause, r.at, r.outcome, r.failure = cause, time.Now(), outcome, nil
}

// repairs is the record of the index's damage, and of the rebuild under way.
type repairs struct {
	mu      sync.Mutex
	running chan struct{} // closed when it ends
	began   time.Time
	stopped bool

	cause   error
	at      time.Time
	outcome Rebuilt
	// failure is why the index is not whole. No answer is given from it.
	failure error
}

func (r *repairs) fail(cause, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.failure = fmt.Errorf("%w, and could not be rebuilt: %w", cause, err)
}

func (r *repairs) failed() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure
}

func (r *repairs) wait() {
	r.mu.Lock()
	running := r.running
	r.mu.Unlock()
	if running != nil {
		<-running
	}
}

func (r *repairs) stop() {
	r.mu.Lock()
	r.stopped = true
	r.mu.Unlock()
	r.wait()
}

// heal starts a rebuild in the background if err is damage to the index.
func (s *Store) heal(err error) {
	if !errors.Is(err, ErrDamaged) || s.readOnly || s.opening {
		return
	}
	r := &s.repairs
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stopped || time.Since(r.began) < healInterval {
		return
	}
	earlier, running := r.running, make(chan struct{})
	r.running, r.began = running, time.Now()
	go func() {
		defer close(running)
		if earlier != nil {
			<-earlier
		}
		s.rebuildRunning(err)
	}()
}

// rebuildRunning rebuilds the index of an open store. Ports go on writing to the new one; all else waits.
// The catalog's sources, which are in memory, say what belongs in it.
func (s *Store) rebuildRunning(cause error) {
	before := s.catalog.list()
	defer func() {
		var changes []Change
		for _, series := range before {
			changes = append(changes, Change{Series: series, From: series.First, To: series.Last})
		}
		s.announce(changes)
	}()
	s.receiving.Lock()
	defer s.receiving.Unlock()
	s.amending.Lock()
	defer s.amending.Unlock()
	s.answering.Lock()
	defer s.answering.Unlock()

	oldPath, sources, err := s.swapIndex()
	if err != nil {
		s.repairs.fail(cause, err)
		return
	}
	old := openOldIndex(oldPath)
	if err := errors.Join(s.restore(context.Background(), sources, old, nil), old.Close()); err != nil {
		s.repairs.fail(cause, err)
		return
	}
	s.endRebuild(cause, old)
}

// swapIndex replaces the index between two commits of the ports.
func (s *Store) swapIndex() (oldPath string, sources []Source, err error) {
	s.committing.Lock()
	defer s.committing.Unlock()
	s.swapping.Lock()
	defer s.swapping.Unlock()
	notes := index.InMemory()
	if err := carryNotes(s.index, notes); err != nil {
		return "", nil, err
	}
	if oldPath, err = s.replaceIndex(); err != nil {
		return "", nil, err
	}
	sources = s.Sources()
	return oldPath, sources, errors.Join(carryNotes(notes, s.index), s.index.Update(false, func(tx *index.Tx) error {
		c := commit{tx: tx}
		for _, source := range sources {
			if err := c.putSource(source); err != nil {
				return err
			}
		}
		return nil
	}))
}
