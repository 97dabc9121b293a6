// Package history lists the changes that were made from a page or through the API, each with what it takes to undo it.
//
// It is no part of the study: the files and the store alone decide every result, and deleting it loses only the undoing.
package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Kind is a class of change.
type Kind string

// The kinds.
const (
	Edit       Kind = "edit"
	Override   Kind = "override"
	Capture    Kind = "capture"
	Sighting   Kind = "sighting"
	Dismissal  Kind = "dismissal"
	Upload     Kind = "upload"
	Move       Kind = "move"
	Withdrawal Kind = "withdrawal"
	Return     Kind = "reinstatement"
	// NoRiver is the decision to go without a river line. It changes no file.
	NoRiver Kind = "no_river"
)

// Intent is what a person meant by a change.
type Intent struct {
	Kind Kind `json:"kind"`
	// What says what was changed, in plain words.
	What   string `json:"what"`
	Reason string `json:"reason"`
	// Fish is the one that the change is about, if there is one.
	Fish string `json:"fish,omitempty"`
	// Key is alike for a form that is sent twice, so that the second time changes nothing. It may be empty.
	Key string `json:"key,omitempty"`
}

// Change is one entry of the history.
type Change struct {
	Number int       `json:"number"`
	Time   time.Time `json:"time"`
	Intent
	// Undone is zero while the change stands.
	Undone time.Time `json:"undone,omitzero"`

	Patches []Patch    `json:"patches,omitempty"`
	Logs    []LogState `json:"logs,omitempty"`
}

// LogState is how a change left a receiver's log in the store, and how it found it.
type LogState struct {
	ID     string `json:"id"`
	Before Filing `json:"before"`
	After  Filing `json:"after"`
}

// Filing is where a log's rows are. One that is not in the store counts as withdrawn.
type Filing struct {
	// Receiver is empty for the name in the log.
	Receiver  string `json:"receiver"`
	Withdrawn bool   `json:"withdrawn"`
}

// Book keeps the history in a folder, a file for each change. It is safe for concurrent use.
type Book struct {
	dir string

	mu      sync.Mutex
	loaded  bool
	changes []Change // by number, without their patches
	last    int
}

// In returns the history that is kept in a study's data folder.
func In(dataDir string) *Book { return &Book{dir: filepath.Join(dataDir, "history")} }

func (b *Book) path(number int) string { return filepath.Join(b.dir, fmt.Sprintf("%06d.json", number)) }

// load lists an entry that is damaged as one that cannot be undone, so that it stops no further change.
func (b *Book) load() error {
	if b.loaded {
		return nil
	}
	entries, err := os.ReadDir(b.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, entry := range entries {
		number, err := strconv.Atoi(strings.TrimSuffix(entry.Name(), ".json"))
		if err != nil {
			continue
		}
		change, err := b.Get(number)
		if err != nil {
			change = Change{Number: number, Intent: Intent{What: err.Error()}}
		}
		b.remember(change)
	}
	b.loaded = true
	return nil
}

func (b *Book) remember(change Change) {
	change.Patches = nil
	if i := slices.IndexFunc(b.changes, func(c Change) bool { return c.Number == change.Number }); i >= 0 {
		b.changes[i] = change
	} else {
		b.changes, b.last = append(b.changes, change), max(b.last, change.Number)
	}
}

// List returns the changes, oldest first and without their patches.
func (b *Book) List() ([]Change, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	err := b.load()
	return slices.Clone(b.changes), err
}

// Get returns one change whole.
func (b *Book) Get(number int) (change Change, err error) {
	content, err := os.ReadFile(b.path(number))
	if errors.Is(err, fs.ErrNotExist) {
		return change, fmt.Errorf("the history has no change %d", number)
	}
	if err == nil {
		err = json.Unmarshal(content, &change)
	}
	if err != nil {
		return change, fmt.Errorf("the record of change %d cannot be read: %w", number, err)
	}
	return change, nil
}

// Put keeps a change. One with no number is given the next.
func (b *Book) Put(change Change) (Change, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := errors.Join(b.load(), os.MkdirAll(b.dir, 0o777)); err != nil {
		return change, err
	}
	if change.Number == 0 {
		change.Number = b.last + 1
	}
	file, err := os.Create(b.path(change.Number) + ".new")
	if err != nil {
		return change, err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(json.NewEncoder(file).Encode(change), file.Sync(), file.Close()); err != nil {
		return change, err
	}
	if err := os.Rename(file.Name(), b.path(change.Number)); err != nil {
		return change, err
	}
	b.remember(change)
	return change, nil
}
