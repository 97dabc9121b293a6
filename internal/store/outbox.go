package store

import (
	"encoding/binary"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/redd-telemetry/redd/decode"
)

// outboxEntry points at rows that NATS has yet to acknowledge. It is written with them, in one transaction.
type outboxEntry struct {
	series                uint32
	from, to              decode.Clock
	firstBatch, lastBatch uint64
}

func (e outboxEntry) put(tx *bolt.Tx, live bool) error {
	// Live rows sort first, so that an import's backlog never delays them.
	key := binary.BigEndian.AppendUint64([]byte{bit(!live)}, e.lastBatch)
	key = appendClock(binary.BigEndian.AppendUint32(key, e.series), e.from)
	value := binary.AppendUvarint(binary.AppendVarint(nil, int64(e.to-e.from)), e.lastBatch-e.firstBatch)
	return tx.Bucket(outboxBucket).Put(key, sealed(value))
}

func decodeOutboxEntry(key, value []byte) (outboxEntry, error) {
	data, err := unsealed(value, "the NATS cursor")
	if err != nil {
		return outboxEntry{}, err
	}
	in := byteReader{data: data}
	e := outboxEntry{lastBatch: binary.BigEndian.Uint64(key[1:]), series: binary.BigEndian.Uint32(key[9:]), from: readClock(key[13:])}
	e.to = e.from + decode.Clock(in.varint())
	e.firstBatch = e.lastBatch - in.uvarint()
	return e, nil
}

func (e outboxEntry) appendRows(rows []Row, tx *bolt.Tx) ([]Row, error) {
	prefix := seriesPrefix(e.series)
	series, err := decodeSeries(prefix, tx.Bucket(seriesBucket).Get(prefix))
	if err != nil {
		return rows, err
	}
	buffer := rowBuffers.Get().(*[]Row)
	defer rowBuffers.Put(buffer)
	err = eachBlock(tx, e.series, e.from, e.to, func(_, block []byte) (more bool, err error) {
		*buffer, err = decodeBlock((*buffer)[:0], block, series.key())
		span := between(*buffer, e.from, e.to)
		number(span)
		for i := range span {
			if e.firstBatch <= span[i].batch && span[i].batch <= e.lastBatch {
				rows = append(rows, span[i])
			}
		}
		return true, err
	})
	return rows, err
}

// Receipt stands for the rows of one call to Unpublished.
type Receipt struct {
	keys [][]byte
	// Through is set where these are the last rows in the outbox. Republish can later start again from it.
	Through uint64
}

// Empty reports that the outbox held nothing. A receipt can come with no rows, if they were since withdrawn.
func (r Receipt) Empty() bool { return len(r.keys) == 0 }

// Unpublished returns rows that await publishing, live ones first: about limit of them, and up to a block more.
// It returns the same rows until their receipt is acknowledged.
func (s *Store) Unpublished(limit int) ([]Row, Receipt, error) {
	return s.unpublished(limit, nil, false)
}

// Overtaking is Unpublished for the live rows that have come since those of a receipt that is still in hand.
func (s *Store) Overtaking(limit int, inHand Receipt) ([]Row, Receipt, error) {
	var after []byte
	for _, key := range inHand.keys {
		if isLive(key) {
			after = key
		}
	}
	return s.unpublished(limit, after, true)
}

func isLive(outboxKey []byte) bool { return outboxKey[0] == 0 }

func (s *Store) unpublished(limit int, after []byte, liveOnly bool) (rows []Row, receipt Receipt, err error) {
	err = s.viewData(func(tx *bolt.Tx) error {
		cursor := tx.Bucket(outboxBucket).Cursor()
		key, value := cursor.Seek(append(slices.Clip(after), 0))
		for ; key != nil && len(rows) < limit && (isLive(key) || !liveOnly); key, value = cursor.Next() {
			entry, err := decodeOutboxEntry(key, value)
			if err != nil {
				return err
			}
			if rows, err = entry.appendRows(rows, tx); err != nil {
				return err
			}
			receipt.keys = append(receipt.keys, slices.Clone(key))
		}
		if key == nil && !liveOnly {
			receipt.Through = tx.Bucket(outboxBucket).Sequence()
		}
		return nil
	})
	return rows, receipt, err
}

// Note is a caller's own small state; see SetNote.
type Note struct {
	Key   string
	Value []byte
}

// Acknowledge takes a receipt's rows out of the outbox, and sets notes in the same transaction.
func (s *Store) Acknowledge(receipt Receipt, notes ...Note) error {
	return s.update(func(tx *bolt.Tx) error {
		for _, key := range receipt.keys {
			if err := tx.Bucket(outboxBucket).Delete(key); err != nil {
				return err
			}
		}
		return putNotes(tx, notes)
	})
}

func putNotes(tx *bolt.Tx, notes []Note) error {
	for _, note := range notes {
		if err := tx.Bucket(noteBucket).Put([]byte(note.Key), note.Value); err != nil {
			return err
		}
	}
	return nil
}

// Backlog returns the number of outbox entries, each of which stands for up to a block of rows.
func (s *Store) Backlog() (entries int, err error) {
	err = s.viewData(func(tx *bolt.Tx) error {
		entries = tx.Bucket(outboxBucket).Stats().KeyN
		return nil
	})
	return entries, err
}

// Republish puts in the outbox, once, every row stored since the receipt whose Through is after: all of them, for 0.
// It sets notes in the same transaction.
func (s *Store) Republish(after uint64, notes ...Note) error {
	return s.update(func(tx *bolt.Tx) error {
		batch := tx.Bucket(outboxBucket).Sequence() + 1
		if err := tx.DeleteBucket(outboxBucket); err != nil {
			return err
		}
		outbox, err := tx.CreateBucket(outboxBucket)
		if err != nil {
			return err
		}
		if err := outbox.SetSequence(batch); err != nil {
			return err
		}
		entry := outboxEntry{firstBatch: after + 1, lastBatch: batch}
		err = tx.Bucket(blockBucket).ForEach(func(key, _ []byte) error {
			if entry.from = entry.to + 1; entry.series != binary.BigEndian.Uint32(key) {
				entry.series, entry.from = binary.BigEndian.Uint32(key), Earliest
			}
			entry.to = readClock(key[4:])
			return entry.put(tx, false)
		})
		if err != nil {
			return err
		}
		return putNotes(tx, notes)
	})
}
