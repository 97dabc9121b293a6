package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"slices"

	"github.com/redd-telemetry/redd/internal/store/index"

	"github.com/redd-telemetry/redd/decode"
)

type storedStatus struct {
	decode.Status
	Source SourceID `json:"source"`
}

func statusPrefix(receiver string) []byte {
	return append(binary.AppendUvarint(nil, uint64(len(receiver))), receiver...)
}

const statusDigest = 6 // bytes

// statusKey ends in a digest of the record, so that the same record from two downloads is kept once.
func statusKey(status decode.Status) ([]byte, error) {
	status.Line = 0
	content, err := json.Marshal(status)
	digest := sha256.Sum256(content)
	return append(appendClock(statusPrefix(status.Receiver), status.Time), digest[:statusDigest]...), err
}

// mergeStatuses adds a source's status records, whose Receiver is already the stored name.
func (c *commit) mergeStatuses(origin *Origin, statuses []decode.Status) error {
	for _, status := range statuses {
		key, err := statusKey(status)
		if err != nil {
			return err
		}
		value, err := c.tx.Get(index.Status, key)
		if err != nil {
			return err
		}
		if value == nil {
			c.statusChanged(status.Receiver, status.Time, c.live)
		} else if held, err := decodeRecord[storedStatus](value, "a status record"); err != nil {
			return err
		} else if !c.outranks(origin, held.Source) {
			continue
		}
		status.Receiver, status.Time = "", 0 // both are in the key
		if value, err = encodeRecord(storedStatus{status, origin.ID}); err != nil {
			return err
		}
		c.tx.Put(index.Status, key, value)
	}
	return nil
}

func (c *commit) statusChanged(receiver string, t decode.Clock, live bool) {
	if n := len(c.changes); n > 0 && c.changes[n-1].Status && c.changes[n-1].Receiver == receiver {
		last := &c.changes[n-1]
		last.From, last.To = min(last.From, t), max(last.To, t)
		return
	}
	c.changes = append(c.changes, Change{Series: Series{Receiver: receiver}, From: t, To: t, Live: live, Status: true})
}

func eachStatus(tx *index.Tx, receiver string, from decode.Clock, visit func(key []byte, status storedStatus)) error {
	prefix := statusPrefix(receiver)
	return tx.Each(index.Status, prefix, appendClock(prefix, from), func(key, value []byte) (bool, error) {
		status, err := decodeRecord[storedStatus](value, "a status record")
		if err == nil {
			status.Receiver, status.Time = receiver, readClock(key[len(prefix):])
			visit(key, status)
		}
		return true, err
	})
}

// removeStatuses deletes a source's status records, but for those whose keys are in keep.
func (c *commit) removeStatuses(receiver string, id SourceID, keep map[string]bool) error {
	var keys [][]byte
	err := eachStatus(c.tx, receiver, Earliest, func(key []byte, status storedStatus) {
		if status.Source == id && !keep[string(key)] {
			keys = append(keys, key)
			c.statusChanged(receiver, status.Time, false)
		}
	})
	for _, key := range keys {
		c.tx.Delete(index.Status, key)
	}
	return err
}

// Statuses returns what a receiver logged about itself, by its clock and then by line.
func (s *Store) Statuses(receiver string) ([]decode.Status, error) {
	return s.StatusesSince(receiver, Earliest)
}

// StatusesSince is Statuses from a reading on.
func (s *Store) StatusesSince(receiver string, from decode.Clock) (statuses []decode.Status, err error) {
	err = s.answer(func(tx *index.Tx) error {
		statuses = nil
		return eachStatus(tx, receiver, from, func(_ []byte, status storedStatus) {
			statuses = append(statuses, status.Status)
		})
	})
	slices.SortStableFunc(statuses, compareStatuses)
	return statuses, err
}

func compareStatuses(a, b decode.Status) int {
	if a.Time != b.Time {
		return int(bit(a.Time > b.Time))*2 - 1
	}
	return a.Line - b.Line
}

// decodeStatus reads a record that nothing else vouches for, and checks it against the digest in its key.
func decodeStatus(key, value []byte) (storedStatus, error) {
	status, err := decodeRecord[storedStatus](value, "a status record")
	if err != nil {
		return status, err
	}
	if length, n := binary.Uvarint(key); n > 0 && uint64(len(key)) == uint64(n)+length+8+statusDigest {
		status.Receiver, status.Time = string(key[n:][:length]), readClock(key[n+int(length):])
		// Text that was not UTF-8 does not come back from JSON as it went in.
		if right, err := statusKey(status.Status); err == nil && (bytes.Equal(key, right) || bytes.Contains(value, []byte(`\ufffd`))) {
			return status, nil
		}
	}
	return status, index.Damaged("a status record is out of place")
}
