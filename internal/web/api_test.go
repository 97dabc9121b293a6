package web

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/question"
)

type fateOf struct {
	Fish, Fate string
	Mark       bool
}

func TestImportTakesFormsAndBodies(t *testing.T) {
	s := newSite(t, creek, Options{})
	first, second := driftLog(10, 9, 10), driftLog(20, 109)

	// The receiver's name counts even where it follows the file.
	report := decoded[service.ImportReport](s.postParts("/api/v1/import", "@one.csv", first, "receiver", "boat").is(200))
	if report.Read != 20 || report.New != 20 || report.Files[0].Receiver != "boat" || report.Files[0].File != "one.csv" {
		t.Errorf("a form gave %+v", report)
	}
	report = decoded[service.ImportReport](s.ask(http.MethodPut, "/api/v1/import?receiver=boat&name=again.csv", strings.NewReader(first)).is(200))
	if report.New != 0 || report.Duplicate != 20 {
		t.Errorf("the same log as a body gave %+v", report)
	}

	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	member, _ := archive.Create("trip/two.csv")
	_, _ = io.WriteString(member, second)
	archive.Close()
	a := s.postParts("/api/v1/import?receiver=boat", "@trip.zip", packed.String(), "@notes.txt", "bring more batteries\n").is(422, "notes.txt")
	if report = decoded[service.ImportReport](a); report.New != 10 || report.Refused != 1 || decoded[failure](a).Error == "" {
		t.Errorf("a zip and a note gave %s", a.body)
	}
	if fates := decoded[[]fateOf](s.get("/api/v1/fates")); fates[0] != (fateOf{"F10", "alive", true}) || fates[1] != (fateOf{"F9", "dead", true}) {
		t.Errorf("the fates are %v", fates)
	}
	if fates := decoded[[]fateOf](s.get("/api/v1/fates?as_of=2024-09-10")); fates[1].Fate != "alive" {
		t.Errorf("as of the first drift, F9 is %s", fates[1].Fate)
	}
}

func TestAnUploadsNameIsNoPath(t *testing.T) {
	s := newSite(t, creek, Options{})
	outside := filepath.Join(t.TempDir(), "escaped.csv")
	for i, name := range []string{"../study.toml", `..\..\tags.csv`, outside, "..", strings.Repeat("n", 3000)} {
		s.postParts("/api/v1/import?receiver=../boat", "@"+name, driftLog(1+i, 9)).is(200)
		s.post("/api/v1/import?receiver=boat&name="+url.QueryEscape(name), driftLog(11+i, 9)).is(200)
	}
	for name, want := range creek {
		if got, _ := os.ReadFile(filepath.Join(s.dir, name)); string(got) != want {
			t.Errorf("%s was changed", name)
		}
	}
	if _, err := os.Stat(outside); err == nil {
		t.Error("an upload was written where its name said")
	}
	if entries, _ := os.ReadDir(s.dir); len(entries) != len(creek)+1 {
		t.Errorf("the study folder holds %v", entries)
	}
	for _, file := range s.svc.Files() {
		if strings.ContainsAny(file.File, `/\`) || len(file.File) > 255 {
			t.Errorf("a log is listed as %q", file.File)
		}
	}
}

func TestABadUploadStoresNothing(t *testing.T) {
	log := driftLog(10, 9)
	s := newSite(t, creek, Options{MaxUpload: int64(3 * len(log))})
	large, kind := multipartOf("@small.csv", log, "@large.csv", driftLog(20, 9, 10, 11, 12))
	whole, wholeKind := multipartOf("@small.csv", log, "receiver", "boat")
	unsized := func(body []byte) io.Reader { return io.MultiReader(bytes.NewReader(body)) }

	s.ask("POST", "/api/v1/import", bytes.NewReader(large), "Content-Type", kind).is(413, "over the limit")
	s.ask("POST", "/api/v1/import", unsized(large), "Content-Type", kind).is(413, "over the limit")
	s.ask("POST", "/api/v1/import", unsized([]byte(driftLog(20, 9, 10, 11, 12)))).is(413, "over the limit")
	s.ask("POST", "/surveys", unsized(large), "Content-Type", kind).is(413, "over the limit", "<form")
	for cut := range len(whole) - len("\r\n") {
		s.ask("POST", "/api/v1/import", bytes.NewReader(whole[:cut]), "Content-Type", wholeKind).is(400, "nothing was stored")
	}
	s.post("/api/v1/import", "").is(400, "no log was sent")
	s.postParts("/api/v1/import", "file", "drift.csv").is(400, "-F file=@")
	s.post("/api/v1/import?reciever=boat", log).is(400, "reciever")
	s.post("/api/v1/import?date_order=sideways", log).is(400, "day-first")

	left, _ := filepath.Glob(filepath.Join(s.dir, "data", "upload-*"))
	if files := s.svc.Files(); len(files) > 0 || len(left) > 0 {
		t.Errorf("the store has %v, and %v are left over", files, left)
	}
}

func TestWrongCallsGetJSONErrors(t *testing.T) {
	s := newSite(t, creek, Options{})
	for _, c := range []struct {
		path   string
		status int
		says   string
	}{
		{"/fates?asof=2024-09-10", 400, "as_of"},
		{"/fates?as_of=soon", 400, "soon"},
		{"/fates?as_of=2024-09-10&as-of=2024-09-11", 400, "more than once"},
		{"/fates?format=xml", 400, "json, csv"},
		{"/fates?table=fish", 400, "no table"},
		{"/fates?%zz", 400, "cannot be read"},
		{"/timeline", 400, "fish is needed"},
		{"/timeline?fish=nobody", 404, "nobody"},
		{"/fixes?survey=never", 404, "never"},
		{"/detections?station=nowhere", 404, "nowhere"},
		{"/detections?code=4O", 400, "4O"},
		{"/detections?verdict=maybe", 400, "confirmed"},
		{"/estimate/guess", 404, "/api/v1"},
		{"/estimate/petersen", 422, "captures.csv"},
		{"/estimate/petersen?estimator=guess", 400, "chapman"},
		{"/estimate/petersen?level=95", 400, "such as 0.95"},
		{"/estimate/populations?input=tags.csv", 400, "input"},
		{"/import", 405, "POST"},
		{"/nothing", 404, "/api/v1"},
	} {
		if a := s.get(apiRoot + c.path); a.status != c.status || !strings.Contains(decoded[failure](a).Error, c.says) {
			t.Errorf("%s: %d %s, want %d and %q", c.path, a.status, a.body, c.status, c.says)
		}
	}
}

func TestDetectionsAndTimelines(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 12, 14, 77)
	type row struct{ Fish, Verdict, Event string }
	for path, want := range map[string]int{"": 40, "?limit=7": 7, "?verdict=rejected": 10, "?fish=F9": 10, "?code=12&frequency=149.5": 10, "?to=2024-09-09": 0} {
		if rows := decoded[[]row](s.get("/api/v1/detections" + path)); len(rows) != want {
			t.Errorf("detections%s has %d rows, want %d", path, len(rows), want)
		}
	}
	for _, path := range []string{"timeline?fish=" + url.QueryEscape("a/b?c&d"), "timeline/" + url.PathEscape("a/b?c&d")} {
		if events := decoded[[]row](s.get("/api/v1/" + path)); !slices.Contains(events, row{Event: "fix"}) {
			t.Errorf("%s has the events %v", path, events)
		}
	}
	for _, path := range []string{"/api/v1/fates?format=csv", "/api/v1/detections?format=csv", "/fish?format=csv"} {
		s.get(path).is(200, "'=1+1")
	}
}

func TestEstimatesTakeTheCommandsOptions(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 10, 11, 12)
	s.write("captures.csv", "sample,marked,time,count\nseine,true,2024-09-15,2\nseine,false,2024-09-15,18\n")
	type result struct{ Estimate, Level float64 }
	for path, want := range map[string]result{
		"":                             {5*21/3 - 1, 0.95},
		"/petersen":                    {5*21/3 - 1, 0.95},
		"/petersen?level=0.8":          {5*21/3 - 1, 0.8},
		"/petersen?estimator=petersen": {4 * 20 / 2, 0.95},
	} {
		if got := decoded[result](s.get("/api/v1/estimate" + path).is(200)); math.Abs(got.Estimate-want.Estimate) > 1e-9 || got.Level != want.Level {
			t.Errorf("estimate%s is %v, want %v", path, got, want)
		}
	}
	for _, page := range []string{"/", "/estimates", "/report"} {
		s.get(page).is(200, `class="figure">34 `, "only 2 recaptures")
	}
}

func TestOverrides(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 10)
	asJSON := []string{"Content-Type", "application/json"}
	for body, says := range map[string]string{
		"fish=F9&fate=dead":                           "reason",
		"fish=F8&fate=dead&reason=r":                  "F8",
		"fish=F9&fate=eaten&reason=r":                 "eaten",
		"fish=F9&fate=dead&time=Tuesday&reason=r":     "Tuesday",
		"fish=F9&reason=r":                            "rules nothing",
		"fish=F9&fate=dead&action=reject&reason=both": "own row",
	} {
		s.post("/api/v1/overrides", body).is(422, says)
	}
	s.post("/api/v1/overrides", `{"fish": "F9", "when": "today"}`, asJSON...).is(400, "when")
	s.post("/api/v1/overrides", "F9 is dead", "Content-Type", "text/plain").is(415)
	if _, err := os.Stat(filepath.Join(s.dir, "overrides.csv")); err == nil {
		t.Fatal("a refused ruling was written")
	}

	s.post("/api/v1/overrides", `{"fish": "F9", "fate": "harvested", "time": "2024-09-12", "reason": "=an angler, \"Jo\""}`, asJSON...).
		is(201, `"time":"2024-09-12T00:00:00-07:00"`, `"reason":"=an angler, \"Jo\""`)
	s.post("/api/v1/overrides", "fish=F10&action=reject&from=2024-09-10&to=2024-09-10&reason=tag+was+in+the+boat").is(201)
	if fates := decoded[[]fateOf](s.get("/api/v1/fates")); fates[0].Fate != "not_detected" || fates[1].Fate != "harvested" {
		t.Errorf("after the rulings the fates are %v", fates)
	}

	s.write("tags.csv", "fish,frequency,code,released\nF9,149.500,4O,2024-09-01\n")
	s.post("/api/v1/overrides", "fish=F9&fate=alive&reason=r").is(409, "tags.csv")
	if a := s.get("/api/v1/fates").is(200, "F10"); a.header.Get(question.WarningHeader) == "" {
		t.Error("an answer from the last good study does not say so")
	}
	s.get("/").is(200, "tags.csv line 2")
}

func TestEveryQuestionHasARouteThatCarriesFindings(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.write("overrides.csv", "fish,fate,reason\nF9,harvested,a tag came in the post\n")
	for _, q := range question.List() {
		path := apiRoot + "/" + q.Name
		if q.Operand() == "fish" || q.Operand() == "tag" {
			path += "?" + q.Operand() + "=F9"
		}
		a := s.get(path)
		if a.status != http.StatusOK && a.status != http.StatusUnprocessableEntity || !strings.Contains(fmt.Sprint(a.header[question.WarningHeader], a.body), "has no time") {
			t.Errorf("%s: %d %v %.200s", path, a.status, a.header[question.WarningHeader], a.body)
		}
	}
}
