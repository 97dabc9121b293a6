package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/redd-telemetry/redd/decode"
)

type storedStatus struct {
	decode.Status
	Source SourceID `json:"source"`
}

func statusPrefix(receiver string) []byte {
	return append(binary.AppendUvarint(nil, uint64(len(receiver))), receiver...)
}

// statusKey ends in a digest of the record, so that the same record from two downloads is kept once.
func statusKey(status decode.Status) ([]byte, error) {
	status.Line = 0
	content, err := json.Marshal(status)
	digest := sha256.Sum256(content)
	return append(appendClock(statusPrefix(status.Receiver), status.Time), digest[:6]...), err
}

// mergeStatuses adds a source's status records, whose Receiver is already the stored name.
func (c *commit) mergeStatuses(origin *Origin, statuses []decode.Status) error {
	bucket := c.tx.Bucket(statusBucket)
	for _, status := range statuses {
		key, err := statusKey(status)
		if err != nil {
			return err
		}
		if value := bucket.Get(key); value == nil {
			c.statusChanged(status.Receiver, status.Time, origin.Live)
		} else if held, err := decodeRecord[storedStatus](value, "a status record"); err != nil {
			return err
		} else if !c.outranks(origin, held.Source) {
			continue
		}
		status.Receiver, status.Time = "", 0 // both are in the key
		value, err := encodeRecord(storedStatus{status, origin.ID})
		if err != nil {
			return err
		}
		if err := bucket.Put(key, value); err != nil {
			return err
		}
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

func eachStatus(tx *bolt.Tx, receiver string, from decode.Clock, visit func(key []byte, status storedStatus)) error {
	prefix := statusPrefix(receiver)
	cursor := tx.Bucket(statusBucket).Cursor()
	for key, value := cursor.Seek(appendClock(prefix, from)); bytes.HasPrefix(key, prefix); key, value = cursor.Next() {
		status, err := decodeRecord[storedStatus](value, "a status record")
		if err != nil {
			return err
		}
		status.Receiver, status.Time = receiver, readClock(key[len(prefix):])
		visit(key, status)
	}
	return nil
}

func (c *commit) removeStatuses(receiver string, id SourceID) error {
	var keys [][]byte
	err := eachStatus(c.tx, receiver, Earliest, func(key []byte, status storedStatus) {
		if status.Source == id {
			keys = append(keys, slices.Clone(key))
			c.statusChanged(receiver, status.Time, false)
		}
	})
	for _, key := range keys {
		if err == nil {
			err = c.tx.Bucket(statusBucket).Delete(key)
		}
	}
	return err
}

// Statuses returns what a receiver logged about itself, by its clock and then by line.
func (s *Store) Statuses(receiver string) ([]decode.Status, error) {
	return s.StatusesSince(receiver, Earliest)
}

// StatusesSince is Statuses from a reading on.
func (s *Store) StatusesSince(receiver string, from decode.Clock) (statuses []decode.Status, err error) {
	err = s.viewData(func(tx *bolt.Tx) error {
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
