package escapement_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	ledger "github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/summary"
)

var (
	messySeasons = flag.Int("messy-seasons", 0, "simulate this many messy seasons of each kind, and print the figures of docs/accuracy.md")
	messySeed    = flag.Uint64("messy-seed", 1, "the first messy season's seed")
	messyKeep    = flag.String("messy-keep", "", "keep the messy seasons in this folder, and use those that are there")
	messyMisses  = flag.Bool("messy-misses", false, "list each wrong fate that the logs could have shown")
)

// messyScore compares messy seasons with their truth. Only the knowable fish count, but for the review's length and the last two.
type messyScore struct {
	fish, listed                    float64
	knowable, right, unlisted       float64
	confident, confidentRight       float64
	marks, marksMoved               float64
	seasons, error, faultlessError  float64
	curves, curvesCover, curveRatio float64
	anyConfident, anyConfidentRight float64
}

func (s *messyScore) String() string {
	return fmt.Sprintf("%.0f knowable of %.0f fish: %.1f%% right; marks gained and lost %.1f%%; estimate off by %.1f%%, and a faultless reading by %.1f%%; "+
		"review lists %.1f%%, and leaves %.1f%% wrong and unlisted; %.1f%% have a confidence of 0.95, and %.1f%% of those are right (%.1f%% with the unknowable); "+
		"AUC covers %.0f of %.0f, at %.3f of the truth",
		s.knowable, s.fish, 100*s.right/s.knowable, 100*s.marksMoved/s.marks, 100*s.error/s.seasons, 100*s.faultlessError/s.seasons,
		100*s.listed/s.fish, 100*s.unlisted/s.knowable, 100*s.confident/s.knowable, 100*s.confidentRight/s.confident, 100*s.anyConfidentRight/s.anyConfident,
		s.curvesCover, s.curves, s.curveRatio/s.curves)
}

func tally(n *float64, when bool) {
	if when {
		*n++
	}
}

// importedSeason simulates a season into a folder and imports its logs, unless an earlier run has.
func importedSeason(t *testing.T, dir string, o simulate.Options) (truth simulate.Truth) {
	kept := filepath.Join(dir, "truth", "all.json")
	if text, err := os.ReadFile(kept); err == nil && json.Unmarshal(text, &truth) == nil {
		return truth
	}
	truth = must(simulate.Write(dir, o))
	svc := must(service.Open(dir, store.Options{}))
	defer svc.Close()
	importLogs(t, svc, dir, truth.Logs)
	truth.Logs, truth.Captures = nil, nil
	if err := os.WriteFile(kept, must(json.Marshal(truth)), 0o600); err != nil {
		t.Fatal(err)
	}
	return truth
}

func (s *messyScore) add(t *testing.T, o simulate.Options) {
	dir := filepath.Join(cmp.Or(*messyKeep, t.TempDir()), fmt.Sprintf("%s-%d", path.Base(t.Name()), o.Seed))
	if *messyKeep == "" {
		defer os.RemoveAll(dir)
	}
	truth := importedSeason(t, dir, o)
	svc := must(service.Open(dir, store.Options{}))
	defer svc.Close()
	got := must(svc.Season(t.Context(), engine.Options{})).Season
	s.addFates(t, o.Seed, got, &truth)
	// The study's own sample is the first that suits Petersen's estimate.
	if i := slices.IndexFunc(truth.Samples, func(s simulate.Sample) bool { return s.Faultless > 0 }); i >= 0 {
		s.addMarks(t, o.Seed, got, &truth.Samples[i])
	}
	if curve, err := escapement.Of(got).AUC(t.Context(), escapement.AUCOptions{}); err == nil {
		run := float64(truth.Escapement)
		s.curves, s.curveRatio = s.curves+1, s.curveRatio+curve.Estimate/run
		tally(&s.curvesCover, curve.Lower <= run && run <= curve.Upper)
	}
}

func (s *messyScore) addFates(t *testing.T, seed uint64, got *season.Season, truth *simulate.Truth) {
	for i := range truth.Fish {
		want := &truth.Fish[i]
		f := got.Find(want.Name)
		right, listed, confident := want.Is(string(f.Fate)), len(summary.Doubts(f)) > 0, f.Confidence >= 0.95
		s.fish++
		tally(&s.listed, listed)
		tally(&s.anyConfident, confident)
		tally(&s.anyConfidentRight, confident && right)
		if !want.Knowable {
			continue
		}
		s.knowable++
		tally(&s.right, right)
		tally(&s.unlisted, !right && !listed)
		tally(&s.confident, confident)
		tally(&s.confidentRight, confident && right)
		if !right && *messyMisses {
			t.Logf("seed %d: %s (%s) is %s, not %s (%.2f): %s %q", seed, f.Name, want.Behaviour, want.Fate, f.Fate, f.Confidence, f.Reason, f.Doubts)
		}
	}
}

func (s *messyScore) addMarks(t *testing.T, seed uint64, got *season.Season, sample *simulate.Sample) {
	for _, entry := range must(ledger.Of(got, ledger.Options{Samples: []string{sample.Name}})).Entries {
		if mark, knowable := sample.IsMark(entry.Name); knowable {
			tally(&s.marks, mark)
			moved := mark != (entry.Probability >= 0.5)
			if tally(&s.marksMoved, moved); moved && *messyMisses {
				t.Logf("seed %d: %s is a mark for %s (%t), but has %.2f: %s", seed, entry.Name, sample.Name, mark, entry.Probability, entry.Reason)
			}
		}
	}
	var o escapement.PetersenOptions
	o.Samples = []string{sample.Name}
	result, err := escapement.Of(got).Petersen(o)
	if err != nil {
		t.Logf("seed %d: %v", seed, err)
		return
	}
	estimate, run := result.Estimate, float64(sample.Population)
	if *messyMisses {
		t.Logf("seed %d: %s gives %.0f for %.0f, and a faultless reading %.0f", seed, sample.Name, estimate, run, sample.Faultless)
	}
	s.seasons, s.error, s.faultlessError = s.seasons+1, s.error+math.Abs(estimate/run-1), s.faultlessError+math.Abs(sample.Faultless/run-1)
}

// By default one small season is judged on what cannot be luck. With -messy-seasons, whole ones are held to the targets.
func TestMessySeasons(t *testing.T) {
	if *messySeasons == 0 {
		var s messyScore
		s.add(t, simulate.Options{Seed: *messySeed, Mishaps: simulate.Messy, Fish: 40, Noise: 0.3})
		if t.Log(&s); s.knowable-s.right > 2 || s.unlisted > 1 {
			t.Error("want at most two wrong fates, and one of them unlisted")
		}
		return
	}
	for _, kind := range []struct {
		name    string
		options simulate.Options
	}{
		{"own-code", simulate.Options{}},
		{"slow-burst", simulate.Options{DeadSignal: "burst=13"}},
		{"shared-code", simulate.Options{DeadSignal: "code=200"}},
		{"no-signal", simulate.Options{DeadSignal: "none"}},
		{"smolts", simulate.Options{Design: simulate.Smolts}},
		{"residents", simulate.Options{Design: simulate.Residents}},
	} {
		t.Run(kind.name, func(t *testing.T) {
			var s messyScore
			o := kind.options
			for seed := range uint64(*messySeasons) {
				o.Seed, o.Mishaps = *messySeed+seed, simulate.Messy
				s.add(t, o)
			}
			t.Log(&s)
			if s.right < 0.98*s.knowable || s.marksMoved > 0.02*s.marks || s.error > s.faultlessError+0.02*s.seasons {
				missed(t, "want 98%% of fates right, under 2%% of marks gained and lost, and an estimate within 2 points of a faultless reading")
			}
			if s.listed > 0.15*s.fish || s.unlisted > 0.01*s.knowable || s.confident < s.knowable/2 || s.confidentRight < 0.98*s.confident {
				missed(t, "want at most 15%% listed and 1%% wrong and unlisted; and most with a confidence of 0.95, 98%% of them right")
			}
		})
	}
}
