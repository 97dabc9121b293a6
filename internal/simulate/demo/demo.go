// Package demo writes the Kaouk River study of 2010: its published tables, with receiver logs reconstructed from them.
// kaouk/README.md credits the report, and says which parts are real.
package demo

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/redd-telemetry/redd/internal/study"
)

//go:embed kaouk
var embedded embed.FS

const (
	// marker shows that a folder is the demo's own.
	marker       = ".redd-demo"
	sightingsCSV = "published/sightings.csv"
)

func logName(receiver string) string { return "logs/" + receiver + "-reconstructed.txt" }

// Logs returns the paths of the receiver logs of the demo in dir.
func Logs(dir string) []string {
	var paths []string
	for _, receiver := range []string{"fence", "bridge", "mobile"} {
		paths = append(paths, filepath.Join(dir, logName(receiver)))
	}
	return paths
}

// Write puts the study in dir, which must be absent, empty or an earlier demo. It imports nothing.
// It replaces no file, and returns the names of those that have been edited since an earlier run.
func Write(dir string) (edited []string, err error) {
	if err := claim(dir); err != nil {
		return nil, err
	}
	files, err := contents()
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(dir, filepath.FromSlash(name))
		present, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			err = create(path, files[name])
		} else if !bytes.Equal(present, files[name]) {
			edited = append(edited, name)
		}
		if err != nil {
			return nil, err
		}
	}
	return edited, os.MkdirAll(filepath.Join(dir, "drop"), 0o777)
}

func claim(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(entries) == 0 {
		return create(filepath.Join(dir, marker), nil)
	}
	if _, err := os.Stat(filepath.Join(dir, marker)); err != nil {
		return fmt.Errorf("%s holds files that are not the demo's: name a new or empty folder", dir)
	}
	return nil
}

// create leaves no part of a file behind on failure, as the next run would take that for an edit.
func create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	err := os.WriteFile(path, content, 0o666)
	if err != nil {
		_ = os.Remove(path)
	}
	return err
}

// contents returns every file of the demo by its path.
func contents() (map[string][]byte, error) {
	tables, err := fs.Sub(embedded, "kaouk")
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	err = fs.WalkDir(tables, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name], err = fs.ReadFile(tables, name)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	published, err := loadPublished(tables, files[sightingsCSV])
	if err != nil {
		return nil, err
	}
	for name, log := range reconstruct(published) {
		var text bytes.Buffer
		if err := log.Write(&text); err != nil {
			return nil, err
		}
		files[logName(name)] = text.Bytes()
	}
	return files, nil
}

// loadPublished reads the study as the report gives it, whatever has been edited in the user's copy.
func loadPublished(tables fs.FS, sightings []byte) (*study.Study, error) {
	dir, err := os.MkdirTemp("", "redd-demo")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := errors.Join(os.CopyFS(dir, tables), create(filepath.Join(dir, "sightings.csv"), sightings)); err != nil {
		return nil, err
	}
	return study.Load(dir)
}
