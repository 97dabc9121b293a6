package zone

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func winterOffset(t *testing.T, rules Rules, name string) int {
	t.Helper()
	zone, err := rules.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	_, seconds := time.Date(2027, time.January, 15, 12, 0, 0, 0, zone).Zone()
	return seconds / 3600
}

// host writes a computer's rules, in which Vancouver keeps Tokyo's time so that their use shows.
func host(t *testing.T, source string) string {
	t.Helper()
	dir := t.TempDir()
	tokyo, err := fs.ReadFile(builtIn().files, "Asia/Tokyo")
	if err == nil {
		err = os.Mkdir(filepath.Join(dir, "America"), 0o777)
	}
	for name, data := range map[string][]byte{"America/Vancouver": tokyo, "tzdata.zi": []byte(source)} {
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o666)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestTheComputersRulesAreUsedOnlyWhereKnownToBeNewer(t *testing.T) {
	const link = "\nL America/Vancouver Canada/Pacific\n"
	for source, want := range map[string]int{"# version 2025b": -7, "# no version": -7, "# version " + builtIn().Version: -7, "# version 2099a": 9} {
		rules := newest("", host(t, source+link))
		for _, name := range []string{"America/Vancouver", "Canada/Pacific"} {
			if got := winterOffset(t, rules, name); got != want {
				t.Errorf("with %q, %s is at %d in winter by %s, want %d", source, name, got, rules, want)
			}
		}
	}
}

func TestEveryPackedZoneLoads(t *testing.T) {
	zones := 0
	err := fs.WalkDir(builtIn().files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			_, err = builtIn().Load(name)
			zones++
		}
		return err
	})
	if err != nil || zones < 500 {
		t.Errorf("%d zones, %v", zones, err)
	}
}
