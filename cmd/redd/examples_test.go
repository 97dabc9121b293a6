package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestExamples runs each report's script, on a copy, with the redd that TestMain puts on PATH.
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
			// The echoed commands hold some of the figures, and do not count.
			var results []string
			for line := range strings.Lines(string(printed)) {
				if !strings.HasPrefix(line, "$ ") {
					results = append(results, strings.Fields(line)...)
				}
			}
			for figure := range strings.FieldsSeq(string(expected)) {
				if !slices.Contains(results, figure) {
					t.Errorf("the output lacks %s", figure)
				}
			}
		})
	}
}
