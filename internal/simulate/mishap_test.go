package simulate

import (
	"math"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/internal/study"
)

func TestEachMishapBefallsFishAndOnlyWhenAsked(t *testing.T) {
	for _, m := range (Messy &^ (LongOutages | StaleDownloads | ShortTracking)).Each() {
		var befell Mishaps
		for _, f := range must(Run(Options{Seed: 2, Mishaps: m})).Fish {
			befell |= f.Mishaps
		}
		if m == ShedTags {
			m |= ReleasesInside
		}
		if befell != m {
			t.Errorf("asked for %s; fish met %q", m, befell)
		}
		if named := must(ParseMishaps(m.Each()[0].String())); named != m.Each()[0] {
			t.Errorf("%s reads back as %s", m, named)
		}
	}
}

func TestMessyPathsKeepToTheTruth(t *testing.T) {
	for seed := range uint64(20) {
		s := must(newSeason(Options{Seed: seed, Mishaps: Messy}))
		for _, f := range s.tagged {
			for i, b := range f.path[1:] {
				a := f.path[i]
				riding := slices.ContainsFunc(f.rides, func(r span) bool { return r.holds(a.t) })
				if b.t < a.t || !riding && math.Abs(b.km-a.km) > (b.t-a.t)*downstreamKmPerSecond+1e-6 {
					t.Fatalf("seed %d: %s (%s) goes from %v to %v", seed, f.name, f.mishaps, a, b)
				}
			}
			for at := f.released + 1; at < min(f.dies, f.lost, f.recovered, seasonEnd); at += 5 * hour {
				if above := f.branch != neighbourRiver && f.path.km(at) > fenceKm; above != f.inside(at) {
					t.Fatalf("seed %d: %s (%s, %s) is at km %.1f on day %.1f", seed, f.name, f.behaviour, f.mishaps, f.path.km(at), at/day)
				}
			}
		}
	}
}

func TestTrueMarksGiveTheTruePopulation(t *testing.T) {
	for _, c := range []struct {
		options Options
		sample  string
	}{
		{Options{Mishaps: Messy}, SpawningSample},
		{Options{Mishaps: Messy}, CarcassSample},
		{Options{Design: Residents}, NettingSample},
		{Options{Design: Wheel, Fish: 30}, CanyonSample},
	} {
		const seasons = 100
		ratio := 0.0
		for c.options.Seed = range seasons {
			truth := must(Run(c.options))
			sample := truth.Sample(c.sample)
			ratio += sample.Faultless / float64(sample.Population) / seasons
		}
		if math.Abs(ratio-1) > 0.08 {
			t.Errorf("%s: estimates average %.3f of the population", c.sample, ratio)
		}
	}
}

func TestSmoltsPassAsTheirReachesSay(t *testing.T) {
	truth := must(Run(Options{Seed: 1, Design: Smolts, Fish: 1000}))
	passed := map[string]int{}
	for _, f := range truth.Fish {
		for _, p := range f.Passages {
			if passed[p.Station]++; p.Upstream {
				t.Fatalf("%s swims up past %s", f.Name, p.Station)
			}
		}
	}
	for _, r := range truth.Reaches {
		passed[r.To] -= r.Survived
		if share := float64(r.Survived) / float64(r.Entered); math.Abs(share-r.Survival) > 0.06 {
			t.Errorf("%s to %s: %.2f survive, for %.2f", r.From, r.To, share, r.Survival)
		}
	}
	for station, extra := range passed {
		if extra != 0 {
			t.Errorf("%s: passages and survivors differ by %d", station, extra)
		}
	}
}

func TestEveryDesignWritesAStudyThatLoads(t *testing.T) {
	for _, b := range blueprints() {
		dir := t.TempDir()
		truth := must(Write(dir, Options{Seed: 3, Design: b.design, Mishaps: Messy, Fish: 20, Noise: None}))
		if loaded := must(study.Load(dir)); len(loaded.Fish) != 20 || len(loaded.Findings) > 0 {
			t.Errorf("%s: %d fish, and warnings %v", b.design, len(loaded.Fish), loaded.Findings)
		}
		if len(truth.Unread) != 2 {
			t.Errorf("%s: %d stations are left unread, not 2", b.design, len(truth.Unread))
		}
	}
}

func TestADesignRefusesMishapsThatCannotBefallIt(t *testing.T) {
	for _, o := range []Options{{Design: Smolts, Mishaps: Kelts}, {Design: "eels"}, {Sightings: true, Mishaps: Flood}} {
		if o.Check() == nil {
			t.Errorf("%+v is allowed", o)
		}
	}
}
