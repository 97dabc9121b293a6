// Package drop keeps the record of which files in a study's drop folder have been dealt with.
// It lives in the store, so that a store that is restored or made afresh reads again exactly the files that it lacks.
package drop

import (
	"encoding/json"
	"path/filepath"
	"slices"

	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/receiver"
)

const ledgerKey = "drop/ledger"

// Dir returns a study's drop folder.
func Dir(studyDir string) string { return filepath.Join(studyDir, "drop") }

// Ledger returns the files that have been imported or set aside.
func Ledger(st *store.Store) (entries []receiver.Entry, err error) {
	data, err := st.Note(ledgerKey)
	if err == nil && data != nil {
		err = json.Unmarshal(data, &entries)
	}
	return entries, err
}

// SetAside returns the files that were refused.
func SetAside(st *store.Store) ([]receiver.Entry, error) {
	entries, err := Ledger(st)
	return slices.DeleteFunc(entries, func(e receiver.Entry) bool { return e.Refusal == "" }), err
}

// Save replaces the ledger.
func Save(st *store.Store, entries []receiver.Entry) error {
	data, err := json.Marshal(entries)
	if err != nil {
		return err
	}
	return st.SetNote(ledgerKey, data)
}
