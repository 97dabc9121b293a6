package escapement_test

import (
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
)

var (
	sightedSeasons = flag.Int("sighted-seasons", 40, "simulated seasons, with perfect detection, over which to measure coverage")
	loggedSeasons  = flag.Int("logged-seasons", 1, "simulated seasons to take from receiver logs to estimates")
)

func TestLimitsCoverTheTruthFromSightings(t *testing.T) { measureCoverage(t, *sightedSeasons, true) }

func TestLimitsCoverTheTruthFromLogs(t *testing.T) { measureCoverage(t, *loggedSeasons, false) }

// record is how one method has done over the seasons so far.
type record struct {
	covered, ratios float64
}

func measureCoverage(t *testing.T, seasons int, sightings bool) {
	methods := []string{"petersen", "hypergeometric", "advise", "populations", "auc"}
	records := make([]record, len(methods))
	for seed := range seasons {
		dir := filepath.Join(t.TempDir(), "season")
		truth := must(simulate.Write(dir, simulate.Options{Seed: uint64(seed + 1), Sightings: sightings}))
		var load func(*service.Service)
		if !sightings {
			load = func(svc *service.Service) { importLogs(t, svc, dir, truth.Logs) }
		}
		e := analyse(t, dir, time.Time{}, load)
		run := 0
		for _, area := range truth.Areas {
			run += area.Abundance
		}
		for i, result := range []struct {
			estimate.Abundance
			truth int
		}{
			{must(e.Petersen(escapement.PetersenOptions{})).Abundance, truth.Escapement},
			{must(e.Petersen(escapement.PetersenOptions{Limits: estimate.Hypergeometric})).Abundance, truth.Escapement},
			{must(e.Advise(t.Context(), escapement.AdviceOptions{})).Abundance, truth.Escapement},
			{must(e.Populations(t.Context(), escapement.PopulationsOptions{})).Abundance, run},
			{must(e.AUC(t.Context(), escapement.AUCOptions{})).Abundance, truth.Escapement},
		} {
			ratio := result.Estimate / float64(result.truth)
			if records[i].ratios += ratio; result.Lower <= float64(result.truth) && float64(result.truth) <= result.Upper {
				records[i].covered++
			}
			if !(ratio > 1.0/3 && ratio < 3) {
				t.Errorf("seed %d: %s gives %+v for %d fish", seed+1, methods[i], result.Abundance, result.truth)
			}
		}
		os.RemoveAll(dir) // a long run would otherwise fill the disk
	}
	for i, r := range records {
		n := float64(seasons)
		t.Logf("%-14s covered %.0f of %d (%.1f%%); mean estimate %.3f of the truth", methods[i], r.covered, seasons, 100*r.covered/n, r.ratios/n)
		const byChance = 0.001
		if (distuv.Binomial{N: n, P: 0.95}).CDF(r.covered) < byChance {
			t.Errorf("%s covered the truth in only %.0f of %d seasons", methods[i], r.covered, seasons)
		}
	}
}

func importLogs(t *testing.T, svc *service.Service, dir string, logs []simulate.Log) {
	for _, log := range logs {
		file := must(os.Open(filepath.Join(dir, log.Path)))
		must(svc.Import(t.Context(), service.Upload{Name: log.Path, Receiver: log.Receiver, Reader: file}))
		file.Close()
	}
}
