package store

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/store/index"
)

// Note is a caller's own small state; see SetNote.
type Note struct {
	Key   string
	Value []byte
}

// Note returns what SetNote kept under key, or nil.
func (s *Store) Note(key string) (value []byte, err error) {
	err = s.view(func(tx *index.Tx) error {
		kept, err := tx.Get(index.Notes, []byte(key))
		value = append(value, kept...)
		return err
	})
	return value, err
}

// SetNote durably keeps a caller's own small state. A nil value deletes it. Damage to the index can lose it.
func (s *Store) SetNote(key string, value []byte) error {
	return s.update(durable, func(tx *index.Tx) error {
		putNotes(tx, []Note{{key, value}})
		return nil
	})
}

func putNotes(tx *index.Tx, notes []Note) {
	for _, note := range notes {
		if note.Value == nil {
			tx.Delete(index.Notes, []byte(note.Key))
		} else {
			tx.Put(index.Notes, []byte(note.Key), slices.Clone(note.Value))
		}
	}
}

// carryNotes copies the notes that a checked index can still give. The outbox numbers on from where it was,
// so that no note or receipt can stand for rows that were merged later.
func carryNotes(from, to *index.Index) error {
	var notes []Note
	var batch uint64
	_ = from.View(func(tx *index.Tx) error { // what cannot be read is not carried
		batch = tx.Sequence(index.Outbox)
		for _, key := range tx.Keys(index.Notes, nil) {
			if value, err := tx.Get(index.Notes, key); err == nil {
				notes = append(notes, Note{string(key), slices.Clone(value)})
			}
		}
		return nil
	})
	return to.Update(false, func(tx *index.Tx) error {
		tx.SetSequence(index.Outbox, max(batch, tx.Sequence(index.Outbox)))
		putNotes(tx, notes)
		return nil
	})
}
