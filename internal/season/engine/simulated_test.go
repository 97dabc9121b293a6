package engine_test

import (
	"flag"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/summary"
)

var (
	seasons   = flag.Int("seasons", 0, "simulate this many seasons of each kind, and print the figures of docs/accuracy.md")
	firstSeed = flag.Uint64("seed", 1, "the first season's seed")
	misses    = flag.Bool("misses", false, "list each wrong fate, and the wrong verdicts by reason")
)

// score compares seasons with their truth.
type score struct {
	fish, right, knowable, knowableRight int
	marks, phantoms, lostMarks           int
	areas, rightAreas                    int
	trueHits, trueConfirmed              int
	falseHits, falseConfirmed            int
	decoys, decoysPassed                 int
	wrongVerdicts                        map[string]int
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

func (s *score) String() string {
	return fmt.Sprintf("fates right %.2f%% of %d (%.2f%% of the %d knowable); phantom marks %d; marks lost %d of %d; areas right %.2f%%; "+
		"true hits confirmed %.2f%% of %d; false hits confirmed %.3f%% of %d; decoys passed %.3f%%",
		percent(s.right, s.fish), s.fish, percent(s.knowableRight, s.knowable), s.knowable, s.phantoms, s.lostMarks, s.marks, percent(s.rightAreas, s.areas),
		percent(s.trueConfirmed, s.trueHits), s.trueHits, percent(s.falseConfirmed, s.falseHits), s.falseHits, percent(s.decoysPassed, s.decoys))
}

func count(n *int, when bool) {
	if when {
		*n++
	}
}

func simulated(t testing.TB, o simulate.Options) (*project, simulate.Truth, string) {
	dir := t.TempDir()
	truth := must[simulate.Truth](t)(simulate.Write(dir, o))
	return open(t, dir), truth, dir
}

func (s *score) add(t *testing.T, o simulate.Options) {
	p, truth, dir := simulated(t, o)
	for _, log := range truth.Logs {
		p.addFile(filepath.Join(dir, log.Path), log.Receiver)
	}
	snap := p.season()
	for _, want := range truth.Fish {
		got := snap.Find(want.Name)
		right := string(got.Fate) == want.Fate
		s.fish++
		count(&s.right, right)
		count(&s.knowable, want.Knowable)
		count(&s.knowableRight, want.Knowable && right)
		count(&s.marks, want.Mark)
		count(&s.phantoms, got.Mark && !want.Mark)
		count(&s.lostMarks, want.Mark && !got.Mark)
		count(&s.areas, want.Mark && got.Mark)
		count(&s.rightAreas, want.Mark && got.Mark && got.Area == want.Area)
		if *misses && (!right || want.Mark && got.Area != want.Area) {
			t.Logf("%s (knowable %t) is %s in %q, not %s in %q: %s %q", want.Name, want.Knowable, want.Fate, want.Area, got.Fate, got.Area, got.Reason, summary.Doubts(got))
			for _, d := range p.detections(engine.Filter{Fish: want.Name, Verdict: engine.Confirmed}) {
				if hit, _ := truth.Hit(d.File, d.Line); hit.Origin != simulate.FromFish && !want.Mark {
					t.Logf("    %s confirmed: %s at %s on antenna %s, code %d, power %d", hit.Origin, d.Time.Format(time.StampMilli), d.Receiver, d.Antenna, d.Code, d.Power)
				}
			}
		}
	}
	s.addVerdicts(p, &truth)
	for _, r := range must[[]engine.Receiver](t)(snap.Summaries(t.Context())) {
		s.decoys, s.decoysPassed = s.decoys+r.DecoyHits, s.decoysPassed+r.DecoysPassed
	}
}

func (s *score) addVerdicts(p *project, truth *simulate.Truth) {
	deployed := map[decode.Tag]bool{}
	for _, f := range p.study.Fish {
		dead, _ := f.DeadTag()
		deployed[f.Tag], deployed[dead] = true, true
	}
	logs := map[string]*simulate.Truth{}
	for i, log := range truth.Logs {
		logs[filepath.Base(log.Path)] = &simulate.Truth{Logs: truth.Logs[i : i+1]}
	}
	err := p.season().Detections(p.Context(), engine.Filter{}, func(d engine.Detection) error {
		if !deployed[decode.Tag{Frequency: d.Frequency, Code: d.Code}] {
			return nil
		}
		hit, ok := logs[d.File].Hit(d.File, d.Line)
		if !ok {
			return fmt.Errorf("the truth has no line %d of %s", d.Line, d.File)
		}
		isTrue, confirmed := hit.Origin == simulate.FromFish, d.Verdict == engine.Confirmed
		count(&s.trueHits, isTrue)
		count(&s.trueConfirmed, isTrue && confirmed)
		count(&s.falseHits, !isTrue)
		count(&s.falseConfirmed, !isTrue && confirmed)
		if isTrue != confirmed && *misses {
			s.wrongVerdicts[fmt.Sprintf("%s at %s: %s", hit.Origin, d.Receiver, d.Reason)]++
		}
		return nil
	})
	if err != nil {
		p.Fatal(err)
	}
}

// By default one small season of each kind is judged on what cannot be luck. With -seasons, whole ones are.
func TestSimulatedSeasons(t *testing.T) {
	const smallSeason = 25
	for _, kind := range []struct {
		name    string
		options simulate.Options
		// named is set where a dead tag's signal names its fish, so that its death can be known.
		named bool
	}{
		{"default", simulate.Options{}, true},
		{"noisy", simulate.Options{Noise: 5}, true},
		{"slow-burst", simulate.Options{DeadSignal: "burst=13"}, true},
		{"sensor", simulate.Options{DeadSignal: "sensor"}, true},
		{"shared-code", simulate.Options{DeadSignal: "code=200"}, false},
		{"no-signal", simulate.Options{DeadSignal: "none"}, false},
	} {
		t.Run(kind.name, func(t *testing.T) {
			o, s := kind.options, score{wrongVerdicts: map[string]int{}}
			if *seasons == 0 {
				if o.Fish = smallSeason; o.Noise > 0 {
					t.Skip("slow: give -seasons")
				}
			}
			for seed := range uint64(max(1, *seasons)) {
				o.Seed = *firstSeed + seed
				t.Run(fmt.Sprint(o.Seed), func(t *testing.T) { s.add(t, o) })
			}
			t.Log(&s)
			for reason, n := range s.wrongVerdicts {
				t.Logf("%6d %s", n, reason)
			}
			if kind.named && percent(s.right, s.fish) < 99 || s.phantoms > 0 ||
				percent(s.trueConfirmed, s.trueHits) < 98 || percent(s.falseConfirmed, s.falseHits) > 0.5 {
				t.Error("want 99% of fates right, no phantom mark, 98% of true hits confirmed and at most 0.5% of false ones")
			}
		})
	}
}
