package escapement_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/simulate"
)

var (
	wheelSeasons = flag.Int("wheel-seasons", 0, "simulated fish-wheel seasons, with perfect detection, over which to measure coverage")
	smoltSeasons = flag.Int("smolt-seasons", 0, "simulated smolt seasons to take from receiver logs to reach survival")
)

// passedBy counts the true run up to the end of a day.
func passedBy(truth simulate.Truth, day int) (fish float64) {
	for _, count := range truth.Timing[:day+1] {
		fish += float64(count)
	}
	return fish
}

func TestAWheelSeasonGivesTheRunItsTimingAndItsAreas(t *testing.T) {
	if *wheelSeasons == 0 {
		t.Skip("examples/wheel checks one season; run it with -wheel-seasons 100")
	}
	all, warned := scores{}, map[finding.Kind]int{}
	for seed := range *wheelSeasons {
		dir := filepath.Join(t.TempDir(), "season")
		truth := must(simulate.Write(dir, simulate.Options{Seed: uint64(seed + 1), Design: simulate.Wheel, Sightings: true}))
		e := analyse(t, dir, time.Time{}, nil)
		run := must(e.Spline(t.Context(), escapement.SplineOptions{}))
		all.add("run", run.Estimate, run.Lower, run.Upper, float64(truth.Escapement))
		for _, w := range run.Warnings {
			warned[w.Kind]++
		}

		middle := 0
		for passedBy(truth, middle) < float64(truth.Escapement)/2 {
			middle++
		}
		day := func(date string) float64 {
			return math.Round(must(time.ParseInLocation(time.DateOnly, date, truth.Start.Location())).Sub(truth.Start).Hours() / 24)
		}
		half := run.Timing[slices.IndexFunc(run.Timing, func(q escapement.RunTiming) bool { return q.Share == 0.5 })]
		all.add("day of half the run", day(half.Date), day(half.DateLower), day(half.DateUpper), float64(middle))

		asOf := truth.Start.AddDate(0, 0, middle+1).Add(-time.Second)
		sofar := must(analyse(t, dir, asOf, nil).Spline(t.Context(), escapement.SplineOptions{}))
		all.add("run by that day", sofar.Estimate, sofar.Lower, sofar.Upper, passedBy(truth, middle))
		says(t, sofar.Warnings, "still under way")

		areas := must(e.Distribution(t.Context(), escapement.DistributionOptions{})).Areas
		for _, want := range truth.Areas {
			got := areas[slices.IndexFunc(areas, func(a escapement.SpawningArea) bool { return a.Area == want.Name })]
			all.add("spawners of an area", got.Spawners, got.SpawnersLower, got.SpawnersUpper, float64(want.Abundance))
		}
		os.RemoveAll(dir) // a long run would otherwise fill the disk
	}
	t.Log("the seasons' warnings:", warned)
	all.check(t)
}

func TestASmoltSeasonGivesSurvivalByReach(t *testing.T) {
	if *smoltSeasons == 0 {
		t.Skip("examples/smolts checks one season; run it with -smolt-seasons 40")
	}
	all := scores{}
	for seed := range *smoltSeasons {
		e, truth := simulated(t, simulate.Options{Seed: uint64(seed + 1), Design: simulate.Smolts, Fish: 100, Noise: 0.1, Mishaps: simulate.LongOutages})
		reaches := must(e.Reaches(escapement.ReachesOptions{})).Reaches
		if len(reaches) != len(truth.Reaches) {
			t.Fatalf("got %+v, want the reaches %+v", reaches, truth.Reaches)
		}
		for _, want := range truth.Reaches {
			at := slices.IndexFunc(reaches, func(r escapement.ReachSurvival) bool {
				return r.Station == want.To && (r.From == want.From || r.From == fmt.Sprint("release before ", want.To))
			})
			if got := reaches[at]; math.IsNaN(got.Lambda) {
				all.add("survival of a reach", got.Survival, got.SurvivalLower, got.SurvivalUpper, want.Survival)
			}
		}
	}
	all.check(t)
}
