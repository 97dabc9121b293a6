//go:build unix

package fieldtest

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

var pin = flag.Bool("pin", false, "write the interface of the binary that -redd names, which must be a release, in place of checking it")

const pinnedInterface = "testdata/release.txt"

// TestTheReleasedInterfaceStillExists holds the binary to all that a program could have used of the release.
func TestTheReleasedInterfaceStillExists(t *testing.T) {
	t.Parallel()
	have := surface{}
	kaouk := site{t, filepath.Join(t.TempDir(), "kaouk")}
	have.addCommands(kaouk)
	have.addResults(kaouk)
	have.addRoutesAndQueries(kaouk)
	have.addMessages(t)
	if *pin {
		must(t, os.WriteFile(pinnedInterface, []byte(have.String()), 0o644))
		return
	}
	pinned, err := os.ReadFile(pinnedInterface)
	must(t, err)
	for line := range strings.Lines(string(pinned)) {
		part, names, _ := strings.Cut(line, ": ")
		if lost := have.lacks(part, strings.Fields(names)); len(lost) > 0 {
			t.Errorf("%s has lost %s", part, strings.Join(lost, " "))
		}
	}
}

func TestASurfaceKnowsWhatItLacks(t *testing.T) {
	have := surface{}
	have.addJSON(t, "x", []byte(`{"n": "7", "unknown": null, "none": [], "rows": [{"a": 1}]}`))
	lost := have.lacks("x", strings.Fields(".n=number .unknown=number .none[].a=string .rows[].a=number .rows[].a=null .rows[].b=null .gone=string"))
	if want := []string{".n=number", ".rows[].b=null", ".gone=string"}; !slices.Equal(lost, want) {
		t.Errorf("lost %v, want %v", lost, want)
	}
}

// surface holds, for each part of the interface, the names in it. A JSON field is a path with its type, as .rows[].fish=string.
type surface map[string][]string

func (s surface) add(part string, names ...string) {
	for _, name := range names {
		if !slices.Contains(s[part], name) {
			s[part] = append(s[part], name)
		}
	}
}

func (s surface) String() string {
	var text strings.Builder
	for _, part := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintf(&text, "%s: %s\n", part, strings.Join(slices.Sorted(slices.Values(s[part])), " "))
	}
	return text.String()
}

// lacks returns the names that a part does not have. A value may have become unknown, or a list empty, as results are
// corrected. That hides the fields within it, which the columns of its table then stand for.
func (s surface) lacks(part string, names []string) []string {
	return slices.DeleteFunc(names, func(name string) bool {
		path, kind, _ := strings.Cut(name, "=")
		return slices.ContainsFunc(s[part], func(have string) bool {
			havePath, haveKind, _ := strings.Cut(have, "=")
			switch {
			case havePath == path:
				return haveKind == kind || haveKind == "null" || kind == "null"
			case haveKind == "null":
				return strings.HasPrefix(path, havePath+".") || strings.HasPrefix(path, havePath+"[]")
			case haveKind == "list" && strings.HasPrefix(path, havePath+"[]"):
				return !slices.ContainsFunc(s[part], func(other string) bool { return strings.HasPrefix(other, havePath+"[]") })
			}
			return false
		})
	})
}

func (s surface) addJSON(t testing.TB, part string, text []byte) {
	var walk func(path string, value any)
	walk = func(path string, value any) {
		kind := "null"
		switch value := value.(type) {
		case map[string]any:
			kind = "object"
			for name, inner := range value {
				walk(path+"."+name, inner)
			}
		case []any:
			kind = "list"
			for _, inner := range value {
				walk(path+"[]", inner)
			}
		case string:
			kind = "string"
		case float64:
			kind = "number"
		case bool:
			kind = "bool"
		}
		s.add(part, path+"="+kind)
	}
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatalf("%s: %v in %.300s", part, err, text)
	}
	walk("", value)
	// A field that is unknown in only some rows has the type of the others.
	all := slices.Clone(s[part])
	s[part] = slices.DeleteFunc(s[part], func(name string) bool {
		path, unknown := strings.CutSuffix(name, "=null")
		return unknown && slices.ContainsFunc(all, func(other string) bool { return other != name && strings.HasPrefix(other, path+"=") })
	})
}

var (
	helpFlag     = regexp.MustCompile(`(?m)^ {2,6}(?:(-\w), )?(--[\w-]+)`)
	helpVariable = regexp.MustCompile(`\$REDD_\w+`)
	helpCommand  = regexp.MustCompile(`(?m)^  ((?:[a-z][a-z-]* )+) +[A-Z]`)
)

// addCommands reads the help of a command, and of those within it.
func (s surface) addCommands(at site, path ...string) {
	help, part := at.run(append(slices.Clone(path), "--help")...), strings.Join(append([]string{"help of redd"}, path...), " ")
	for _, match := range helpFlag.FindAllStringSubmatch(help, -1) {
		s.add(part, strings.Fields(match[1]+" "+match[2])...)
	}
	s.add(part, helpVariable.FindAllString(help, -1)...)
	for _, match := range helpCommand.FindAllStringSubmatch(help, -1) {
		words := strings.Fields(match[1])
		name := words[len(words)-1]
		s.add(part, name)
		s.addCommands(at, append(slices.Clone(path), name)...)
	}
}

// Each result of the release, from the demo study or from an example. STUDY, TEMP and EXAMPLES stand for folders.
var (
	// changing can be run only once, and in this order.
	changing = []string{
		"demo STUDY", "import STUDY/logs", "files withdraw bridge-reconstructed.txt", "files reinstate bridge-reconstructed.txt",
		"files redecode bridge-reconstructed.txt", "retry", "simulate TEMP/simulated --fish 10 --sightings",
	}
	reading = []string{
		"check", "decode STUDY/logs/bridge-reconstructed.txt", "files", "clocks", "fates", "timeline 4018", "review", "fixes",
		"detections --fish 4018", "coverage", "coverage --summary", "stations", "residence --by sex", "histories", "status", "verify",
		"estimate", "estimate petersen --by sex", "estimate petersen --series", "estimate composition", "estimate plan",
		"estimate plan --abundance 5000 --marked 300 --target-cv 0.15",
		"estimate petersen --marked 459 --examined 873 --recaptured 92 --lost-primary 10",
		"estimate petersen EXAMPLES/burman/petersen.csv",
		"estimate stratified EXAMPLES/salcha --where size=large",
		"estimate contingency EXAMPLES/salcha/contingency.csv --where table=2",
		"estimate closed EXAMPLES/kaouk/kaouk-45-6.inp --model p(t)=c",
		"estimate huggins EXAMPLES/kaouk/kaouk-45-6.inp --model p(t)=c",
		"estimate popan EXAMPLES/kaouk/kaouk-61-5.inp --model p(.)~phi(.)~b(t)",
		"estimate cjs EXAMPLES/kaouk/kaouk-61-5.inp --model phi(.)~p(.)",
		"estimate closure EXAMPLES/atnarko/atnarko-closetest.inp",
		"estimate fit EXAMPLES/atnarko/atnarko-as-run.inp",
		"estimate populations EXAMPLES/kasilof --model 31e --total lake=WSNFIGCL --bootstrap 50",
		"estimate auc EXAMPLES/salcha/aerial.csv --against 4560",
		"estimate auc TEMP/counts.csv --life 12:1 --efficiency 0.8",
		"estimate auc --index 1801 --against 1859:285",
		"estimate composition EXAMPLES/salcha/ages.csv --abundance large=2968:303 --abundance small=1593:465",
		"estimate hatchery EXAMPLES/atnarko/cwt.csv",
	}
	// tabled are read as CSV too, table by table. That names the fields of a list that is empty in this study.
	tabled = []string{"check", "clocks", "status", "verify", "fates", "stations", "residence --by sex", "histories", "estimate"}
)

// addResults notes each result's JSON fields, and the columns of each of its tables.
func (s surface) addResults(kaouk site) {
	temp := site{kaouk.t, kaouk.t.TempDir()}
	temp.write("counts.csv", "day,live\n1,0\n8,40\n15,90\n22,35\n29,0\n")
	examples, err := filepath.Abs("../../examples")
	must(kaouk.t, err)
	folders := strings.NewReplacer("STUDY", kaouk.dir, "TEMP", temp.dir, "EXAMPLES", examples, "~", " ")
	args := func(line string, more ...string) (words []string) {
		for word := range strings.FieldsSeq(line) {
			words = append(words, folders.Replace(word))
		}
		return append(words, more...)
	}
	for _, line := range slices.Concat(changing, reading) {
		s.addJSON(kaouk.t, "JSON of redd "+line, []byte(kaouk.run(args(line, "--format", "json")...)))
	}
	s.addJSON(kaouk.t, "JSON of redd export", []byte(kaouk.run("export")))
	for _, line := range tabled {
		refusal, _ := kaouk.command(args(line, "--format", "csv", "--table", "?")...).CombinedOutput() // it lists the tables
		_, tables, _ := strings.Cut(string(refusal), "; it has ")
		tables, _, _ = strings.Cut(tables, "\n")
		for _, table := range append(strings.Fields(strings.ReplaceAll(tables, ",", "")), "") {
			heading, _, _ := strings.Cut(kaouk.run(args(line, "--format", "csv", "--table="+table)...), "\n")
			s.add(strings.TrimSpace("CSV of redd "+line+" --table="+table), strings.Split(heading, ",")...)
		}
	}
	for _, line := range []string{"fixes --format geojson", "fixes --format kml", "histories --format inp"} {
		if kaouk.command(args(line)...).Run() == nil {
			s.add("formats", strings.ReplaceAll(line, " --format ", ":"))
		}
	}
}

// routes are those of the release, each with all its parameters. One that is unknown is refused, and so goes missing.
var routes = []string{
	"/", "/fish?q=4018&show=marks&sort=fate", "/fish?format=csv", "/fish/detail?name=4018&rejected", "/surveys", "/stations", "/estimates",
	"/report?as_of=2010-10-20&download", "/login", "/healthz", "/metrics", "/static/redd.css", "/static/redd.js", "/static/icon.svg",
	"/api/v1", "/api/v1/", "/api/v1/fates?as_of=2010-10-20", "/api/v1/fates?as-of=2010-10-20&format=csv", "/api/v1/review?as_of=2010-10-20",
	"/api/v1/timeline?fish=4018&as_of=2010-10-20", "/api/v1/timeline/4018", "/api/v1/fixes?fish=4018&survey=&as_of=2010-10-20",
	"/api/v1/detections?fish=4018&receiver=&station=fence&survey=&frequency=&code=&verdict=confirmed&from=2010-09-01&to=2010-11-01&limit=3",
	"/api/v1/surveys?as_of=2010-12-01", "/api/v1/residence?by=sex&as_of=2010-12-01", "/api/v1/stations?as_of=2010-12-01",
	"/api/v1/stations?table=passages", "/api/v1/histories?occasions=surveys&source=telemetry&by=sex&release&as_of=2010-12-01",
	"/api/v1/histories?table=occasions", "/api/v1/coverage?receiver=&as_of=2010-12-01", "/api/v1/coverage/summary?as_of=2010-12-01",
	"/api/v1/status", "/api/v1/files", "/api/v1/overrides", "/api/v1/estimate?level=0.9&as_of=2010-12-01", "/api/v1/estimate/advise",
	"/api/v1/estimate/petersen?by=sex&limits=normal&marks=all&level=0.9", "/api/v1/estimate/stratified?periods=2",
	"/api/v1/estimate/closed?model=p(.)%3Dc&seed=2", "/api/v1/estimate/huggins?model=p(.)%3Dc", "/api/v1/estimate/popan?model=p(.)+phi(.)+b(t)&lead_in=3",
	"/api/v1/estimate/cjs?model=phi(.)+p(.)&c_hat=1", "/api/v1/estimate/closure?days=1", "/api/v1/estimate/fit?telemetry=auto",
	"/api/v1/estimate/populations?bootstrap=10", "/api/v1/estimate/auc?life=12:1", "/api/v1/estimate/composition?by=sex",
	"/api/v1/estimate/hatchery?by=sex", "/api/v1/estimate/plan?target_cv=0.2",
}

func (s surface) addRoutesAndQueries(kaouk site) {
	t, d := kaouk.t, kaouk.serve()
	request := func(method, path, kind, body string) {
		r, err := http.NewRequest(method, d.http+path, strings.NewReader(body))
		must(t, err)
		r.Header.Set("Content-Type", kind)
		reply, err := http.DefaultClient.Do(r)
		must(t, err)
		defer reply.Body.Close()
		text, err := io.ReadAll(reply.Body)
		must(t, err)
		// 422 says that the route is there, and that this study allows no such estimate.
		if reply.StatusCode < http.StatusBadRequest || reply.StatusCode == http.StatusUnprocessableEntity {
			s.add("routes of "+method, path)
		}
		if reply.StatusCode < http.StatusBadRequest && reply.Header.Get("Content-Type") == "application/json" {
			s.addJSON(t, "JSON of "+method+" "+path, text)
		}
	}
	const form = "application/x-www-form-urlencoded"
	request(http.MethodPost, "/api/v1/overrides", "application/json",
		`{"fish": "4002", "fate": "", "time": "", "action": "reject", "from": "2010-09-01", "to": "2010-09-30", "receiver": "", "reason": "a test"}`)
	request(http.MethodPost, "/fish/detail", form, "fish=4002&fate=harvested&time=2010-10-30&reason=a+test")
	for _, path := range routes {
		request(http.MethodGet, path, "", "")
	}
	for _, path := range []string{"/api/v1/import?receiver=boat&name=a.txt&date_order=day-first", "/surveys?receiver=boat"} {
		request(http.MethodPost, path, "text/plain", head+lines(0, 5))
	}
	request(http.MethodPut, "/api/v1/import?receiver=boat", "text/plain", head+lines(0, 5))
	request(http.MethodPost, "/login", form, "token=&next=/fish")
	request(http.MethodPost, "/logout", form, "")
	events, err := http.Get(d.http + "/events")
	must(t, err)
	s.add("GET /events", events.Header.Get("Content-Type"))
	events.Body.Close()
	_, metrics := d.get("/metrics", "")
	for _, match := range regexp.MustCompile(`(?m)^# TYPE (redd_\w+)`).FindAllStringSubmatch(metrics, -1) {
		s.add("metrics", match[1])
	}

	conn := connect(t, d.nats).Conn()
	for _, query := range []string{
		"fates", `fates {"as_of":"2010-10-20"}`, "residence", `timeline {"fish":"4018"}`, "timeline 4018", `timeline "4018"`,
		"estimate", "estimate plan", `estimate {"method":"advise"}`, `estimate {"method":"petersen","sample":"seine","level":0.9}`, "nothing",
	} {
		name, body, _ := strings.Cut(query, " ")
		reply, err := conn.Request("redd.kaouk-2010.query."+name, []byte(body), await.Patience)
		must(t, err)
		s.addJSON(t, "JSON of the query "+query, reply.Data)
	}
}

// addMessages notes the subjects that a daemon publishes on, and the fields of each.
func (s surface) addMessages(t testing.TB) {
	creek := newSite(t, "[[receiver]]\nname = \"weir\"\nstation = \"fence\"\n[alerts]\nmin_free_mb = 1000000000\n")
	creek.write("drop/weir/log.txt", head+lines(0, 40))
	js := connect(t, creek.serve().nats)
	for _, subject := range []string{"redd.creek.detection.weir.149320.11", "redd.creek.fate.F1", "redd.creek.health._host"} {
		s.addJSON(t, "JSON on "+subject, streamed(t, js, subject, 1)[0])
	}
}
