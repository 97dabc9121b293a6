// Package systemd holds the files that run redd as a service, and checks them with systemd's own tools.
package systemd

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// run returns what a tool printed, and skips the test where the tool is not installed.
func run(t *testing.T, tool string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(tool); err != nil {
		t.Skipf("%s is not installed", tool)
	}
	out, err := exec.Command(tool, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", tool, err, out)
	}
	return string(out)
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestUnitsAreValidAndHardened(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for source, name := range map[string]string{"redd.service": "redd.service", "redd@.service": "redd@kaouk.service"} {
		// verify wants the program to exist, and redd need not be installed here.
		unit := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(unit, []byte(strings.ReplaceAll(read(t, source), "/usr/bin/redd", self)), 0o644); err != nil {
			t.Fatal(err)
		}
		if out := run(t, "systemd-analyze", "verify", unit); strings.Contains(out, name) {
			t.Errorf("verify warns of %s:\n%s", source, out)
		}
		// The threshold is in tenths: the command fails above an exposure of 2.5.
		out := strings.TrimSpace(run(t, "systemd-analyze", "security", "--offline=true", "--threshold=25", unit))
		t.Log(out[strings.LastIndex(out, "\n")+1:])
	}
}

func TestPlainUnitIsTheTemplateForOneStudy(t *testing.T) {
	want := strings.NewReplacer(", study %i", "", "%i", "study").Replace(read(t, "redd@.service"))
	if read(t, "redd.service") != want {
		t.Error("redd.service and redd@.service differ in more than the study's name")
	}
}

func TestSysusersMakesTheUser(t *testing.T) {
	root := t.TempDir()
	if err := os.Mkdir(filepath.Join(root, "etc"), 0o755); err != nil {
		t.Fatal(err)
	}
	file, err := filepath.Abs("redd.sysusers")
	if err != nil {
		t.Fatal(err)
	}
	if out := run(t, "systemd-sysusers", "--dry-run", "--root", root, file); !strings.Contains(out, "redd fish telemetry") {
		t.Errorf("no user was made:\n%s", out)
	}
}
