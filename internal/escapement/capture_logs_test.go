package escapement_test

import (
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/store"
)

func TestHistoriesFromLogs(t *testing.T) {
	var popan, closed float64
	for seed := range uint64(*loggedSeasons) {
		dir := filepath.Join(t.TempDir(), "season")
		truth := must(simulate.Write(dir, simulate.Options{Seed: seed + 1}))
		svc := must(service.Open(dir, store.Options{}))
		importLogs(t, svc, dir, truth.Logs)
		season := must(svc.Season(t.Context(), engine.Options{}))
		covers := func(method escapement.CaptureMethod, fish int) float64 {
			in := must(escapement.Of(season.Season).CaptureInput(method, escapement.CaptureOptions{}))
			r := must(in.Estimate(t.Context(), method, escapement.ModelOptions{}, escapement.ResidenceOptions{}))
			if ratio := r.Estimate / float64(fish); !(ratio > 0.5 && ratio < 2.5) {
				t.Errorf("seed %d: %s gives %+v for %d fish", seed+1, method, r.Value, fish)
			}
			if r.Lower <= float64(fish) && float64(fish) <= r.Upper {
				return 1
			}
			return 0
		}
		popan += covers(escapement.CapturePOPAN, truth.Seined)
		closed += covers(escapement.CaptureClosed, truth.Escapement)
		svc.Close()
		os.RemoveAll(dir) // a long run would otherwise fill the disk
	}
	t.Logf("of %d seasons, popan covered %.0f and closed %.0f", *loggedSeasons, popan, closed)
	const byChance = 0.001
	if (distuv.Binomial{N: float64(*loggedSeasons), P: 0.95}).CDF(min(popan, closed)) < byChance {
		t.Error("the limits cover the truth too seldom")
	}
}
