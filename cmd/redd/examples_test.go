package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestExamples runs each report's script, on a copy, with the redd that TestMain puts on PATH.
// Each step must print the lines that expected.txt has under its title.
func TestExamples(t *testing.T) {
	copied := t.TempDir()
	if err := os.CopyFS(copied, os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	scripts, err := filepath.Glob(filepath.Join(copied, "*", "run.sh"))
	if err != nil || len(scripts) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, script := range scripts {
		t.Run(filepath.Base(filepath.Dir(script)), func(t *testing.T) {
			t.Parallel()
			expected, err := os.ReadFile(filepath.Join(filepath.Dir(script), "expected.txt"))
			if err != nil {
				t.Fatal(err)
			}
			command := exec.CommandContext(t.Context(), "sh", script)
			command.Env = append(os.Environ(), "REDD=redd")
			printed, err := command.CombinedOutput()
			if err != nil {
				t.Fatalf("%v:\n%s", err, printed)
			}
			got := steps(string(printed))
			for title, lines := range steps(string(expected)) {
				shown := excerpt(strings.Split(lines, "\n"))
				for _, i := range shown.missingFrom(got[title]) {
					t.Errorf("%s: want the line %q in:\n%s", title, shown[i], got[title])
				}
			}
		})
	}
}

// steps divides a script's output, or its expected.txt, at the lines "== TITLE".
func steps(text string) map[string]string {
	byTitle := map[string]string{}
	for step := range strings.SplitSeq("\n"+text, "\n== ") {
		title, lines, _ := strings.Cut(step, "\n")
		byTitle[title] = lines
	}
	return byTitle
}
