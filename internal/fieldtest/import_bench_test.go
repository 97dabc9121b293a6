//go:build linux

package fieldtest

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

var python = flag.String("python", "python3", "a Python that has Polars, for the baseline")

const (
	seasonRows = 2_000_000
	largeRows  = 20_000_000
	repeats    = 5
)

// bulkSite is a simulated study with SRX800 logs that are not yet imported.
func bulkSite(b *testing.B, rows int) site {
	s := site{b, b.TempDir()}
	s.run("simulate", s.dir, "--rows", strconv.Itoa(rows))
	syscall.Sync() // or the system writes the logs out during the measurement, and holds up every sync
	return s
}

func (s site) importLogs() []string { return []string{"import", filepath.Join(s.dir, "logs")} }

// forget moves any store away. To delete it would slow the next import, since ext4 steps over freshly freed inodes.
func (s site) forget() {
	if err := os.Rename(filepath.Join(s.dir, "data"), filepath.Join(s.t.TempDir(), "data")); !errors.Is(err, fs.ErrNotExist) {
		must(s.t, err)
	}
}

// timed is the wall time of a whole command, from the start of its process.
func (s site) timed(args ...string) float64 {
	start := time.Now()
	s.run(args...)
	return time.Since(start).Seconds()
}

func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(q*float64(len(values)-1)+0.5)]
}

func median(n int, measure func() float64) float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = measure()
	}
	return quantile(values, 0.5)
}

func polarsSeconds(s site) (seconds float64) {
	logs, err := filepath.Glob(filepath.Join(s.dir, "logs", "*", "*"))
	must(s.t, err)
	out, err := exec.Command(*python, append([]string{"testdata/baseline.py"}, logs...)...).Output()
	must(s.t, err)
	var rows int
	if _, err := fmt.Sscan(string(out), &rows, &seconds); err != nil || rows != seasonRows {
		s.t.Fatalf("Polars printed %q", out)
	}
	return seconds
}

// BenchmarkImport takes turns with the baseline, and gives each command's median time as a multiple of the baseline's.
func BenchmarkImport(b *testing.B) {
	s := bulkSite(b, seasonRows)
	steps := []struct {
		name string
		args []string
	}{
		{"import", s.importLogs()},
		{"first-fates", []string{"fates"}},
		{"later-fates", []string{"fates"}},
		{"later-timeline", []string{"timeline", "F001"}},
		{"later-stations", []string{"stations"}},
		{"later-review", []string{"review"}},
		{"later-check", []string{"check"}},
		{"all-duplicates", s.importLogs()},
	}
	var polars []float64
	times := map[string][]float64{}
	for range repeats {
		s.forget()
		b.Setenv("REDD_CACHE", b.TempDir())
		polars = append(polars, polarsSeconds(s))
		for _, step := range steps {
			times[step.name] = append(times[step.name], s.timed(step.args...))
		}
	}
	baseline := quantile(polars, 0.5)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(baseline, "polars-s")
	for name, seconds := range times {
		b.ReportMetric(quantile(seconds, 0.5)/baseline, name+"-x")
	}
}

// collection matches the runtime's line for a garbage collection: heap at its start, at its end, and live; then its goal.
var collection = regexp.MustCompile(`\d+->(\d+)->(\d+) MB, \d+ MB goal`)

// peakHeap runs a command and bounds its heap in MB: the most at any collection, or twice the last live heap.
func (s site) peakHeap(args ...string) (seconds, megabytes float64) {
	var trace bytes.Buffer
	command := s.command(args...)
	command.Env, command.Stderr = append(os.Environ(), "GODEBUG=gctrace=1"), &trace
	start := time.Now()
	must(s.t, command.Run())
	seconds = time.Since(start).Seconds()
	var live float64
	for _, match := range collection.FindAllStringSubmatch(trace.String(), -1) {
		size, _ := strconv.ParseFloat(match[1], 64)
		live, _ = strconv.ParseFloat(match[2], 64)
		megabytes = max(megabytes, size)
	}
	return seconds, max(megabytes, 2*live)
}

func BenchmarkScale(b *testing.B) {
	for _, rows := range []int{seasonRows, largeRows} {
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			s := bulkSite(b, rows)
			b.Setenv("REDD_CACHE", b.TempDir())
			b.ReportMetric(0, "ns/op")
			for _, args := range [][]string{s.importLogs(), {"fates"}} {
				seconds, heap := s.peakHeap(args...)
				b.ReportMetric(seconds, args[0]+"-s")
				b.ReportMetric(heap, args[0]+"-heap-MB")
			}
			b.ReportMetric(s.timed("fates"), "later-fates-s")
			index, err := os.Stat(filepath.Join(s.dir, "data", "redd.db"))
			must(b, err)
			b.ReportMetric(float64(index.Size())/float64(rows), "store-B/row")
		})
	}
}

func BenchmarkEstimators(b *testing.B) {
	s, data := site{b, b.TempDir()}, reference.Path(b, "methods/data")
	b.ReportMetric(0, "ns/op")
	for name, args := range map[string][]string{
		"kasilof-s": {"estimate", "populations", filepath.Join(data, "kasilof"), "--bootstrap", "10000"},
		"atnarko-s": {"estimate", "popan", filepath.Join(data, "atnarko", "atnarko-as-run.inp")},
	} {
		b.ReportMetric(median(repeats, func() float64 { return s.timed(args...) }), name)
	}
}
