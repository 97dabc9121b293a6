package web

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"fmt"
	"html"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/simulate"
)

var (
	linkPattern = regexp.MustCompile(`(?:href|src)="(/[^"]*)`)
	// notProse is what a Go value looks like where a template forgot to format it.
	notProse = []string{"NaN", "+Inf", "0001-01-01", "1 Jan 0001", "<no value>", "%!", "ZgotmplZ", "&lt;nil&gt;", " style="}
)

// crawl visits every address that the pages link to, and returns the pages.
func (s *site) crawl(skip func(path string) bool) map[string]answer {
	s.Helper()
	pages, seen := map[string]answer{}, map[string]bool{"/": true}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		a := s.get(queue[0])
		if a.status != http.StatusOK {
			s.Errorf("%s: %d %s", queue[0], a.status, a.gist())
		}
		if !strings.HasPrefix(a.header.Get("Content-Type"), "text/html") {
			continue
		}
		pages[queue[0]] = a
		a.lacks(notProse...)
		for _, match := range linkPattern.FindAllStringSubmatch(a.body, -1) {
			if path, _, _ := strings.Cut(html.UnescapeString(match[1]), "#"); !seen[path] && !skip(path) {
				seen[path], queue = true, append(queue, path)
			}
		}
	}
	return pages
}

func skipNone(string) bool { return false }

func TestAnEmptyStudySaysWhatToDo(t *testing.T) {
	pages := newSite(t, map[string]string{"study.toml": "name = \"new\"\ntimezone = \"UTC\"\n"}, Options{}).crawl(skipNone)
	for path, next := range map[string]string{
		"/": "/setup#tags", "/fish": "/setup#tags", "/surveys": "/setup#river", "/stations": "/setup#receivers", "/estimates": "/enter", "/report": "no tagged fish",
	} {
		pages[path].is(200, next)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 11, 12, 13, 14)
	s.postParts("/api/v1/import?receiver=%3Cq%3E", "@<s>.csv", driftLog(20, 111, 113)).is(200)
	s.post("/api/v1/overrides", "fish=..&fate=left&reason=%3Cem%3E%60%3Cem%3E%60").is(201)
	pages := s.crawl(func(path string) bool { return strings.Contains(path, "sort=") })
	for _, page := range pages {
		page.lacks("<i>", "<u>", "<q>", "<s>", "<em>", "><b></")
		if !strings.Contains(page.header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Error("a page has no security policy")
		}
	}
	for _, fish := range s.svc.Study().Fish {
		page, linked := pages[fishPath(fish.Name)]
		if _, heading, _ := strings.Cut(page.body, "<h1>"); !linked || !strings.HasPrefix(html.UnescapeString(heading), fish.Name+"</h1>") {
			t.Errorf("fish %q has no page of its own", fish.Name)
		}
	}
}

func TestEveryPageOfASimulatedSeason(t *testing.T) {
	s := &site{T: t, dir: filepath.Join(t.TempDir(), "season")}
	truth, err := simulate.Write(s.dir, simulate.Options{Seed: 1, Fish: 40, Noise: 0.2})
	if err != nil {
		t.Fatal(err)
	}
	s.serve(Options{})
	var checksums []string
	for _, log := range truth.Logs {
		content, err := os.ReadFile(filepath.Join(s.dir, log.Path))
		if err == nil {
			_, err = s.svc.Import(t.Context(), service.Upload{Name: log.Path, Receiver: log.Receiver, Reader: bytes.NewReader(content)})
		}
		if err != nil {
			t.Fatal(err)
		}
		checksums = append(checksums, fmt.Sprintf("%x", sha256.Sum256(content)))
	}
	for _, name := range []string{"study.toml", "tags.csv", "effort.csv"} {
		content, _ := os.ReadFile(filepath.Join(s.dir, name))
		checksums = append(checksums, fmt.Sprintf("%x", sha256.Sum256(content)))
	}
	pages := s.crawl(func(path string) bool {
		return strings.Contains(path, "sort=") || strings.Contains(path, "/detections")
	})
	pages["/estimates"].is(200, "Checks by other methods", "AICc", "Residence (days)")
	pages["/report"].speaksPlainly()
	pages["/stations"].is(200, "Outage", "False rate", "Efficiency")
	pages["/report"].is(200, checksums...).lacks(`src=`, `href="/`, `href="http`, "<link", "<script", "url(")

	// A table that only one method reads changes no season, and must still reach the page.
	if err := os.Remove(filepath.Join(s.dir, "counts.csv")); err != nil {
		t.Fatal(err)
	}
	pages["/estimates"].lacks("no counts.csv")
	s.get("/estimates").is(200, "no counts.csv")
}

func TestSearchingAndSortingFish(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 10, 11)
	s.importDrift(20, 111)
	for query, want := range map[string]string{
		"q=f1":                       "F10",
		"q=149.500+9":                "F9",
		"q=149.5/9":                  "F9",
		"q=149,5+110":                "F10",
		"q=149500&show=marks":        "F10 F9 <b>",
		"q=149.320":                  "",
		"q=female":                   "F10 <b> .. '=1+1",
		"q=male+alive":               "F9",
		"q=149.500/9":                "F9",
		"show=dead":                  "<b>",
		"show=alive&sort=fish":       "F9 F10",
		"show=marks&sort=-fish":      "F10 F9 <b>",
		"q=149+alive&sort=river_km":  "F10 F9",
		"q=%2F1&sort=-first_dead":    "<b> F10 a/b?c&d .. '=1+1",
		"q=nothing+like+it&sort=odd": "",
	} {
		var names []string
		for _, line := range strings.Split(strings.TrimSpace(s.get("/fish?format=csv&"+query).is(200).body), "\n")[1:] {
			names = append(names, strings.Split(line, ",")[0])
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s lists %q, want %q", query, got, want)
		}
	}
}

func TestAnUploadShowsWhatTheTripFound(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, 9, 10, 111, 12)
	a := s.postParts("/surveys", "@second.csv", driftLog(20, 109, 10), "@notes.txt", "bring more batteries\n", "receiver", "boat", "date_order", "").is(303)
	s.get(a.header.Get("Location")).is(200, "notes.txt was refused", "20 read, 20 new", "1 fate changed", "<h2>drift &lt;u&gt;2", "Receiver&#39;s track")

	type trip struct {
		Found, Dead, Missing, Accounted int
		NewlyDead                       int                            `json:"newly_dead"`
		MissingFish                     []struct{ Fish, Place string } `json:"missing_fish"`
	}
	second := decoded[[]trip](s.get("/api/v1/surveys"))[1]
	if got := []int{second.Found, second.Dead, second.NewlyDead, second.Missing, second.Accounted}; !slices.Equal(got, []int{2, 1, 1, 3, 1}) ||
		second.MissingFish[0].Fish != "a/b?c&d" || second.MissingFish[0].Place != "drift 1" {
		t.Errorf("the second trip is %+v", second)
	}
}

func TestARefusedRulingKeepsWhatWasTyped(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.post("/fish/detail", "fish=F9&fate=dead&time=Tuesday&reason=seen+on+the+bar").is(422, "Not saved", `value="seen on the bar"`, `value="dead" selected`)
}

func TestRejectedHitsComeAPageAtATime(t *testing.T) {
	s := newSite(t, creek, Options{})
	s.importDrift(10, slices.Repeat([]int{9}, 12)...)
	s.post("/api/v1/overrides", "fish=F9&action=reject&from=2024-09-10&to=2024-09-10&reason=in+the+boat").is(201)
	s.get(fishPath("F9")).is(200).lacks("upload line")
	for page, want := range map[int][]string{1: {"1 to 25 of 120", "line 2<", "line 26<"}, 2: {"26 to 50", "line 27<"}, 9: {"101 to 120", "line 102<", "line 121<"}} {
		s.get(fmt.Sprintf("%s&rejected&page=%d", fishPath("F9"), page)).is(200, want...)
	}
}

func TestEventsFollowChanges(t *testing.T) {
	s := newSite(t, creek, Options{})
	response, err := http.Get(s.url + "/events")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	next := func() string {
		for lines.Scan() {
			if version, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				return version
			}
		}
		t.Fatal("the events ended:", lines.Err())
		return ""
	}
	before := next()
	s.get("/").is(200, `data-version="`+before+`"`)
	s.importDrift(10, 9)
	if next() == before {
		t.Error("an import left the version as it was")
	}
}

func TestNumbersReadWell(t *testing.T) {
	for got, want := range map[string]string{
		number(1, 1234567.89): "1,234,567.9", number(0, 999.5): "1,000", number(1, -0.04): "0.0", number(1, -1200): "−1,200.0", number(2, math.NaN()): unknown,
		percent(0.15): "15.0%", percent(0.00004): "<0.1%", percent(0.9996): ">99.9%", percent(1): "100%",
		string(prose("well-known 320-115")): `well-known <span class="whole">320-115</span>`,
		words("mean_days_se"):               "Mean days SE", string(sentence("tags.csv has `a<b`")): "tags.csv has <code>a&lt;b</code>.",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
