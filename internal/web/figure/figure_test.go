package figure

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot"
	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/tracks"
)

// textsOf parses an SVG, and returns its lettering and tooltips.
func textsOf(t rapid.TB, svg string) (texts []string) {
	if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
		t.Fatalf("a coordinate is no number: %s", svg)
	}
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatalf("%v in %s", err, svg)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
}

func TestATrackKeepsNamesAsText(t *testing.T) {
	const name = `<a href="x">&`
	s := &study.Study{Zone: time.UTC, Stations: []study.Station{{Name: name, RiverKm: 2}}}
	at := time.Date(2024, 9, 1, 12, 0, 0, 0, time.UTC)
	events := []summary.Event{
		{Event: fate.Visit, Time: at, Until: at.Add(time.Hour), Place: name, RiverKm: 2, Signal: "live"},
		{Event: fate.Fix, Time: at.AddDate(0, 0, 9), Place: "drift", RiverKm: 6, Signal: "dead"},
	}
	chart := Track(s, events, nil)
	texts := textsOf(t, chart.SVG(330))
	for _, want := range []string{name, "River km", "Date, 2024"} {
		if !slices.Contains(texts, want) {
			t.Errorf("the track lacks %q: %q", want, texts)
		}
	}
	if keys := chart.Legend(); len(keys) != 2 || keys[0].Label != "Live signal" || keys[1].Label != "Dead signal" {
		t.Errorf("the legend is %v", keys)
	}
	if Places(s, events, nil) != nil {
		t.Error("there is a second chart, though the first shows everything")
	}
	events[1].RiverKm = math.NaN()
	if Places(s, events, nil) == nil {
		t.Error("a fix with no river km is shown nowhere")
	}
}

func TestChartsOfManyStationsStaySmall(t *testing.T) {
	start := time.Date(2024, 9, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		stations, fish int
		linked         bool
	}{{2, 50, true}, {10, 300, false}, {100, 300, false}} {
		s, passage, periods := &study.Study{Zone: time.UTC}, summary.Stations{}, []effort.Period{}
		for i := range c.stations {
			name := fmt.Sprint("s", i)
			s.Stations = append(s.Stations, study.Station{Name: name})
			passage.Stations = append(passage.Stations, summary.Station{Name: name, First: start, Quarter: start, Median: start, ThreeQuarters: start, Last: start.AddDate(0, 0, 13)})
			for f := range c.fish {
				passage.Passages = append(passage.Passages, summary.Passage{Station: name, Fish: "F", Arrived: start.Add(time.Duration(f) * time.Hour)})
			}
			for day := range 30 {
				state := []tracks.State{tracks.Listening, tracks.Outage}[day%2]
				periods = append(periods, effort.Period{Station: name, State: state, From: start.AddDate(0, 0, day), To: start.AddDate(0, 0, day+1)})
			}
		}
		arrivals, coverage := Passage(time.UTC, passage, func(string) string { return "/fish" }).SVG(960), Coverage(s, periods).SVG(960)
		if size := len(arrivals) + len(coverage); size > 70_000 || strings.Contains(arrivals, "<a ") != c.linked || strings.Contains(coverage, "<title>") != c.linked {
			t.Errorf("%+v: the charts take %d bytes, or have the wrong marks", c, size)
		}
		// Each period is a box or a stroke, and the gaps are too wide for any to be joined.
		if marks := strings.Count(coverage, "<title>") + len(regexp.MustCompile(`\dh\d`).FindAllString(coverage, -1)); marks != len(periods) {
			t.Errorf("%+v: %d marks for %d periods", c, marks, len(periods))
		}
	}
}

func TestAnyPointsCanBeDrawn(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-1e9, 4e9), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, math.NaN(), math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		c := &Chart{y: axis{fromZero: rapid.Bool().Draw(t, "fromZero")}}
		if rapid.Bool().Draw(t, "times") {
			c.x.zone = time.UTC
		}
		var points []point
		for range rapid.IntRange(0, 4).Draw(t, "points") {
			points = append(points, point{x: value.Draw(t, "x"), y: value.Draw(t, "y")})
		}
		c.line(style{}, points)
		c.scatter(style{}, points)
		if c = c.orNil(); (c != nil) != slices.ContainsFunc(points, point.known) {
			t.Fatalf("the chart is %v", c)
		} else if c != nil && len(textsOf(t, c.SVG(330))) > 20 {
			t.Fatalf("too many ticks: %s", c.SVG(330))
		}
	})
}

func TestSizeIsBoundedByThePixels(t *testing.T) {
	points := make([]point, 200_000)
	for i := range points {
		points[i] = point{x: float64(i), y: math.Sqrt(float64(i))}
	}
	c := &Chart{}
	c.line(style{}, points)
	c.scatter(style{}, points)
	if size := len(c.SVG(960)); size > 100_000 {
		t.Errorf("the SVG has %d bytes", size)
	}
}

func labels(ticks []plot.Tick) string {
	var words []string
	for _, tick := range ticks {
		words = append(words, tick.Label)
	}
	return strings.Join(words, "|")
}

func TestTicksAreRound(t *testing.T) {
	if got := labels(numberTicks(span{-0.1, 0.52}, 4, false)); got != "0.0|0.2|0.4" {
		t.Errorf("fractions: %s", got)
	}
	if got := labels(numberTicks(span{0, 2.1}, 8, true)); got != "0|1|2" {
		t.Errorf("counts: %s", got)
	}
	zone, err := time.LoadLocation("America/Vancouver")
	if err != nil {
		t.Fatal(err)
	}
	from := time.Date(2024, 11, 1, 19, 20, 0, 0, zone) // the clocks go back on the 3rd
	for length, want := range map[time.Duration]string{
		10 * time.Hour:        "21:00|2 Nov|03:00 Time, from 1 Nov 2024 (PDT)",
		4 * 24 * time.Hour:    "2 Nov|3 Nov|4 Nov|5 Nov Date, 2024",
		300 * 24 * time.Hour:  "Jan 2025|Apr 2025|Jul 2025 Date",
		6000 * 24 * time.Hour: "2029|2034|2039 Date",
	} {
		if ticks, label := timeTicks(span{seconds(from), seconds(from.Add(length))}, zone, 4); labels(ticks)+" "+label != want {
			t.Errorf("over %v: %s %s, want %s", length, labels(ticks), label, want)
		}
	}
}

func TestPopulationsWithOneTimingShareACurve(t *testing.T) {
	var timing []escapement.Timing
	for _, p := range []struct {
		name  string
		early float64
	}{{"alder", 0.7}, {"birch", 0.2}, {"cedar", 0.7}} {
		timing = append(timing, escapement.Timing{Population: p.name, Share: p.early}, escapement.Timing{Population: p.name, Share: 1 - p.early})
	}
	if keys := RunTiming(timing).Legend(); len(keys) != 2 || keys[0].Label != "alder, cedar" || keys[1].Label != "birch" {
		t.Errorf("the legend is %v", keys)
	}
}

func TestAMapIsNotStretched(t *testing.T) {
	x, y := equalScale(span{-150, -149}, span{59.9, 60.1}, 600, 300)
	// At 60 degrees north, a degree of longitude is half as long as one of latitude.
	if ratio := (x.size() / 2 / 600) / (y.size() / 300); math.Abs(ratio-1) > 1e-9 || x.min > -150 || x.max < -149 || y.min > 59.9 {
		t.Errorf("the spans %v and %v have scales in the ratio %v", x, y, ratio)
	}
}
