// Package fleet is what a hub knows of its stations: who they are, which are copies of one another,
// and whether it has all that they have heard.
//
// It is kept beside the store's index and not in it, so that it outlasts a rebuild.
package fleet

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// The files that this package keeps in a data folder.
const (
	IdentityFile = "identity.json"
	RosterFile   = "fleet.json"
)

// Run identifies one run of a station's daemon.
type Run uint64

func (r Run) String() string { return fmt.Sprintf("%016x", uint64(r)) }

// MarshalText gives the 16 hex digits of String.
func (r Run) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (r *Run) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	*r = Run(n)
	return err
}

// Lineage is a station's identity: its first run, then its latest ones, oldest first.
//
// A fixed name would be copied with the card. A lineage is copied too, but from then on the two
// computers add different runs to it, and so neither can pass for a restart of the other.
type Lineage []Run

// keptRuns is how many restarts a station can make while the hub misses every one, and still be known.
const keptRuns = 32

// Current returns the run under way.
func (l Lineage) Current() Run { return l[len(l)-1] }

// BeginRun adds a run to the identity in a data folder. Even with an error, the lineage is one to use.
func BeginRun(dir string) (Lineage, error) {
	earlier, readErr := read[Lineage](filepath.Join(dir, IdentityFile))
	lineage := append(slices.Clone(earlier), Run(rand.Uint64()|1))
	if len(lineage) > keptRuns {
		lineage = slices.Delete(lineage, 1, 2)
	}
	err := write(filepath.Join(dir, IdentityFile), lineage)
	if err != nil && len(earlier) > 0 {
		// A run that the next start does not know of would make that start look like a copy.
		return earlier, err
	}
	return lineage, errors.Join(readErr, err)
}

type kept interface{ Lineage | []Station }

// read gives nothing for a file that is absent or unreadable, and an error for the latter.
func read[T kept](path string) (T, error) {
	var value T
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is unreadable: %w", path, err)
	}
	return value, nil
}

// write replaces a file whole or not at all.
func write[T kept](path string, value T) error {
	data, err := json.MarshalIndent(value, "", " ")
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".partial")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_ = file.Chmod(0o644) // An analyst reads what the service wrote. Some cards have no modes to set.
	_, err = file.Write(append(data, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
