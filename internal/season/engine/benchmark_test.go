package engine_test

import (
	"io/fs"
	"path/filepath"
	"testing"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/store"
)

func BenchmarkSeason(b *testing.B) {
	const rows = 2_000_000
	dir := b.TempDir()
	if err := simulate.WriteBulk(dir, 1, rows); err != nil {
		b.Fatal(err)
	}
	p := open(b, dir)
	err := filepath.WalkDir(filepath.Join(dir, "logs"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			p.addFile(path, "")
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	b.Run("fresh", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			must[*engine.Snapshot](b)(engine.New(p.store, p.study).Season(b.Context(), engine.Options{}))
		}
	})
	b.Run("after a live row", func(b *testing.B) {
		p.season()
		last := p.store.Series()[0]
		for b.Loop() {
			p.engine.Touch([]store.Change{{Series: last, From: last.Last, To: last.Last, Live: true}})
			p.season()
		}
	})
}
