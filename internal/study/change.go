package study

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// saving keeps two changes that arrive together from each writing over the other.
var saving sync.Mutex

// ErrChanged means that a file is no longer what an edit was meant for.
var ErrChanged = errors.New("has changed")

func changedSince(name, when string) error {
	return fmt.Errorf("%s %w since %s, so nothing was written: look at it again", name, ErrChanged, when)
}

// Change is edits that were saved.
type Change struct {
	Summary string
	Files   []ChangedFile
}

// ChangedFile is one file of a Change.
type ChangedFile struct {
	Name string
	// Before is nil for a file that was added.
	Before []byte
}

// Save writes the draft's files, unless one has changed on disk since the draft read it.
// If one cannot be written, it puts back those that were.
func (d *Draft) Save() (Change, error) {
	saving.Lock()
	defer saving.Unlock()
	change := Change{Summary: strings.Join(d.summary, "; ")}
	for _, name := range slices.Sorted(maps.Keys(d.edited)) {
		before := digest(d.before[name])
		if before == digest(d.edited[name]) {
			continue
		}
		onDisk, err := contentOf(d.dir, name)
		if err != nil {
			return Change{}, err
		}
		if digest(onDisk) != before {
			return Change{}, changedSince(name, "the edit was drawn up")
		}
		change.Files = append(change.Files, ChangedFile{name, onDisk})
	}
	for i, file := range change.Files {
		if err := replaceFile(filepath.Join(d.dir, file.Name), d.edited[file.Name]); err != nil {
			for _, written := range change.Files[:i] {
				err = errors.Join(err, replaceFile(filepath.Join(d.dir, written.Name), written.Before))
			}
			return Change{}, fmt.Errorf("saving %s: %w", file.Name, err)
		}
	}
	return change, nil
}

// contentOf returns a file of the study folder, or nil if there is none.
func contentOf(dir, name string) ([]byte, error) {
	if err := checkFileName(name); err != nil {
		return nil, err
	}
	data, err := readFile(filepath.Join(dir, name), maxRiverBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// checkFileName keeps a study's files in the folder itself, where reloads and backups look for them.
func checkFileName(name string) error {
	if !filepath.IsLocal(name) || strings.ContainsAny(name, `/\`) || name[0] == '.' {
		return fmt.Errorf("%s is not the name of a file in the study folder itself", sheet.Quote(name))
	}
	return nil
}

// digest is empty for a file that is absent.
func digest(data []byte) string {
	if data == nil {
		return ""
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// replaceFile leaves the old content or the new, whenever the power fails. With nil data it removes the file.
func replaceFile(path string, data []byte) error {
	if data == nil {
		return os.Remove(path)
	}
	mode := os.FileMode(0o664)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(data)
	if err := errors.Join(err, file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
