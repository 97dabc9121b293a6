package engine_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// project is a study with a store of its own.
type project struct {
	testing.TB
	study  *study.Study
	store  *store.Store
	engine *engine.Engine
}

func must[T any](t testing.TB) func(T, error) T {
	return func(value T, err error) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func open(t testing.TB, dir string) *project {
	t.Helper()
	p := &project{TB: t, study: must[*study.Study](t)(study.Load(dir)), store: must[*store.Store](t)(store.Open(t.TempDir(), store.Options{}))}
	t.Cleanup(func() { p.store.Close() })
	p.engine = engine.New(p.store, p.study)
	p.store.Watch(p.engine.Touch)
	return p
}

// openFiles makes a study folder of the given files.
func openFiles(t testing.TB, files map[string]string) *project {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return open(t, dir)
}

func (p *project) add(name, receiver string, log []byte) store.Imported {
	p.Helper()
	return must[store.Imported](p)(p.store.Import(p.Context(), store.File{Name: name, Receiver: receiver, Reader: bytes.NewReader(log)}))
}

func (p *project) addFile(path, receiver string) {
	p.Helper()
	p.add(filepath.Base(path), receiver, must[[]byte](p)(os.ReadFile(path)))
}

func (p *project) addFolder(dir string) {
	p.Helper()
	for _, entry := range must[[]os.DirEntry](p)(os.ReadDir(dir)) {
		p.addFile(filepath.Join(dir, entry.Name()), "")
	}
}

func (p *project) season() *engine.Snapshot {
	p.Helper()
	return must[*engine.Snapshot](p)(p.engine.Season(p.Context(), engine.Options{}))
}

func (p *project) detections(f engine.Filter) (all []engine.Detection) {
	p.Helper()
	err := p.season().Detections(p.Context(), f, func(d engine.Detection) error {
		all = append(all, d)
		return nil
	})
	if err != nil {
		p.Fatal(err)
	}
	return all
}
