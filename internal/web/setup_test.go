package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

// newFolder serves an empty folder, and then the study that is made in it, as redd serve does.
func newFolder(t *testing.T) *site {
	s := &site{T: t, dir: t.TempDir()}
	var pages atomic.Pointer[http.Handler]
	pages.Store(new(Welcome(s.dir, Options{}, func() {
		var err error
		if s.svc, err = service.Open(s.dir, store.Options{}); err != nil {
			t.Error(err)
			return
		}
		pages.Store(new(New(s.svc, Options{Version: "(test)"})))
	})))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*pages.Load()).ServeHTTP(w, r) }))
	s.url = server.URL
	t.Cleanup(func() {
		server.CloseClientConnections()
		if server.Close(); s.svc != nil {
			s.svc.Close()
		}
	})
	return s
}

func (b browser) makeStudy(s *site, name string) {
	b.Helper()
	b.open(s.url)
	b.fill("form", "name", name, "timezone", "America/Vancouver")
	b.look("welcome")
	b.press("form button")
	b.sees("h1", "Set-up")
}

func (b browser) place(receiver string, fields ...string) {
	b.Helper()
	form := fmt.Sprintf("[data-receiver=%q]", receiver)
	if b.fill(form, fields...); len(fields) == 0 {
		b.press(form + " [value=mobile]")
	} else {
		b.press(form + " [value=place]")
	}
}

func TestFromAnEmptyFolderToFates(t *testing.T) {
	const crewsSheet = "Animal,Band,Pulse id,Day out\nF9,149.500,9,2024-09-01\nF10,149.500,10,2024-09-01\n"
	atBothWidths(t, func(b browser) {
		s := newFolder(b.T)
		b.makeStudy(s, `Low "creek"`)
		template := s.read("study.toml")

		b.Log("a sheet with headings of its own waits until they are explained")
		b.choose("#tag-sheet", "crew.csv", crewsSheet)
		b.press("#tag-sheet button")
		b.sees("#columns-tags", "crew.csv is not saved yet")
		b.look("sheet-waiting")
		for heading, field := range map[string]string{"Animal": "fish", "Band": "frequency", "Pulse id": "code", "Day out": "released"} {
			b.run(fmt.Sprintf(`{ const box = document.querySelector('[data-heading=%q]'); box.value = %q; if (box.selectedIndex < 0) box.value = "" }`, heading, field))
		}
		b.press("#columns-tags button")
		b.sees("#steps", "2 fish")
		b.fill("#tag-settings", "burst_seconds", "5", "dead_signal", "code+100")
		b.press("#tag-settings button")

		_, secondDrift, _ := strings.Cut(driftLog(20, 9, 110), "\n")
		for receiver, log := range map[string]string{"gate": driftLog(5, 9, 10), "boat": driftLog(10, 9, 110) + secondDrift} {
			b.fill("#upload", "receiver", receiver)
			b.choose("#upload", receiver+".csv", log)
			b.press("#upload button")
		}
		b.open(s.url)
		b.sees("#overview", "2 receivers still to place")
		b.press("#overview .primary")
		b.place("gate", "station", "weir", "role", "entry", "latitude", "50.01", "longitude", "-127")
		b.place("boat")
		b.choose("#river-line", "line.json", creek["river.geojson"])
		b.press("#river-line button")
		b.fill("#mouth", "end", "50 -127")
		b.press("#mouth button")
		b.sees("#steps", "2 of 2 fish have been found")
		b.look("set-up")
		b.open(s.url)
		b.until(`!document.querySelector(".steps")`)

		if fates := decoded[[]fateOf](s.get("/api/v1/fates")); len(fates) != 2 || fates[0].Fate != "alive" || fates[1].Fate != "dead" {
			b.Errorf("the fates are %v", fates)
		}
		s.holds("tags.csv", "Animal,Band,Pulse id,Day out\nF9,")
		s.holds("river.geojson", creek["river.geojson"])
		s.holds("study.toml", `name = "Low \"creek\""`, `code = "Pulse id"`, "\ndead_signal = \"code+100\"", "name = \"gate\"\nstation = \"weir\"",
			"\nrole = \"entry\"", "\nmouth = { latitude = 50, longitude = -127 }")
		for line := range strings.Lines(template) {
			s.holds("study.toml", strings.TrimSpace(line))
		}

		b.Log("undoing every change leaves the folder as it was made")
		b.open(s.url + "/history")
		b.look("history")
		changes, _ := s.svc.History()
		for number := len(changes); number > 0; number-- {
			s.post("/history", fmt.Sprint("change=", number)).is(303)
		}
		if s.read("study.toml") != template || s.read("river.geojson") != "" || strings.Contains(s.read("tags.csv"), "F9") {
			b.Errorf("study.toml is now:\n%s", s.read("study.toml"))
		}
	})
}

func TestASettingThatIsWrongIsNotSaved(t *testing.T) {
	s := newSite(t, creek, Options{})
	for form, says := range map[string]string{
		"/setup/tags?burst_seconds=five":                                   "not a number",
		"/setup/tags?dead_signal=code*2":                                   "code*2",
		"/setup/study?timezone=Mars/Olympus":                               "Mars/Olympus",
		"/setup/station?station=fence+<i>&latitude=500":                    "latitude",
		"/setup/station/new?station=fence+<i>":                             "twice",
		"/setup/receiver?receiver=gate&station=weir":                       "placed already",
		"/setup/deployment?receiver=gate&line=1&station=":                  "load it again",
		"/setup/mouth?latitude=50":                                         "both",
		"/setup/file?name=study.toml&digest=stale&text=timezone+%3D+'UTC'": "changed since",
	} {
		path, fields, _ := strings.Cut(form, "?")
		s.post(path, fields, scriptHeader, "1").is(422, says)
	}
	edited := func(text string) answer {
		return s.post("/setup/file", url.Values{"name": {"study.toml"}, "digest": {digestOf([]byte(s.read("study.toml")))}, "text": {text}}.Encode(), scriptHeader, "1")
	}
	edited(creek["study.toml"]+"colour = 3\n").is(422, "study.toml line 18")
	edited(creek["study.toml"]+"port = \"/dev/null\"\n").is(422, "on the computer itself")
	s.get("/setup/file?name=../study.toml").is(404)
	s.get("/setup/file?name=data").is(404)
	if s.read("study.toml") != creek["study.toml"] {
		t.Errorf("study.toml is now:\n%s", s.read("study.toml"))
	}
}

func TestABrokenTableIsShownAtOnceAndMendedOnThePage(t *testing.T) {
	s := newSite(t, creek, Options{})
	b := newBrowser(t)
	b.open(s.url + "/estimates")
	b.sees("#link", "Live")
	edit := func(name, content string) {
		s.write(name, content)
		_, _ = s.svc.Reload() // as the daemon does when a file is saved
	}
	edit("counts.csv", "time,live\n2024-09-10,many\n")
	b.sees("#notices", "counts.csv line 2")
	edit("counts.csv", "time,live\n2024-09-10,5\n")
	edit("surveys.csv", "survey,start,end\r\ndrift,soon,2024-09-10\r\n")
	b.sees("#notices", "surveys.csv line 2")
	edit("surveys.csv", creek["surveys.csv"])
	b.until(`!document.querySelector("#notices .bad")`)

	edit("tags.csv", creek["tags.csv"]+"F20,149.500,2O,2024-09-01,F\n")
	b.open(s.url + filePath("tags.csv"))
	b.fill("#file", "text", creek["tags.csv"]+"F20,149.500,20,2024-09-01,F\n", "reason", "a letter for a digit")
	b.press("#file button")
	b.until(`!document.querySelector("#notices .bad")`)
	s.holds("tags.csv", creek["tags.csv"]+"F20,149.500,20,2024-09-01,F\n")
}

// TestBulkleyFromAnEmptyFolderToAReport is for looking at, and so runs only with -shots.
func TestBulkleyFromAnEmptyFolderToAReport(t *testing.T) {
	if *shots == "" {
		t.Skip("give -shots FOLDER")
	}
	logs, _ := filepath.Glob(filepath.Join(reference.Path(t, "receivers/bulkley"), "*"))
	atBothWidths(t, func(b browser) {
		s := newFolder(b.T)
		b.makeStudy(s, "bulkley-2024")
		b.look("bulkley-begun")
		b.do(chromedp.SetUploadFiles("#tag-sheet [type=file]", []string{reference.Path(t, "studies/bulkley/tags.csv")}))
		b.press("#tag-sheet button")
		b.fill("#tag-settings", "burst_seconds", "5", "dead_signal", "burst=13", "test_tags", "149.500/211, 149.500/212")
		b.press("#tag-settings button")
		b.do(chromedp.SetUploadFiles("#upload [type=file]", logs))
		b.press("#upload button")
		b.look("bulkley-logs")
		b.place("site-1", "station", "station-1", "role", "outside", "river_km", "-0.7", "latitude", "55.018", "longitude", "-127.319")
		b.place("site-2", "station", "station-2", "role", "entry", "river_km", "42", "latitude", "54.789", "longitude", "-127.146")
		b.place("site-6", "station", "station-6", "river_km", "201", "latitude", "54.108", "longitude", "-127.425")
		b.place("site-5", "station", "station-5", "river_km", "226.5", "latitude", "54.015", "longitude", "-127.743")
		b.press("#receivers [value=mobile]")
		b.press("#river-line [value=none]")
		b.look("bulkley-set-up")
		for _, page := range []string{"/", "/findings", "/fish", "/fish/detail?name=500-010", "/trip", "/map", "/surveys", "/logs", "/stations", "/estimates", "/enter", "/history", "/report"} {
			b.open(s.url + page)
			name, _, _ := strings.Cut(path.Base("overview"+page), "?")
			b.look("bulkley-" + name)
		}
		b.print("bulkley")
		s.get("/report").speaksPlainly()
		if status := s.get("/").is(200, "No records since 1 Aug"); strings.Contains(status.body, "Still to set up") {
			b.Error("a step is still to do")
		}
	})
}
