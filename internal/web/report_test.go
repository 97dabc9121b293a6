package web

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/simulate"
)

// jargon is a flag, a command, a key or a field's name, none of which a report's reader can use.
var jargon = regexp.MustCompile(`.{0,40}(\s--[a-z]|redd (estimate|check|fates|files|why|stays|marks)|\[\[?[a-z]+\]|\s[a-z]+_[a-z_]+[\s.,:;]).{0,30}`)

func (a answer) speaksPlainly() {
	a.Helper()
	for _, found := range jargon.FindAllString(markup.ReplaceAllString(a.body, " "), -1) {
		a.Errorf("the report says %q", found)
	}
}

func TestTheReportTellsOnlyWhatIsSo(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 10, 11, 12)
	s.get("/report").is(200, "There is no estimate", "drift &lt;u&gt;2").lacks("Chapman")
	s.get("/report").speaksPlainly()
	s.get("/report?as_of=2024-09-12").is(200, "drift 1").lacks("drift &lt;u&gt;2")

	s.write("captures.csv", "sample,marked,time,count\nseine,true,2024-09-15,2\nseine,false,2024-09-15,18\n")
	s.get("/report").is(200, "The method is Petersen", "Workings").speaksPlainly()
}

func TestPagesQuoteTheStudysEstimateWhateverItsMethod(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 10, 11, 12)
	s.write("counts.csv", "time,live,life,efficiency\n2024-09-01,0,10,1\n2024-09-11,70,10,1\n2024-09-21,0,10,1\n")
	s.write("captures.csv", "sample,marked,time,count\nseine,true,2024-09-15,2\nseine,false,2024-09-15,18\n")
	s.write("study.toml", creek["study.toml"]+"[estimate]\nmethod = \"auc\"\n")
	for _, page := range []string{"/", "/estimates", "/report"} {
		s.get(page).is(200, `class="figure">70 `).lacks(`class="figure">34 `)
	}
	s.get("/estimates").is(200, "Its workings: Area under the curve", "Fish days")
	s.get("/report").is(200, "The method is Area under the curve", "Fish days")
}

func TestAStationWhoseLogsStopIsNotShownAsWell(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.write("study.toml", creek["study.toml"]+"[[station]]\nname = \"canyon\"\n[[station]]\nname = \"lake\"\n[[receiver]]\nname = \"top\"\nstation = \"lake\"\n")
	s.post("/api/v1/import?receiver=gate", driftLog(5, 9, 10)).is(200)
	s.post("/api/v1/import?receiver=top", driftLog(25, 9)).is(200)
	s.get("/").is(200, "No records since 5 Sep")
	page := s.get("/stations").is(200, "has no records from 5 Sep 2024 to 25 Sep 2024")
	if chart, _, _ := strings.Cut(page.body, "Passage and efficiency"); !strings.Contains(chart, ">canyon<") {
		t.Error("a station with no logs is not on the chart of coverage")
	}
	s.get("/fish?show=doubtful&format=csv").is(200, ",doubt\n")
}

func TestAStationsPageListsItsOwnFish(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.write("study.toml", creek["study.toml"]+"[[station]]\nname = \"a&b\"\n[[receiver]]\nname = \"top\"\nstation = \"a&b\"\n")
	s.post("/api/v1/import?receiver=gate", driftLog(5, 9, 10)).is(200)
	s.post("/api/v1/import?receiver=top", driftLog(8, 9)).is(200)
	s.get("/stations").is(200, stationPath("a&b"))
	s.get(stationPath("a&b")).is(200, ">F9</a>", "8 Sep 2024", "Travel to and from it").lacks(">F10</a>")
	s.get(stationPath("nowhere")).is(404)
}

func TestTheStudyCanBeDownloadedForOtherPrograms(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.post("/api/v1/import?receiver=gate", driftLog(5, 9, 10)).is(200)
	s.get("/estimates").is(200, `href="/api/v1/export"`)
	for path, content := range map[string]string{
		"export": "xl/workbook.xml", "export?format=actel": "biometrics.csv", "export?format=movebank&as_of=2024-09-30": "events.csv", "detections?format=parquet": "PAR1",
	} {
		s.get("/api/v1/"+path).is(200, content)
	}
	s.get("/api/v1/export?format=json").is(400, "xlsx")
}

func TestTheRunCurveAndTheAreasAreDrawn(t *testing.T) {
	s := &site{T: t, dir: filepath.Join(t.TempDir(), "wheel")}
	if _, err := simulate.Write(s.dir, simulate.Options{Seed: 1, Design: simulate.Wheel, Sightings: true}); err != nil {
		t.Fatal(err)
	}
	s.serve(Options{})
	atBothWidths(t, func(b browser) {
		b.open(s.url + "/estimates")
		b.sees("#chart-spline svg", "Fish passing")
		b.sees("#chart-distribution svg", "Spawners")
		b.look("wheel")
	})
	s.get("/report").is(200, "The run curve", "Spawners by area").speaksPlainly()
}
