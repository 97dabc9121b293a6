package engine_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/season/river/geometry"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/tracks"
)

// expected returns a reference table's rows, less its headings.
func expected(t *testing.T, path string) [][]string {
	text := must[[]byte](t)(os.ReadFile(path))
	return must[[][]string](t)(csv.NewReader(strings.NewReader(string(text))).ReadAll())[1:]
}

func TestKaouk(t *testing.T) {
	snap := open(t, reference.Example("kaouk")).season()
	marks := 0
	for _, row := range summary.Fates(snap.Season) {
		count(&marks, row.Mark)
	}
	if marks != 22 || len(snap.Fish) != 87 {
		t.Errorf("%d marks of %d tags, want 22 of 87", marks, len(snap.Fish))
	}
	date := func(t time.Time) string { return strings.TrimPrefix(t.Format(time.DateOnly), "0001-01-01") }
	for _, want := range expected(t, reference.Example("figures/kaouk_residence.csv")) {
		f := snap.Find(want[0])
		got := []string{f.Name, date(f.Entered), date(f.LastAlive), date(f.FirstDead), strings.TrimPrefix(strconv.FormatFloat(f.ResidenceDays, 'f', 1, 64), "NaN")}
		if !f.Mark || strings.Join(got, ",") != strings.Join(want[:5], ",") {
			t.Errorf("got %q, mark %t; want %q", got, f.Mark, want[:5])
		}
	}
}

func TestTanana(t *testing.T) {
	p := open(t, reference.Path(t, "studies/tanana"))
	p.addFolder(reference.Path(t, "receivers/tanana"))
	snap := p.season()
	if len(summary.Fates(snap.Season)) != 309 {
		t.Errorf("%d fish, want 309", len(snap.Fish))
	}
	fixes := map[[2]string]summary.Fix{}
	for _, fix := range summary.Fixes(snap.Season) {
		fixes[[2]string{fix.Survey, fix.Fish}] = fix
	}
	var both, near, agree int
	wanted := expected(t, reference.Path(t, "studies/tanana/expected_fixes.csv"))
	for _, want := range wanted {
		fix, found := fixes[[2]string{want[0], want[1]}]
		at := orb.Point{must[float64](t)(strconv.ParseFloat(want[3], 64)), must[float64](t)(strconv.ParseFloat(want[2], 64))}
		count(&both, found)
		count(&near, found && geometry.StraightKm(at, orb.Point{fix.Longitude, fix.Latitude}) <= 2)
		count(&agree, found && fix.Status == want[4])
	}
	f1 := 2 * float64(both) / float64(len(fixes)+len(wanted))
	t.Logf("%d fixes, %d of them among the biologists' %d: F1 %.3f, recall %.1f%%, precision %.1f%%; within 2 km %.1f%%; alive or dead agree %.1f%%",
		len(fixes), both, len(wanted), f1, percent(both, len(wanted)), percent(both, len(fixes)), percent(near, both), percent(agree, both))
	if f1 < 0.96 || percent(near, both) < 97 || percent(agree, both) < 93 {
		t.Error("want F1 of 0.96, 97% within 2 km and 93% agreeing")
	}
}

func TestBulkley(t *testing.T) {
	p := open(t, reference.Path(t, "studies/bulkley"))
	p.addFolder(reference.Path(t, "receivers/bulkley"))
	snap := p.season()
	rows, fates := 0, map[fate.Fate]int{}
	for _, d := range p.detections(engine.Filter{}) {
		rows++
		if stale, test := d.Time.Year() < 2024, d.Frequency == 149500 && d.Code >= 211 && d.Code <= 212; (stale || test) && (d.Fish != "" || d.Verdict != engine.Rejected) {
			t.Fatalf("a stale row or a test tag made a fish: %+v", d)
		}
	}
	slow, intervals := map[string]bool{}, 0
	for i := range snap.Fish {
		f := &snap.Fish[i]
		fates[f.Fate]++
		for _, e := range f.Track.Encounters {
			for _, s := range e.Spells {
				if s.Signal == tracks.Dead {
					slow[f.Name] = true
				}
			}
		}
		if f.Track.Burst > 0 {
			if intervals++; math.Abs(f.Track.Burst.Seconds()-5.1) > 0.06 {
				t.Errorf("%s bursts every %v, unlike the rest of its batch", f.Name, f.Track.Burst)
			}
		}
	}
	t.Logf("%d rows; fates %v; %d intervals learnt; slow bursts from %v", rows, fates, intervals, slow)
	// The study's authors found two clear deaths. Nearly every tag has gaps of 26 s, which prove nothing.
	if snap.Find("500-100").Fate != fate.Dead || snap.Find("500-071").Fate != fate.Dead || len(slow) > 5 || fates[fate.Dead] > 5 {
		t.Error("want 500-100 and 500-071 dead, and slow bursts from few others")
	}
}
