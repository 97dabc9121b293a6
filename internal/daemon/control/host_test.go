//go:build unix

package control

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestWriteFileGoesThroughLinksAndKeepsTheMode(t *testing.T) {
	t.Chdir(t.TempDir())
	err := errors.Join(
		os.MkdirAll("real/deep", 0o777), os.WriteFile("real/old.csv", []byte("old"), 0o600),
		os.Symlink("real/deep", "folder"), os.Symlink("../old.csv", "real/deep/latest.csv"),
		os.Symlink("real/new.csv", "dangling.csv"), os.Symlink("loop", "loop"))
	if err != nil {
		t.Fatal(err)
	}
	write := func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }
	for link, target := range map[string]string{"folder/latest.csv": "old.csv", "dangling.csv": "new.csv"} {
		err := Local{}.WriteFile(link, write)
		_, linkErr := os.Readlink(link)
		if got, _ := os.ReadFile(filepath.Join("real", target)); err != nil || linkErr != nil || string(got) != "new" {
			t.Errorf("%s: its target has %q; %v, %v", link, got, err, linkErr)
		}
	}
	if info, err := os.Stat("real/old.csv"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
	if err := (Local{}).WriteFile("loop", write); err == nil {
		t.Error("a loop of links was replaced")
	}
}
