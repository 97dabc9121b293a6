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

// ErrChanged means that a file is no longer what an edit or an undo was meant for.
var ErrChanged = errors.New("has changed")

func changedSince(name, when string) error {
	return fmt.Errorf("%s %w since %s, so nothing was written: look at it again", name, ErrChanged, when)
}

// Change is edits that were saved, with what it takes to undo them.
type Change struct {
	Summary string        `json:"summary"`
	Files   []ChangedFile `json:"files"`
}

// ChangedFile is one file of a Change.
type ChangedFile struct {
	Name string `json:"name"`
	// Before is nil for a file that was added.
	Before []byte `json:"before"`
	// After is the SHA-256 of what was written, or empty for a file that was removed.
	After string `json:"after"`
}

// Save writes the draft's files, unless one has changed on disk since the draft read it.
func (d *Draft) Save() (Change, error) {
	change := Change{Summary: strings.Join(d.summary, "; ")}
	var swaps []swap
	for _, name := range slices.Sorted(maps.Keys(d.edited)) {
		if before, after := d.before[name], d.edited[name]; digest(before) != digest(after) {
			swaps = append(swaps, swap{name: name, expect: digest(before), data: after})
			change.Files = append(change.Files, ChangedFile{name, before, digest(after)})
		}
	}
	if err := swapFiles(d.dir, swaps, "the edit was drawn up"); err != nil {
		return Change{}, err
	}
	return change, nil
}

// Undo puts the files back as they were, unless one has changed since.
func (c Change) Undo(dir string) error {
	var swaps []swap
	for _, file := range c.Files {
		swaps = append(swaps, swap{name: file.Name, expect: file.After, data: file.Before})
	}
	return swapFiles(dir, swaps, "that edit")
}

// swap replaces a file that has the expected digest. With nil data it removes the file.
type swap struct {
	name, expect string
	data         []byte
}

// swapFiles replaces each file all at once. If one cannot be written, it puts back those that were.
func swapFiles(dir string, swaps []swap, since string) error {
	saving.Lock()
	defer saving.Unlock()
	old := make([][]byte, len(swaps))
	for i, s := range swaps {
		var err error
		if old[i], err = contentOf(dir, s.name); err != nil {
			return err
		}
		if digest(old[i]) != s.expect {
			return changedSince(s.name, since)
		}
	}
	for i, s := range swaps {
		if err := replaceFile(filepath.Join(dir, s.name), s.data); err != nil {
			for k := range i {
				err = errors.Join(err, replaceFile(filepath.Join(dir, swaps[k].name), old[k]))
			}
			return fmt.Errorf("saving %s: %w", s.name, err)
		}
	}
	return nil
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
