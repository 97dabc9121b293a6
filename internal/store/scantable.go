package store

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// stateKey names the note of what a receiver's decoder knows.
func stateKey(receiver string) string { return "decoder/" + receiver }

// scanTables has each receiver's latest session on this computer, and what its decoder knew at the end.
type scanTables map[string]endedSession

type endedSession struct {
	source *Source
	state  decode.State
}

func (t scanTables) add(session *Source, state decode.State) {
	if latest, ok := t[session.Receiver]; !ok || session.Added.After(latest.source.Added) {
		t[session.Receiver] = endedSession{session, state}
	}
}

// save has each port's next session start from there. An old session that was merged again does not undo a later one,
// nor what a port that is running has noted.
func (t scanTables) save(s *Store) error {
	if len(t) == 0 {
		return nil
	}
	sources := s.Sources()
	s.committing.Lock()
	defer s.committing.Unlock()
	return s.write(durable, func(tx *index.Tx) error {
		for _, receiver := range slices.Sorted(maps.Keys(t)) {
			ended, key := t[receiver], stateKey(receiver)
			noted, err := tx.Get(index.Notes, []byte(key))
			if err != nil {
				return err
			}
			superseded := slices.ContainsFunc(sources, func(other Source) bool {
				return other.Live && !other.Remote && other.Receiver == receiver && other.Added.After(ended.source.Added)
			})
			if noted != nil && (superseded || !s.opening) {
				continue
			}
			state, err := json.Marshal(ended.state)
			if err != nil {
				return err
			}
			putNotes(tx, []Note{{key, state}})
		}
		return nil
	})
}
