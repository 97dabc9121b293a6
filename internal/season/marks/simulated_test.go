package marks_test

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/store"
)

var messySeasons = flag.Int("messy-seasons", 0, "simulated seasons with every mishap, from logs, over which to hold the ledger against the truth")

func TestTheLedgerOfMessySeasons(t *testing.T) {
	if *messySeasons == 0 {
		t.Skip("each season takes seconds: give -messy-seasons")
	}
	var marked, truly, wrong, known float64
	for seed := range uint64(*messySeasons) {
		dir := filepath.Join(t.TempDir(), "season")
		truth, err := simulate.Write(dir, simulate.Options{Seed: seed + 1, Mishaps: simulate.Messy, Noise: 0.3})
		if err != nil {
			t.Fatal(err)
		}
		s := imported(t, dir, truth.Logs)
		for _, name := range []string{"spawning", "carcasses", "seine"} {
			sample := truth.Sample(name)
			if sample == nil {
				continue
			}
			l := ledger(t, s.Season, name)
			for _, e := range l.Entries {
				if mark, knowable := sample.IsMark(e.Name); e.Radio != nil && knowable {
					if known++; mark != (e.Probability >= 0.5) {
						wrong++
						t.Logf("seed %d, %s: %s is %v, but has %.2f: %s", seed+1, name, e.Name, mark, e.Probability, e.Reason)
					}
				}
			}
			marked, truly = marked+marks.Sum(l.Entries), truly+float64(len(sample.Marks))
			t.Logf("seed %d, %s: %+v ± %.1f for %d true marks, with %d hidden", seed+1, name, l.Counts(), markedSE(l), len(sample.Marks), len(sample.Hidden))
		}
	}
	t.Logf("M is %.3f of the truth; %.0f of %.0f knowable fish are wrong", marked/truly, wrong, known)
	if math.Abs(marked/truly-1) > 0.1 || wrong > 0.05*known {
		t.Error("M should be within a tenth of the truth, and nineteen fish in twenty right")
	}
}

func imported(t *testing.T, dir string, logs []simulate.Log) *engine.Snapshot {
	svc, err := service.Open(dir, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer svc.Close()
	for _, log := range logs {
		file, err := os.Open(filepath.Join(dir, log.Path))
		if err != nil {
			t.Fatal(err)
		}
		_, err = svc.Import(t.Context(), service.Upload{Name: log.Path, Receiver: log.Receiver, Reader: file})
		if file.Close(); err != nil {
			t.Fatal(err)
		}
	}
	snap, err := svc.Season(t.Context(), engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return snap
}
