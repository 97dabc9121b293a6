package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// awkwardNames are those that a spreadsheet would take for something else.
var awkwardNames = []string{"=1+1", "007", "3-4", "1E5", "TRUE", "@sum", "_x0041_", `<b>"é&`}

// awkwardStudy is made up. The pool has no receiver, one fork has no position, and tag 1 goes into a second fish.
func awkwardStudy(t *testing.T) openStudy {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "study.toml"), []byte(`name = "=creek"
timezone = "-08:00"
[tags]
burst_seconds = 5
dead_signal = "code+100"
[[station]]
name = "01"
role = "entry"
river_km = 1
latitude = 50.1
longitude = -127.1
[[station]]
name = "pool"
river_km = 4
[[station]]
name = "left fork"
river_km = 7
below = "pool"
latitude = 50.2
longitude = -127.2
[[station]]
name = "right/fork"
river_km = 8
below = "pool"
[[receiver]]
name = "gate-a"
station = "01"
[[receiver]]
name = "L"
station = "left fork"
[[receiver]]
name = "R"
station = "right/fork"
`))
	tags := "fish,frequency,code,released,sex\n"
	for i, name := range awkwardNames {
		tags += fmt.Sprintf("\"%s\",149.320,%d,2024-08-01 09:00,F\n", strings.ReplaceAll(name, `"`, `""`), i+1)
	}
	writeFile(t, filepath.Join(dir, "tags.csv"), []byte(tags+"second,149.320,1,2024-08-20 09:00,\n"))

	log := "Date,Time,Receiver,Frequency,Code,Antenna,Power\n"
	pass := func(day int, receiver string, code int, antenna string) {
		for second := 0; second < 50; second += 5 {
			log += fmt.Sprintf("2024-08-%02d,12:00:%02d,%s,149.320,%d,%s,120\n", day, second, receiver, code, antenna)
		}
	}
	pass(2, "gate-a", 1, "1")
	pass(2, "gate-a", 1, "2") // the same bursts
	pass(21, "gate-a", 1, "1")
	pass(3, "gate-a", 2, "1")
	pass(5, "L", 2, "1")
	pass(9, "L", 102, "1") // dead
	pass(12, "L", 102, "1")
	pass(4, "gate-a", 3, "1")
	pass(6, "R", 3, "1")
	pass(7, "R", 77, "1") // no fish
	writeFile(t, filepath.Join(dir, "log.csv"), []byte(log))
	s := openAt(t, dir)
	s.run("import", filepath.Join(dir, "log.csv"))
	return s
}

func TestWorkbookKeepsTextAsTextAndCarriesItsFindings(t *testing.T) {
	t.Parallel()
	python, s := reference.Python(t, "openpyxl"), awkwardStudy(t)
	path := filepath.Join(s.dir, "study.XLSX")
	_, warnings, _ := s.try("export", "--output", path)
	var sheets map[string][][]string
	if err := json.Unmarshal(runProgram(t, python, "testdata/readers/workbook.py", path), &sheets); err != nil {
		t.Fatal(err)
	}
	for i, name := range awkwardNames {
		if got, want := sheets["fates"][i+1][:3], []string{"s:" + name, "n:149.32", fmt.Sprint("n:", i+1)}; !slices.Equal(got, want) {
			t.Errorf("a fish reads as %q, want %q", got, want)
		}
	}
	if got, want := sheets["fates"][2][3:6], []string{"s:dead", "b:True", "d:2024-08-03 12:00:00"}; !slices.Equal(got, want) {
		t.Errorf("its fate, mark and entry read as %q, want %q", got, want)
	}
	whole := fmt.Sprint(sheets)
	if strings.Contains(whole, "f:=") || !strings.Contains(whole, "[s:study s:=creek]") || !strings.Contains(whole, "[s:time_zone s:-08:00]") {
		t.Errorf("the workbook has a formula, or does not say what it is of: %q", sheets["about"])
	}
	if _, has := sheets["estimate"]; has || !strings.Contains(fmt.Sprint(sheets["contents"]), "s:redd estimate s:left out: ") {
		t.Errorf("with no captures the contents should say why there is no estimate: %q", sheets["contents"])
	}
	if !strings.Contains(warnings, "warning: ") {
		t.Fatalf("the study was meant to draw warnings: %s", warnings)
	}
	for line := range strings.Lines(warnings) {
		carried := func(row []string) bool {
			return strings.HasSuffix(strings.TrimSpace(line), strings.TrimPrefix(row[3], "s:"))
		}
		if !slices.ContainsFunc(sheets["findings"], carried) {
			t.Errorf("the findings lack %s", line)
		}
	}
}

// bundle returns the text of a file in an export's zip.
func bundle(s openStudy, format string) func(name string) string {
	data := s.run("export", "--format", format)
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		s.t.Fatal(err)
	}
	return func(name string) string {
		text, err := fs.ReadFile(archive, name)
		if err != nil {
			s.t.Fatal(err)
		}
		return string(text)
	}
}

func wantLines(t *testing.T, text string, count int, lines ...string) {
	t.Helper()
	got := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	for _, line := range lines {
		if !slices.ContainsFunc(got, func(g string) bool { return strings.HasPrefix(g, line) }) {
			t.Errorf("no line starts with %q in\n%s", line, text)
		}
	}
	if len(got) != count {
		t.Errorf("there are %d lines, want %d:\n%s", len(got), count, text)
	}
}

// actel wants receivers as numbers, no tag twice, a deployment for each station and round each hit, and every array in the graph.
func TestActelWorkspace(t *testing.T) {
	t.Parallel()
	file := bundle(awkwardStudy(t), "actel")
	wantLines(t, file("README.txt"), 3, `    actel::explore(tz = "Etc/GMT+8")`)
	wantLines(t, file("spatial.csv"), 5, "Station.name,Latitude,Longitude,Array,Section,Type,River.km",
		"S_01,50.1,-127.1,A1,River,Hydrophone,1", "left_fork,50.2,-127.2,A2,", "right_fork,,,A3,", "Release_A1,,,A1,,Release,")
	wantLines(t, file("spatial.txt"), 3, "A1 -- A2", "A1 -- A3", "A2 -- A3 -- A2")
	wantLines(t, file("deployments.csv"), 4, "Receiver,Station.name,Start,Stop,Name", "1,S_01,2024-08-02 12:00:00,2024-08-21 12:01:01,gate-a")
	wantLines(t, file("biometrics.csv"), 2+len(awkwardNames), "Release.date,Code.space,Signal,Release.site,Fish,Sex,Fate",
		"2024-08-01 09:00:00,F149320,2,Release_A1,007,F,dead", "2024-08-20 09:00:00,F149320_2,1,Release_A1,second,,")
	// Six passes of live fish, of ten bursts each.
	wantLines(t, file("detections/detections.csv"), 1+6*10, "Timestamp,Receiver,CodeSpace,Signal",
		"2024-08-02T20:00:00Z,1,F149320,1", "2024-08-21T20:00:45Z,1,F149320_2,1", "2024-08-06T20:00:00Z,3,F149320,3")
}

// Movebank wants UTC, no empty column, a position and a time of its own for each event, and a tag in one animal at a time.
func TestMovebankTables(t *testing.T) {
	t.Parallel()
	s := awkwardStudy(t)
	file := bundle(s, "movebank")
	wantLines(t, file("reference.csv"), 2+len(awkwardNames),
		"animal-id,tag-id,deployment-id,deploy-on-date,deploy-off-date,animal-sex,deployment-end-type,deployment-end-comments,tag-beacon-frequency",
		"007,149.320/2,007,2024-08-01 17:00:00.000,2024-08-09 20:00:00.000,f,dead,",
		"'=1+1,149.320/1,'=1+1,2024-08-01 17:00:00.000,2024-08-20 16:59:59.000,f,",
		"second,149.320/1,second,2024-08-20 17:00:00.000,,,,")
	// Five placed visits of live fish have two ends each, and one more event finds the carcass.
	wantLines(t, file("events.csv"), 1+5*2+1, "timestamp,location-long,location-lat,sensor-type,tag-local-identifier,individual-local-identifier,comments",
		"2024-08-05 20:00:45.000,-127.2,50.2,radio-transmitter,149.320/2,007,last heard at station left fork")
	if _, stderr, _ := s.try("export", "--format", "movebank"); !strings.Contains(stderr, "no position") {
		t.Errorf("a visit with no position was left out in silence: %s", stderr)
	}
}

func TestExportRefusesWhatItCannotMean(t *testing.T) {
	t.Parallel()
	s := awkwardStudy(t)
	for _, args := range [][]string{{"-o", "a.zip"}, {"-o", "a.parquet"}, {"--format", "csv"}, {"--format", "xlsx", "--fish", "007"}, {"--format", "actel", "--table", "x"}} {
		if stdout, _, code := s.try(append([]string{"export"}, args...)...); code != exitUsage || len(stdout) > 0 {
			t.Errorf("export %q gave exit %d and %d bytes", args, code, len(stdout))
		}
	}
}

func TestPythonOfTheManualRuns(t *testing.T) {
	t.Parallel()
	python, dir, ran := reference.Python(t, "polars"), newDemo(t), 0
	for _, b := range readPage(t, "docs/exports.md").blocks() {
		program := map[string]string{"sh": "sh", "python": python}[b.info]
		if program == "" {
			continue
		}
		command := exec.CommandContext(t.Context(), program, "-c", strings.Join(b.lines, "\n"))
		if program == "sh" {
			command.Args = slices.Insert(command.Args, 1, "-e")
		}
		command.Dir, command.Env = dir, os.Environ()
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("line %d: %v\n%s", b.line, err, out)
		}
		ran++
	}
	if ran == 0 {
		t.Error("the page has nothing to run")
	}
}
