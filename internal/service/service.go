// Package service is an open study: its folder, its store and what is derived from them.
// Commands, the daemon, NATS queries and the web pages all go through it, and so agree.
package service

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// Service is safe for concurrent use.
type Service struct {
	dir    string
	store  *store.Store
	roster *fleet.Roster
	daemon Daemon // nil outside `redd serve`
	// readOnly is as the store was opened, and cacheFolder is empty unless UseCache was called.
	readOnly    bool
	cacheFolder string
	current     atomic.Pointer[edition]

	reloading sync.Mutex
	stamp     string // of the study's files when they were last read
	broken    error

	changing sync.Mutex
	history  *history.Book

	watching sync.Mutex
	watchers []*func()
}

// edition is one good version of the study, with what depends on it.
type edition struct {
	study  *study.Study
	engine *engine.Engine
	audits audits
}

// DataDir returns the folder that holds a study's store and socket.
func DataDir(studyDir string) string { return filepath.Join(studyDir, "data") }

// Open loads the study in dir and opens its store. It returns store.ErrBusy while another process has that.
func Open(dir string, options store.Options) (*Service, error) {
	s := &Service{dir: dir, readOnly: options.ReadOnly, stamp: stampOf(dir), history: history.In(DataDir(dir))}
	load := sync.OnceValues(func() (*study.Study, error) { return study.Load(dir) })
	// A writer must not make a store in a folder that is no study. A reader can open both at once.
	if options.ReadOnly {
		go load() //nolint:errcheck // it is called again below
	} else if _, err := load(); err != nil {
		return nil, err
	}
	var storeErr error
	s.store, storeErr = store.Open(DataDir(dir), options)
	loaded, err := load()
	if err != nil && storeErr == nil {
		_ = s.store.Close() // nothing was written
	}
	if err := cmp.Or(err, storeErr); err != nil {
		return nil, err
	}
	s.roster = fleet.Open(DataDir(dir))
	s.adopt(loaded)
	s.store.Watch(s.storeChanged)
	return s, nil
}

// Close releases the store.
func (s *Service) Close() error { return s.store.Close() }

// Store returns the study's store.
func (s *Service) Store() *store.Store { return s.store }

// Study returns the last good version of the study.
func (s *Service) Study() *study.Study { return s.current.Load().study }

func (s *Service) adopt(loaded *study.Study) {
	e := engine.New(s.store, loaded)
	e.CacheFolder, e.Once = s.cacheFolder, s.readOnly
	s.current.Store(&edition{study: loaded, engine: e})
}

func (s *Service) storeChanged(changes []store.Change) {
	s.Engine().Touch(changes)
	if slices.ContainsFunc(changes, func(c store.Change) bool { return !c.Live }) {
		s.current.Load().audits.imported()
	}
	s.announce()
}

// Watch has notify called whenever the store or the study has changed, until stop is. notify must not block.
func (s *Service) Watch(notify func()) (stop func()) {
	s.watching.Lock()
	defer s.watching.Unlock()
	s.watchers = append(s.watchers, &notify)
	return func() {
		s.watching.Lock()
		defer s.watching.Unlock()
		s.watchers = slices.DeleteFunc(s.watchers, func(w *func()) bool { return w == &notify })
	}
}

func (s *Service) announce() {
	s.watching.Lock()
	defer s.watching.Unlock()
	for _, notify := range s.watchers {
		(*notify)()
	}
}

// Reload takes up any edit of the study's files, and costs little if there is none.
// While they are broken it keeps the last good study and returns the reason.
func (s *Service) Reload() (changed bool, err error) {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	stamp := stampOf(s.dir)
	if stamp != "" && stamp == s.stamp {
		return false, s.broken
	}
	loaded, err := study.Load(s.dir)
	// An open page shows a fault, and its mending, as soon as any other change.
	news := fmt.Sprint(err) != fmt.Sprint(s.broken)
	s.stamp, s.broken = stamp, err
	if changed = err == nil && !slices.Equal(loaded.Inputs, s.Study().Inputs); changed {
		s.adopt(loaded)
	}
	if changed || news {
		s.announce()
	}
	return changed, err
}

// Broken returns why the study's latest edit was not taken up, or nil.
func (s *Service) Broken() error {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	return s.broken
}

// stampGrain is the coarsest that a file system keeps times: FAT, on a memory card.
const stampGrain = 2 * time.Second

// stampOf sums up the sizes and times of the study's files.
// It is empty while one is so fresh that a further edit might not change them.
func stampOf(dir string) string {
	var stamp strings.Builder
	entries, _ := os.ReadDir(dir) // loading the study reports an unreadable folder
	for _, entry := range entries {
		if !study.MayRead(entry.Name()) {
			continue
		}
		info, err := os.Stat(filepath.Join(dir, entry.Name()))
		if err != nil || time.Since(info.ModTime()).Abs() < stampGrain {
			return ""
		}
		fmt.Fprintln(&stamp, entry.Name(), info.Size(), info.Mode(), info.ModTime().UnixNano())
	}
	return stamp.String()
}
