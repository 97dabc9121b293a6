package audit_test

import (
	"bytes"
	"encoding/csv"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/study"
)

var (
	seasons   = flag.Int("seasons", 0, "simulate this many seasons, and print the figures of docs/audit.md")
	firstSeed = flag.Uint64("seed", 1, "the first season's seed")
	fish      = flag.Int("fish", 40, "how many fish each season tags")
)

// material is the share by which a slip must move the estimate to count towards the target.
const material = 0.05

func near(got, want, share float64) bool { return math.Abs(got/want-1) < share }

// spoil copies a study's sheets to a new folder, with a slip made in them.
func spoil(t *testing.T, dir string, seed uint64, s slip) (spoilt string, f *folder) {
	f = &folder{Rand: rand.New(rand.NewPCG(seed, 0)), config: string(must(os.ReadFile(filepath.Join(dir, "study.toml")))), tables: map[string][][]string{}}
	for _, name := range []string{"tags.csv", "surveys.csv", "captures.csv"} {
		f.tables[name] = must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, name))))).ReadAll())
	}
	s.make(f)
	files := map[string][]byte{"study.toml": []byte(f.config), "river.geojson": must(os.ReadFile(filepath.Join(dir, "river.geojson")))}
	for name, rows := range f.tables {
		var text bytes.Buffer
		if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		files[name] = text.Bytes()
	}
	spoilt = t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(spoilt, name), data, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return spoilt, f
}

// score counts the slips of one kind. Edits counts those material ones for which an edit is proposed, and restored
// those whose edit brings the estimate back.
type score struct{ made, named, material, materialNamed, edits, restored int }

func tick(n *int, when bool) {
	if when {
		*n++
	}
}

// By default each slip is made in one quiet season, and must be named. With -seasons, the target is put to the test.
func TestSlipsAreNamed(t *testing.T) {
	slips := slices.Concat(tagSlips(), stationSlips(), logSlips(), sampleSlips())
	scores := make([]score, len(slips))
	for seed := *firstSeed; seed < *firstSeed+uint64(max(*seasons, 1)); seed++ {
		t.Run("", func(t *testing.T) {
			options := simulate.Options{Seed: seed, Fish: *fish}
			if *seasons == 0 {
				options.Noise, options.NoTestTags = simulate.None, true
			}
			dir := t.TempDir()
			must(simulate.Write(dir, options))
			logs := filepath.Join(dir, "logs")
			soundStore := imported(t, logs, nil)
			sound := analyse(t, soundStore, must(study.Load(dir)))
			if len(sound.found) > 0 {
				t.Errorf("seed %d is clean, and draws %q", seed, finding.Sentences(sound.found))
			}
			for i, s := range slips {
				t.Run(s.name, func(t *testing.T) {
					spoilt, f := spoil(t, dir, seed, s)
					loaded, err := study.Load(spoilt)
					if err != nil {
						t.Skipf("the study is refused, so nothing is silently wrong: %v", err)
					}
					st := soundStore
					if f.rewrite != nil {
						st = imported(t, logs, f.rewrite)
					}
					slipped := analyse(t, st, loaded)
					named, moves := slipped.find(s.kinds...), !near(slipped.estimate, sound.estimate, material)
					score := &scores[i]
					score.made++
					tick(&score.named, named != nil)
					tick(&score.material, moves)
					tick(&score.materialNamed, moves && named != nil)
					if named == nil || len(slipped.found) > 1 {
						t.Logf("seed %d: %.0f for %.0f, with %q", seed, slipped.estimate, sound.estimate, finding.Sentences(slipped.found))
					}
					if named == nil || named.Edits == nil {
						return
					}
					after := analyse(t, st, must(loaded.With(slipped.edits(named.Kind)...)))
					if after.find(named.Kind) != nil {
						t.Errorf("seed %d: the edit of %s leaves %q", seed, named, finding.Sentences(after.found))
					}
					restored := near(after.estimate, sound.estimate, material)
					tick(&score.edits, moves)
					if tick(&score.restored, moves && restored); moves && !restored {
						t.Logf("seed %d: %s gives %.0f for %.0f", seed, named, after.estimate, sound.estimate)
					}
				})
			}
		})
	}
	var all score
	for i, s := range scores {
		t.Logf("%-34s %+v", slips[i].name, s)
		all = score{all.made + s.made, all.named + s.named, all.material + s.material, all.materialNamed + s.materialNamed, all.edits + s.edits, all.restored + s.restored}
		if *seasons == 0 && s.named < s.made {
			t.Errorf("%s: %+v", slips[i].name, s)
		}
	}
	if t.Logf("in all: %+v", all); float64(all.materialNamed) < 0.95*float64(all.material) {
		t.Errorf("%d of the %d slips that move the estimate are named, under 95%%", all.materialNamed, all.material)
	}
	if float64(all.restored) < 0.85*float64(all.edits) {
		t.Errorf("only %d of %d edits restore the estimate", all.restored, all.edits)
	}
}

func TestCleanSeasonsDrawNoFinding(t *testing.T) {
	kinds := []simulate.Options{
		{Design: simulate.Smolts}, {Design: simulate.Residents}, {}, {DeadSignal: "burst=13"}, {DeadSignal: "sensor"},
		{DeadSignal: "code=200"}, {DeadSignal: "none"}, {Noise: 3}, {Design: simulate.Wheel}, {Outages: 3},
	}
	for i := range max(*seasons, 2) {
		t.Run("", func(t *testing.T) {
			options := kinds[i%len(kinds)]
			if options.Seed, options.Fish = *firstSeed+uint64(i), *fish; *seasons == 0 {
				options.Noise, options.NoTestTags = simulate.None, true
			}
			dir := t.TempDir()
			must(simulate.Write(dir, options))
			if found := analyse(t, imported(t, filepath.Join(dir, "logs"), nil), must(study.Load(dir))).found; len(found) > 0 {
				t.Errorf("%+v draws %q", options, finding.Sentences(found))
			}
		})
	}
}

// Kelts, boats, floods and the rest are no slips. Only other people's tags and stale downloads are for the audit.
func TestMishapsAreNotTakenForSlips(t *testing.T) {
	for i := range max(*seasons, 1) {
		t.Run("", func(t *testing.T) {
			options := simulate.Options{Seed: *firstSeed + uint64(i), Fish: *fish, Mishaps: simulate.Messy}
			if *seasons == 0 {
				options.Noise, options.NoTestTags = simulate.None, true
			}
			dir := t.TempDir()
			must(simulate.Write(dir, options))
			o := analyse(t, imported(t, filepath.Join(dir, "logs"), nil), must(study.Load(dir)))
			due := kinds(audit.UnlistedTags, audit.StationStopped, audit.CodeInUse)
			for _, f := range o.found {
				if !slices.Contains(due, f.Kind) {
					t.Errorf("seed %d draws: %s", options.Seed, f)
				}
			}
			if o.find(audit.UnlistedTags) == nil || o.find(audit.StationStopped) == nil {
				t.Errorf("seed %d draws only %q", options.Seed, finding.Sentences(o.found))
			}
		})
	}
}
