package main

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

func TestNoticesCoverAllThatIsLinkedIn(t *testing.T) {
	t.Parallel()
	notices := string(runProgram(t, reference.Program(t, "bash"), filepath.Join(reference.Checkout, ".ci", "notices")))
	modules, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}").Output()
	if err != nil || len(modules) == 0 {
		t.Fatalf("go list: %v", err)
	}
	for module := range strings.FieldsSeq(string(modules)) {
		if !strings.Contains(notices, "======== "+module+" v") {
			t.Errorf("the notices lack %s", module)
		}
	}
	// The runtime, the two families of fonts, and code that lies deep within a module.
	for _, text := range []string{runtime.Version(), "SIL OPEN FONT LICENSE", "Bigelow & Holmes", "licenses/ftl.txt", "internal/snapref/LICENSE"} {
		if !strings.Contains(notices, text) {
			t.Errorf("the notices lack %q", text)
		}
	}
}
