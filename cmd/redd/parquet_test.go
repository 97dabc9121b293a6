package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/daemon/control"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/store"
)

var parquetStudy = flag.String("parquet-study", "", "a study with captures, whose every table Polars is to read back, in place of the demo, with the slow estimators too")

// openStudy runs commands as a daemon does, so that the season is analysed once for them all.
type openStudy struct {
	t   *testing.T
	dir string
	svc *service.Service
}

func openAt(t *testing.T, dir string) openStudy {
	svc, err := service.Open(dir, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { svc.Close() })
	return openStudy{t, dir, svc}
}

func (s openStudy) try(args ...string) (stdout []byte, stderr string, code int) {
	var out, messages bytes.Buffer
	code = run(s.t.Context(), control.Command{Args: append([]string{"-C", s.dir}, args...)}, control.Local{Out: &out, Err: &messages}, s.svc)
	return out.Bytes(), messages.String(), code
}

func (s openStudy) run(args ...string) []byte {
	s.t.Helper()
	stdout, stderr, code := s.try(args...)
	if code != 0 {
		s.t.Fatalf("redd %q: exit %d\n%s", args, code, stderr)
	}
	return stdout
}

func newDemo(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "kaouk")
	openStudy{t: t, dir: "."}.run("demo", dir)
	return dir
}

func writeFile(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
}

func runProgram(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	var messages bytes.Buffer
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = &messages
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &messages)
	}
	return out
}

func TestPolarsReadsEveryTableBackEqualToItsCSV(t *testing.T) {
	t.Parallel()
	python, folder, dir := reference.Python(t, "polars"), t.TempDir(), *parquetStudy
	if dir == "" {
		dir = newDemo(t)
	}
	s, written := openAt(t, dir), 0
	save := func(name string, printed func(output.Format) []byte) {
		written++
		for _, format := range []output.Format{output.CSV, output.Parquet} {
			writeFile(t, filepath.Join(folder, fmt.Sprintf("%s#%d.%s", strings.ReplaceAll(name, "/", " "), written, format)), printed(format))
		}
	}

	fish := s.svc.Study().Fish[0].Name
	logs, _ := filepath.Glob(filepath.Join(dir, "logs", "*"))
	commands := [][]string{
		{"timeline", fish}, {"why", fish}, {"stations", "--by", "sex"}, {"residence", "--by", "sex"}, {"coverage", "--summary"},
		{"check", "--quick"}, {"check", "--columns"}, {"verify"}, {"ports"}, {"decode", logs[0]}, {"import", logs[0]},
		{"estimate", "petersen", "--marked", "22", "--examined", "45", "--recaptured", "6"},
	}
	for _, q := range question.List() {
		if q.Name != "timeline" && q.Name != "why" && q.Name != "check" && !strings.HasPrefix(q.Name, "estimate") {
			commands = append(commands, strings.Split(q.Name, "/"))
		}
	}
	for _, args := range commands {
		for _, table := range append(s.innerTables(args), "") {
			save(strings.TrimSpace(strings.Join(args, " ")+" "+table), func(format output.Format) []byte {
				return s.run(slices.Concat(args, []string{"--format", string(format), "--table", table})...)
			})
		}
	}
	for name, result := range s.estimates() {
		for _, table := range output.WholeTables(result) {
			save(name+" "+table.Name, func(format output.Format) []byte {
				var out bytes.Buffer
				if err := output.Write(&out, format, table.Name, result); err != nil {
					t.Fatalf("%s: %v", name, err)
				}
				return out.Bytes()
			})
		}
	}

	var tables, rows int
	if _, err := fmt.Sscan(string(runProgram(t, python, "testdata/readers/parquet.py", folder)), &tables, &rows); err != nil || tables != written || rows == 0 {
		t.Fatalf("Polars read %d rows in %d tables of %d: %v", rows, tables, written, err)
	}
	t.Logf("%d tables, %d rows", tables, rows)
}

// innerTables has a command list its tables, by asking for one that it lacks.
func (s openStudy) innerTables(args []string) []string {
	_, stderr, _ := s.try(slices.Concat(args, []string{"--format", "csv", "--table", "?"})...)
	if _, names, found := strings.Cut(stderr, `"?"; it has `); found {
		return strings.Split(strings.TrimSpace(names), ", ")
	}
	return nil
}

// estimates runs, once each, the methods that the study has the data for.
func (s openStudy) estimates() map[string]escapement.Result {
	results := map[string]escapement.Result{}
	for _, q := range question.List() {
		options, ok := q.Options.(*question.Estimate)
		if slow := strings.HasSuffix(q.Name, "spline") || strings.HasSuffix(q.Name, "hierarchical"); !ok || slow && *parquetStudy == "" || q.Fill(nil) != nil {
			continue
		}
		if answer, err := question.Ask(s.t.Context(), question.Inquiry{Service: s.svc}, options); err == nil {
			results[q.Name] = answer.Result
		}
	}
	return results
}
