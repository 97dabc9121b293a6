package simulate

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/season/river/geometry"
	"github.com/redd-telemetry/redd/internal/study"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestASeedFixesTheSeason(t *testing.T) {
	write := func(seed uint64) Truth { return must(Write(t.TempDir(), Options{Seed: seed, Fish: 10})) }
	first := write(1)
	if again := write(1); !reflect.DeepEqual(first.Logs, again.Logs) {
		t.Error("one seed gave two seasons")
	}
	if other := write(2); reflect.DeepEqual(first.Logs, other.Logs) {
		t.Error("two seeds gave one season")
	}
	if cheap := must(Run(Options{Seed: 1, Fish: 10})); cheap.Escapement != first.Escapement || len(cheap.Captures) != len(first.Captures) {
		t.Error("Run and Write disagree")
	}
}

func TestTheStudyLoadsAndItsRiverMatchesItsStations(t *testing.T) {
	for _, signal := range []string{"code+100", "code=200", "burst=13", "sensor", "none"} {
		dir := t.TempDir()
		truth := must(Write(dir, Options{Seed: 3, DeadSignal: signal, Sightings: true}))
		s, err := study.Load(dir)
		if err != nil {
			t.Fatal(err)
		}
		if len(s.Findings) > 0 || len(s.Fish) != defaultFish || len(s.Captures) != len(truth.Captures) {
			t.Errorf("%s: %d fish, %d captures, warnings %q", signal, len(s.Fish), len(s.Captures), s.Findings)
		}
		network := must(geometry.New(s.River, s.Mouth))
		for _, station := range s.Stations {
			if km := network.Snap(*station.Site).Km; math.Abs(km-station.RiverKm) > 0.1 {
				t.Errorf("%s is at km %v, but drawn at %v", station.Name, station.RiverKm, km)
			}
		}
	}
}

func TestPathsKeepToTheTruth(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(40) {
		s := must(newSeason(Options{Seed: seed}))
		holders := map[transmitter]*tagged{}
		for _, f := range s.tagged {
			truth := s.truthOf(f)
			for label, is := range map[string]bool{truth.Fate: true, "boundary": f.passesFalls, "rested": f.rests, "drifted": f.drifts} {
				if is {
					seen[label]++
				}
			}
			if first := holders[f.transmitter]; first != nil {
				seen["reused"]++
				if first.recovered >= f.arrives {
					t.Errorf("seed %d: %s has a tag that is still in %s", seed, f.name, first.name)
				}
			}
			holders[f.transmitter] = f
			for i, b := range f.path[1:] {
				if a := f.path[i]; b.t < a.t || math.Abs(b.km-a.km) > downstreamKmPerSecond*(b.t-a.t)+1e-6 {
					t.Fatalf("seed %d: %s jumps from %v to %v", seed, f.name, a, b)
				}
			}
			var entered time.Time
			for _, p := range truth.Passages {
				if p.Station == "fence" && p.Upstream {
					entered = p.Time
				}
			}
			if entered.Sub(truth.Entered).Abs() > time.Second {
				t.Errorf("seed %d: %s passes the fence at %v but enters at %v", seed, f.name, entered, truth.Entered)
			}
			if km := f.path.km(f.dies); f.dies != never && (km < f.stock.lowKm || km > f.stock.highKm) {
				t.Errorf("seed %d: %s dies at km %v, off its spawning ground", seed, f.name, km)
			}
		}
	}
	for _, label := range []string{"not_detected", "outside", "nosed_in", "left", "alive", "dead", "boundary", "rested", "drifted", "reused"} {
		if seen[label] < 40 {
			t.Errorf("only %d fish in 40 seasons are %s", seen[label], label)
		}
	}
}

func TestPetersensAssumptionsHold(t *testing.T) {
	const seasons = 300
	ratio := 0.0
	for seed := range uint64(seasons) {
		truth := must(Run(Options{Seed: seed}))
		var marked, examined, recaptured float64
		for _, f := range truth.Fish {
			if f.Mark {
				marked++
			}
		}
		for _, c := range truth.Captures {
			if c.Sample == SpawningSample {
				examined++
				if c.Marked {
					recaptured++
				}
			}
		}
		ratio += ((marked+1)*(examined+1)/(recaptured+1) - 1) / float64(truth.Escapement) / seasons
	}
	// One estimate has a CV near 0.21, so their mean has an SE near 0.012.
	if math.Abs(ratio-1) > 0.035 {
		t.Errorf("Chapman's estimate averages %.3f of the escapement", ratio)
	}
}

func TestADefaultSeasonIsKnowableAndHasEveryKindOfRow(t *testing.T) {
	origins, knowable, fish, falseOnDeployed := map[Origin]int{}, 0, 0, 0
	for seed := range uint64(3) {
		s := must(newSeason(Options{Seed: seed}))
		s.listen()
		deployed := map[[2]int]bool{}
		for _, f := range s.tagged {
			deployed[[2]int{f.channel, int(f.code)}] = true
			if fish++; s.knowable(f) {
				knowable++
			}
		}
		for _, l := range s.listeners {
			for _, h := range l.hits {
				origins[h.origin]++
				if h.origin != FromFish && deployed[[2]int{h.Channel, int(h.Code)}] {
					falseOnDeployed++
				}
				if l.down(h.t) {
					t.Fatalf("%s logs a row during an outage", l.Name())
				}
			}
		}
	}
	t.Log(origins, knowable, fish, falseOnDeployed)
	if knowable < fish*99/100 || len(origins) != 5 || falseOnDeployed < 1000 {
		t.Errorf("%d of %d fates knowable, %d false hits on deployed codes, rows %v", knowable, fish, falseOnDeployed, origins)
	}
}

func TestLongOutagesHideFates(t *testing.T) {
	s := must(newSeason(Options{Seed: 1, Noise: None}))
	for _, l := range s.listeners[:len(sites)] {
		l.watches = nil
	}
	s.listen()
	for _, f := range s.tagged {
		if passing := f.behaviour == NosesIn || f.behaviour == Strays || f.behaviour == Leaves; passing && s.knowable(f) {
			t.Errorf("%s %s unheard by any station, yet is knowable", f.name, f.behaviour)
		}
	}
}

func TestRefusals(t *testing.T) {
	taken := t.TempDir()
	if err := os.WriteFile(filepath.Join(taken, "tags.csv"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	for want, o := range map[string]Options{
		"is not empty":    {},
		"cannot tag -1":   {Fish: -1},
		"the dead signal": {DeadSignal: "code+5"},
		"no dialect":      {Dialect: "srx9"},
		"cannot scale":    {Noise: math.NaN()},
	} {
		if _, err := Write(taken, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPlay(t *testing.T) {
	o := Options{Fish: 5, Noise: None}
	var sent bytes.Buffer
	if err := Play(t.Context(), &sent, o, "fence", 0); err != nil || !strings.HasSuffix(sent.String(), "End of Data\r\n") {
		t.Errorf("sent %d bytes, %v", sent.Len(), err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Play(ctx, io.Discard, o, "fence", 1); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled play gave %v", err)
	}
}

func BenchmarkRun(b *testing.B) {
	for b.Loop() {
		must(Run(Options{}))
	}
}

func BenchmarkWrite(b *testing.B) {
	for b.Loop() {
		must(Write(b.TempDir(), Options{}))
	}
}

func BenchmarkBulk(b *testing.B) {
	for b.Loop() {
		if err := WriteBulk(b.TempDir(), 1, 2_000_000); err != nil {
			b.Fatal(err)
		}
	}
}
