package escapement_test

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
)

var (
	sightedSeasons = flag.Int("sighted-seasons", 40, "simulated seasons, with perfect detection, over which to measure coverage")
	figuresOnly    = flag.Bool("figures", false, "print the figures of a long run, and do not hold single seasons or kinds to their limits")
	loggedSeasons  = flag.Int("logged-seasons", 4, "simulated seasons to take from receiver logs to estimates")
)

func TestLimitsCoverTheTruthFromSightings(t *testing.T) {
	all := scores{}
	for seed := range uint64(*sightedSeasons) {
		e, truth := simulated(t, simulate.Options{Seed: seed + 1, Sightings: true})
		all.addSeason(t, seed+1, runEstimates(t, e, truth))
	}
	all.check(t)
}

// Sampling error hides a modest bias in a few seasons. So each season is also estimated from what perfect
// receivers would have told: the two share their captures, and differ only by how well the logs were read.
func TestLimitsCoverTheTruthFromLogs(t *testing.T) {
	const mostShift = 0.05
	all, shifts := scores{}, map[string][]float64{}
	for seed := range uint64(*loggedSeasons) {
		e, truth := simulated(t, simulate.Options{Seed: seed + 1, Noise: 0.2})
		logged := runEstimates(t, e, truth)
		logged["popan"] = trial{historyEstimate(t, e, escapement.CapturePOPAN), truth.Seined}
		logged["closed"] = trial{historyEstimate(t, e, escapement.CaptureClosed), truth.Escapement}
		all.addSeason(t, seed+1, logged)

		e, truth = simulated(t, simulate.Options{Seed: seed + 1, Sightings: true})
		for method, perfect := range runEstimates(t, e, truth) {
			shifts[method] = append(shifts[method], logged[method].Estimate/perfect.Estimate-1)
		}
	}
	all.check(t)
	for method, shift := range shifts {
		t.Logf("%-22s is %+.1f%% from its figure with perfect receivers", method, 100*median(shift))
		if !(math.Abs(median(shift)) < mostShift) {
			t.Errorf("%s: reading the logs shifts the estimates by %.3f", method, shift)
		}
	}
}

// trial is an estimate, and the number that it is an estimate of.
type trial struct {
	estimate.Abundance
	truth int
}

func (all scores) addSeason(t *testing.T, seed uint64, trials map[string]trial) {
	for method, r := range trials {
		all.add(method, r.Estimate, r.Lower, r.Upper, float64(r.truth))
		if ratio := r.Estimate / float64(r.truth); !(ratio > 1.0/3 && ratio < 3) {
			missed(t, "seed %d: %s gives %+v for %d fish", seed, method, r.Abundance, r.truth)
		}
	}
}

func runEstimates(t *testing.T, e *escapement.Evidence, truth simulate.Truth) map[string]trial {
	run := 0
	for _, area := range truth.Areas {
		run += area.Abundance
	}
	return map[string]trial{
		"petersen":       {must(e.Petersen(escapement.PetersenOptions{})).Abundance, truth.Escapement},
		"hypergeometric": {must(e.Petersen(escapement.PetersenOptions{Limits: estimate.Hypergeometric})).Abundance, truth.Escapement},
		"advise":         {must(e.Advise(t.Context(), escapement.AdviceOptions{})).Abundance, truth.Escapement},
		"populations":    {must(e.Populations(t.Context(), escapement.PopulationsOptions{})).Abundance, run},
		"auc":            {must(e.AUC(t.Context(), escapement.AUCOptions{})).Abundance, truth.Escapement},
	}
}

func historyEstimate(t *testing.T, e *escapement.Evidence, method escapement.CaptureMethod) estimate.Abundance {
	in := must(e.CaptureInput(method, escapement.CaptureOptions{}))
	r := must(in.Estimate(t.Context(), method, escapement.ModelOptions{}, escapement.ResidenceOptions{}))
	return estimate.Abundance{Estimate: r.Estimate, SE: r.SE, Lower: r.Lower, Upper: r.Upper}
}

// simulated takes a season from its study folder, and its logs if it has any, to the evidence.
func simulated(t *testing.T, o simulate.Options) (*escapement.Evidence, simulate.Truth) {
	dir := filepath.Join(t.TempDir(), "season")
	defer os.RemoveAll(dir) // a long run would otherwise fill the disk
	truth := must(simulate.Write(dir, o))
	if o.Sightings {
		return analyse(t, dir, time.Time{}, nil), truth
	}
	return analyse(t, dir, time.Time{}, func(svc *service.Service) { importLogs(t, svc, dir, truth.Logs) }), truth
}

func importLogs(t *testing.T, svc *service.Service, dir string, logs []simulate.Log) {
	for _, log := range logs {
		file := must(os.Open(filepath.Join(dir, log.Path)))
		must(svc.Import(t.Context(), service.Upload{Name: log.Path, Receiver: log.Receiver, Reader: file}))
		file.Close()
	}
}

// missed fails a test, or with -figures only says what it missed.
func missed(t *testing.T, format string, args ...any) {
	t.Helper()
	if t.Logf(format, args...); !*figuresOnly {
		t.Fail()
	}
}
