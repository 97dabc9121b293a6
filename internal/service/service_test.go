package service

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/store"
)

func TestReloadKeepsTheLastGoodStudy(t *testing.T) {
	dir := t.TempDir()
	save := func(settings string) {
		t.Helper()
		if err := os.WriteFile(filepath.Join(dir, "study.toml"), []byte(settings+"\ntimezone = \"UTC\"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	save(`name = "one"`)
	svc, err := Open(dir, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer svc.Close()
	notices := 0
	defer svc.Watch(func() { notices++ })()

	// The edits have one size and come within the grain of a file's time.
	for _, step := range []struct {
		settings, name, cause string
		notices               int
	}{
		{`name = "one"`, "one", "", 0},
		{`nmae = "two"`, "one", "nmae", 1},
		{`name = "two"`, "two", "", 2},
	} {
		save(step.settings)
		_, err := svc.Reload()
		if (err == nil) != (step.cause == "") || err != nil && !strings.Contains(svc.Broken().Error(), step.cause) {
			t.Errorf("%s: got %v", step.settings, err)
		}
		if svc.Study().Name != step.name || notices != step.notices {
			t.Errorf("%s: the study is %q after %d notices", step.settings, svc.Study().Name, notices)
		}
	}
}
