package control

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestListFollowsLinksToFoldersOnce(t *testing.T) {
	season, disk := t.TempDir(), t.TempDir()
	err := errors.Join(os.WriteFile(filepath.Join(disk, "a.txt"), []byte("row\n"), 0o666),
		os.Symlink(disk, filepath.Join(season, "upriver")), os.Symlink(season, filepath.Join(disk, "back")))
	if err != nil {
		t.Fatal(err)
	}
	if files, err := (Local{}).List(season); err != nil || len(files) != 1 || files[0].Path != filepath.Join(season, "upriver", "a.txt") {
		t.Errorf("got %v, %v", files, err)
	}
}
