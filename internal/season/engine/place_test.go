package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/summary"
)

// misread is a pass of nine bursts, of which two give the true code.
func misread(second, code int) (rows []string) {
	for i, off := range []int{2, 0, -1, 1, -2, -1, 0, 1, 2} {
		rows = append(rows, bursts(second+5*i, code+off, 1, 1)...)
	}
	return rows
}

func TestAMeasuredCodeCountsForTheNearestTag(t *testing.T) {
	files := map[string]string{
		"study.toml": strings.Replace(smallStudy, "[tags]", "[tags]\ncode_tolerance = 2", 1),
		"tags.csv":   "fish,frequency,code,released\nf1,149.5,20,2024-09-01\nf2,149.5,25,2024-09-01\nf3,149.5,30,2024-09-01\n",
	}
	p := openFiles(t, files)
	p.add("first", "b", logOf(misread(hour, 20)))
	wantFates(t, p.season(), fate.Alive, fate.NotDetected, fate.NotDetected)
	p.add("second", "b", logOf(misread(9*hour, 30), misread(5*hour, 60)))
	wantFates(t, p.season(), fate.Alive, fate.NotDetected, fate.Alive)
	var codes []int32
	for _, d := range p.detections(engine.Filter{Fish: "f1", Verdict: engine.Confirmed}) {
		codes = append(codes, d.Code)
	}
	if want := []int32{22, 20, 19, 21, 18, 19, 20, 21, 22}; !slices.Equal(codes, want) {
		t.Errorf("its rows have the codes %v, want those that were logged: %v", codes, want)
	}
	if rows := p.detections(engine.Filter{Code: new(int32(19))}); len(rows) != 2 {
		t.Errorf("%d rows of code 19, want 2", len(rows))
	}
}

func TestAntennasArePlaces(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": `timezone = "UTC"
[tags]
burst_seconds = 5
[[station]]
name = "tailrace"
antennas = { "2" = "ladder", "3" = "forebay" }
[[station]]
name = "ladder"
below = "tailrace"
[[station]]
name = "forebay"
below = "ladder"
[[receiver]]
name = "dam"
station = "tailrace"
`, "tags.csv": "fish,frequency,code,released,sex\nf1,149.5,1,2024-09-01,F\nf2,149.5,2,2024-09-01,M\nf3,149.5,3,2024-09-01,M\n"})
	p.add("log", "dam", logOf(
		bursts(hour, 1, 1, 9), bursts(6*hour, 1, 2, 9), bursts(12*hour, 1, 3, 9),
		bursts(2*hour, 2, 1, 9), bursts(24*hour, 2, 3, 9), bursts(3*hour, 3, 1, 9)))
	result := must[summary.Stations](t)(summary.StationsOf(p.season().Season, "sex"))
	var got []string
	for _, s := range result.Stations {
		got = append(got, fmt.Sprintf("%s %d %.1f %.2f", s.Name, s.Fish, s.Efficiency, s.MedianDays))
	}
	if want := []string{"tailrace 3 NaN 0.08", "ladder 1 0.5 0.25", "forebay 2 NaN 0.75"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if males := result.Groups[3]; males.Group != "M" || males.Name != "ladder" || males.Missed != 1 || males.Heard != 0 {
		t.Errorf("the males at the ladder: %+v", males)
	}
	if note := result.Stations[2].Note; !strings.Contains(note, "no station lies beyond it") {
		t.Errorf("the last station's note is %q", note)
	}
}
