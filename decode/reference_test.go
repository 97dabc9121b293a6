package decode_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

func TestRealFilesMatchTheManifest(t *testing.T) {
	dir := reference.Path(t, "receivers")
	entries := strings.Split(strings.TrimSpace(readFile(t, filepath.Join(dir, "MANIFEST.tsv"))), "\n")[1:]
	if len(entries) != 36 {
		t.Fatalf("the manifest lists %d files, want 36", len(entries))
	}
	for _, entry := range entries {
		fields := strings.Split(entry, "\t")
		t.Run(fields[0], func(t *testing.T) {
			got := mustDecode(t, readFile(t, filepath.Join(dir, fields[0])), decode.Options{})
			first, last := got.rows[0].Time, got.rows[0].Time
			tags := map[decode.Tag]bool{}
			for _, r := range got.rows {
				first, last = min(first, r.Time), max(last, r.Time)
				if !r.Noise {
					tags[r.Tag] = true
				}
			}
			equal(t, "rows, noise, first, last, tags", []string{
				strconv.Itoa(len(got.rows)), strconv.Itoa(got.Noise),
				first.Face().Format(time.DateTime), last.Face().Format(time.DateTime), strconv.Itoa(len(tags)),
			}, fields[2:7])
			equal(t, "problems", got.problems, nil)
		})
	}
}

func TestCumulativeDownloadsMerge(t *testing.T) {
	for pattern, want := range map[string]int{"tanana/*": 22693, "bulkley/bulkley_*": 130924} {
		files, err := filepath.Glob(filepath.Join(reference.Path(t, "receivers"), pattern))
		if err != nil {
			t.Fatal(err)
		}
		most := map[decode.Detection]int{}
		for _, file := range files {
			counts := map[decode.Detection]int{}
			for _, r := range withoutLines(mustDecode(t, readFile(t, file), decode.Options{}).rows) {
				counts[r]++
				most[r] = max(most[r], counts[r])
			}
		}
		got := 0
		for _, n := range most {
			got += n
		}
		equal(t, pattern, got, want)
	}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}
