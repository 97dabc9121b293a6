package store

import (
	"encoding/binary"
	"slices"

	"github.com/redd-telemetry/redd/internal/store/index"

	"github.com/redd-telemetry/redd/decode"
)

// outboxEntry points at rows that NATS has yet to acknowledge. It is written with them, in one transaction.
type outboxEntry struct {
	key                   []byte
	series                uint32
	from, to              decode.Clock
	firstBatch, lastBatch uint64
}

// Live rows sort first, so that an import's backlog never delays them.
func (e *outboxEntry) setKey(live bool) {
	key := binary.BigEndian.AppendUint64([]byte{bit(!live)}, e.lastBatch)
	e.key = appendClock(binary.BigEndian.AppendUint32(key, e.series), e.from)
}

// put writes the span of time and the first batch, and then any batches that have joined since the key was made.
func (e *outboxEntry) put(tx *index.Tx) {
	keyed := binary.BigEndian.Uint64(e.key[1:])
	value := binary.AppendVarint(nil, int64(e.to-e.from))
	value = binary.AppendUvarint(value, keyed-e.firstBatch)
	if e.lastBatch != keyed {
		value = binary.AppendUvarint(value, e.lastBatch-keyed)
	}
	tx.Put(index.Outbox, e.key, sealed(value))
}

func decodeOutboxEntry(key, value []byte) (outboxEntry, error) {
	data, err := unsealed(value, "the NATS cursor")
	if err != nil {
		return outboxEntry{}, err
	}
	in := byteReader{data: data}
	e := outboxEntry{key: key, lastBatch: binary.BigEndian.Uint64(key[1:]), series: binary.BigEndian.Uint32(key[9:]), from: readClock(key[13:])}
	e.to = e.from + decode.Clock(in.varint())
	e.firstBatch = e.lastBatch - in.uvarint()
	if in.at < len(data) {
		e.lastBatch += in.uvarint()
	}
	return e, nil
}

// longOutbox is where live rows start to share entries, which are held in memory, and to be published by tag and not by time.
const longOutbox = 8192

// enqueue adds an entry for the rows that a merge put in the block that starts at blockStart. Where the series' last entry
// is of the same block it joins that, so that daily imports or a long outage leave one entry a block and not one a merge.
func (c *commit) enqueue(e outboxEntry, blockStart decode.Clock) error {
	if last := c.store.lastQueued[e.series]; last != nil && isLive(last) == c.live && (!c.live || c.tx.Len(index.Outbox) >= longOutbox) {
		value, err := c.tx.Get(index.Outbox, last)
		if err != nil {
			return err
		}
		if joined, err := decodeOutboxEntry(last, value); err == nil && blockStart <= joined.from && joined.from <= e.from {
			joined.to, joined.lastBatch = max(joined.to, e.to), e.lastBatch
			joined.put(c.tx)
			return nil
		}
	}
	e.setKey(c.live)
	e.put(c.tx)
	c.store.lastQueued[e.series] = e.key
	return nil
}

// findLastQueued notes each series' last entry. It leaves out those of receivers with a port,
// whose live rows may have been published since: to join across them would publish them again.
func (s *Store) findLastQueued(tx *index.Tx) {
	onPort, imported := map[string]bool{}, map[uint32]bool{}
	for _, source := range s.Sources() {
		for _, extent := range source.Extents {
			onPort[extent.Receiver] = onPort[extent.Receiver] || source.Live
		}
	}
	for _, series := range s.catalog.list() {
		imported[series.id] = !onPort[series.Receiver]
	}
	for _, key := range tx.Keys(index.Outbox, []byte{1}) {
		if series := binary.BigEndian.Uint32(key[9:]); imported[series] {
			s.lastQueued[series] = key
		}
	}
}

func (e *outboxEntry) appendRows(rows []Row, tx *index.Tx) ([]Row, error) {
	prefix := seriesPrefix(e.series)
	value, err := tx.Get(index.Series, prefix)
	if err != nil {
		return rows, err
	}
	series, err := decodeSeries(prefix, value)
	if err != nil {
		return rows, err
	}
	c := scanners.Get().(*scanner)
	defer scanners.Put(c)
	err = eachBlock(tx, e.series, e.from, e.to, func(_, block []byte) (more bool, err error) {
		c.rows, err = decodeBlock(c.rows[:0], block, series.key())
		span := between(c.rows, e.from, e.to)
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
	entries []outboxEntry
	// Through is set where these are the last rows in the outbox. Republish can later start again from it.
	Through uint64
}

// Empty reports that the outbox held nothing. A receipt can come with no rows, if they were since withdrawn.
func (r Receipt) Empty() bool { return len(r.entries) == 0 }

// Unpublished returns rows that await publishing, live ones first: about limit of them, and up to a block more.
// It returns the same rows until their receipt is acknowledged.
func (s *Store) Unpublished(limit int) ([]Row, Receipt, error) {
	return s.unpublished(limit, nil, false)
}

// Overtaking is Unpublished for the live rows that have come since those of a receipt that is still in hand.
func (s *Store) Overtaking(limit int, inHand Receipt) ([]Row, Receipt, error) {
	var after []byte
	for _, entry := range inHand.entries {
		if isLive(entry.key) {
			after = entry.key
		}
	}
	return s.unpublished(limit, after, true)
}

func isLive(outboxKey []byte) bool { return outboxKey[0] == 0 }

func (s *Store) unpublished(limit int, after []byte, liveOnly bool) (rows []Row, receipt Receipt, err error) {
	err = s.answer(func(tx *index.Tx) error {
		var prefix []byte
		if rows, receipt = nil, (Receipt{Through: tx.Sequence(index.Outbox)}); liveOnly {
			prefix, receipt.Through = []byte{0}, 0
		}
		return tx.Each(index.Outbox, prefix, append(slices.Clip(after), 0), func(key, value []byte) (bool, error) {
			if len(rows) >= limit {
				receipt.Through = 0
				return false, nil
			}
			entry, err := decodeOutboxEntry(key, value)
			if err == nil {
				rows, err = entry.appendRows(rows, tx)
			}
			receipt.entries = append(receipt.entries, entry)
			return true, err
		})
	})
	return rows, receipt, err
}

// Acknowledge takes a receipt's rows out of the outbox, and sets notes in the same transaction.
// Where those are only live rows, or more of a backlog is to come, a crash can undo it.
func (s *Store) Acknowledge(receipt Receipt, notes ...Note) error {
	// Ports wait while the index is synced, so backlogShare receipts of a backlog share one sync.
	const backlogShare = 32
	u, weight := durable, 0
	switch n := len(receipt.entries); {
	case n > 0 && isLive(receipt.entries[n-1].key):
		u = deferrable
	case n > 0 && receipt.Through == 0:
		u, weight = deferrable, mostDeferred/backlogShare
	}
	return s.update(u, func(tx *index.Tx) error {
		s.deferred += weight
		for _, sent := range receipt.entries {
			value, err := tx.Get(index.Outbox, sent.key)
			if err != nil {
				return err
			}
			if now, err := decodeOutboxEntry(sent.key, value); err == nil && now.lastBatch > sent.lastBatch {
				// Rows joined it meanwhile.
				now.firstBatch = sent.lastBatch + 1
				now.setKey(isLive(sent.key))
				now.put(tx)
			}
			tx.Delete(index.Outbox, sent.key)
		}
		putNotes(tx, notes)
		return nil
	})
}

// Backlog returns the number of outbox entries, each of which stands for up to a block of rows.
func (s *Store) Backlog() (entries int, err error) {
	err = s.view(func(tx *index.Tx) error {
		entries = tx.Len(index.Outbox)
		return nil
	})
	return entries, err
}

// Republish puts in the outbox, once, every row stored since the receipt whose Through is after: all of them, for 0.
// It sets notes in the same transaction.
func (s *Store) Republish(after uint64, notes ...Note) error {
	return s.update(durable, func(tx *index.Tx) error {
		for _, key := range tx.Keys(index.Outbox, nil) {
			tx.Delete(index.Outbox, key)
		}
		entry := outboxEntry{firstBatch: after + 1, lastBatch: tx.NextSequence(index.Outbox)}
		for _, key := range tx.Keys(index.Blocks, nil) {
			if entry.from = entry.to + 1; entry.series != binary.BigEndian.Uint32(key) {
				entry.series, entry.from = binary.BigEndian.Uint32(key), Earliest
			}
			entry.to = readClock(key[4:])
			entry.setKey(false)
			entry.put(tx)
		}
		putNotes(tx, notes)
		return nil
	})
}
