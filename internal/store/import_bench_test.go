package store

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/redd-telemetry/redd/internal/simulate"
)

// BenchmarkImport is for profiling; docs/performance.md takes its figures from the whole command.
func BenchmarkImport(b *testing.B) {
	const rows = 2_000_000
	study := b.TempDir()
	check(b, simulate.WriteBulk(study, 1, rows))
	logs, err := filepath.Glob(filepath.Join(study, "logs", "*", "*"))
	check(b, err)
	for b.Loop() {
		s, err := Open(b.TempDir(), Options{})
		check(b, err)
		for _, log := range logs {
			file, err := os.Open(log)
			check(b, err)
			_, err = s.Import(background, File{Name: log, Reader: file})
			check(b, err)
			file.Close()
		}
		index, _ := s.Size()
		b.ReportMetric(float64(index)/rows, "bytes/row")
		check(b, s.Close())
	}
	b.ReportMetric(float64(b.N)*rows/b.Elapsed().Seconds(), "rows/s")
}
