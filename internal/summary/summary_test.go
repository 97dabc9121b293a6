package summary

import (
	"bytes"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/simulate/demo"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// seasonIn analyses a study, with whatever lies in its logs folder.
func seasonIn(t *testing.T, dir string) *season.Season {
	svc := must(service.Open(dir, store.Options{}))
	t.Cleanup(func() { svc.Close() })
	for _, pattern := range []string{"logs/*.txt", "logs/*/*.txt"} {
		for _, name := range must(fs.Glob(os.DirFS(dir), pattern)) {
			must(svc.Import(t.Context(), service.Upload{Name: name, Reader: bytes.NewReader(must(os.ReadFile(filepath.Join(dir, name))))}))
		}
	}
	return must(svc.Engine().Season(t.Context(), engine.Options{})).Season
}

func TestKaoukResidence(t *testing.T) {
	expected := strings.Fields(string(must(os.ReadFile(reference.Example("figures/kaouk_residence.csv")))))[1:]
	published, reconstructed := t.TempDir(), t.TempDir()
	if err := os.CopyFS(published, os.DirFS(reference.Example("kaouk"))); err != nil {
		t.Fatal(err)
	}
	must(demo.Write(reconstructed))
	for dir, within := range map[string]float64{published: 0.025, reconstructed: 0.25} {
		r := must(ResidenceOf(seasonIn(t, dir), ""))
		if r.Marks != 22 || r.N != 15 || r.SurvivalN != 20 || math.Abs(r.Days-22.1) > 0.02 || math.Abs(r.SE-2.217) > 0.005 ||
			math.Abs(r.Lower-17.34) > 0.02 || math.Abs(r.Upper-26.86) > 0.02 {
			t.Errorf("got %+v", r.Stay)
		}
		for _, line := range expected {
			cells := strings.Split(line, ",")
			got := r.Fish[slices.IndexFunc(r.Fish, func(f FishStay) bool { return f.Fish == cells[0] })]
			want, err := strconv.ParseFloat(cells[4], 64)
			if (err != nil) != math.IsNaN(got.Days) || err == nil && math.Abs(got.Days-want) > within {
				t.Errorf("%s stayed %v days, want %q", got.Fish, got.Days, cells[4])
			}
		}
	}
}

func TestASimulatedSeasonMatchesItsTruth(t *testing.T) {
	dir := t.TempDir()
	truth := must(simulate.Write(dir, simulate.Options{Seed: 2, Fish: 60, Noise: simulate.None, Outages: 12}))
	season := seasonIn(t, dir)

	firstUp := map[[2]string]simulate.Passage{}
	var lives []float64
	for _, f := range truth.Fish {
		for _, p := range slices.Backward(f.Passages) {
			if p.Upstream {
				firstUp[[2]string{f.Name, p.Station}] = p
			}
		}
		if !f.Died.IsZero() && !season.Find(f.Name).Entered.IsZero() {
			lives = append(lives, calendar.Days(f.Entered, f.Died))
		}
	}
	stations, excused := must(StationsOf(season, "")), 0
	for _, s := range stations.Stations {
		// A working station hears every simulated fish that passes.
		if excused += s.Excused; s.Missed > 0 || s.Name == "canyon" && s.Heard < 30 {
			t.Errorf("%s: %+v", s.Name, s.Hearing)
		}
	}
	unwatched := 0
	for _, p := range firstUp {
		if !p.Listening {
			unwatched++
		}
	}
	if excused == 0 || excused > unwatched {
		t.Errorf("%d passages were excused, and %d fell in outages", excused, unwatched)
	}
	for _, p := range stations.Passages {
		if want := firstUp[[2]string{p.Fish, p.Station}]; p.Station == "canyon" && want.Listening && want.Time.Sub(p.Arrived).Abs() > 2*time.Hour {
			t.Errorf("%s reached %s at %v, want %v", p.Fish, p.Station, p.Arrived, want.Time)
		}
	}

	r := must(ResidenceOf(season, "area"))
	if want := meanOf(lives).Days; math.Abs(r.Days-want) > 1.5 {
		t.Errorf("mean residence %v, want %v", r.Days, want)
	}
	inReaches := map[string]float64{}
	for _, stay := range r.Stays {
		inReaches[stay.Fish] += stay.Days
	}
	for _, f := range r.Fish {
		if math.Abs(inReaches[f.Fish]-f.Days) > 0.1 {
			t.Errorf("%s stayed %v days, but %v in the reaches", f.Fish, f.Days, inReaches[f.Fish])
		}
	}

	h := must(HistoriesOf(season, HistoryOptions{Occasions: "captures", Source: Captures, Samples: []string{simulate.SeineSample}, By: "sex"}))
	var inp bytes.Buffer
	if err := h.WriteINP(&inp); err != nil {
		t.Fatal(err)
	}
	data, caught := must(capture.ReadINP(&inp, capture.Columns{})), 0
	for _, history := range data.Histories {
		caught += history.Count * strings.Count(history.Encounters, "1")
	}
	for _, c := range truth.Captures {
		if c.Sample == simulate.SeineSample {
			caught--
		}
	}
	if caught != 0 || fmt.Sprint(data.Groups, data.Intervals[:2]) != "[F M] [4 4]" || len(h.Warnings) > 0 {
		t.Errorf("%d captures too many; groups %v, intervals %v, warnings %q", caught, data.Groups, data.Intervals, h.Warnings)
	}
}

func TestNoSurvivalMeanWhileMostFishLive(t *testing.T) {
	alive := FishStay{Days: math.NaN(), AtLeast: 40, AtMost: math.NaN()}
	stay := must(sumUp([]FishStay{{Days: 4, AtLeast: 3, AtMost: 5}, alive, alive, alive}))
	if !math.IsNaN(stay.SurvivalDays) || stay.BeyondHorizon != 0.75 || stay.HorizonDays != 40 {
		t.Errorf("got %+v", stay)
	}
}

func TestRecordsThatEndExcuseLaterFish(t *testing.T) {
	dir := t.TempDir()
	truth := must(simulate.Write(dir, simulate.Options{Fish: 30, Noise: simulate.None, Outages: simulate.None, Dialect: "srx800"}))
	// The canyon's receiver is downloaded only once.
	for _, log := range slices.DeleteFunc(truth.Logs, func(l simulate.Log) bool { return l.Receiver != "000103" })[1:] {
		if err := os.Remove(filepath.Join(dir, log.Path)); err != nil {
			t.Fatal(err)
		}
	}
	if canyon := must(StationsOf(seasonIn(t, dir), "")).Stations[2]; canyon.Missed > 0 || canyon.Excused < canyon.Heard {
		t.Errorf("got %+v", canyon)
	}
}
