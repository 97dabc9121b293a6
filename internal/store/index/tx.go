package index

import (
	"encoding/binary"
	"hash/crc32"
	"hash/fnv"
	"strings"

	"github.com/google/btree"
	bolt "go.etcd.io/bbolt"
)

// state is the index at one moment. Once readers can see it, it never changes.
type state struct {
	entries   [buckets]*btree.BTreeG[entry]
	sequences [buckets]uint64
	// sum adds up the hashes of the entries, so that a change updates it at no cost.
	sum uint64

	// changes are what the file lacks as of the bbolt transaction commit, and unflushed is their size.
	changes   *btree.BTreeG[change]
	unflushed int
	commit    int
	format    int
}

type entry struct {
	key      string
	checksum uint32 // of the value
}

type change struct {
	bucket Bucket
	key    string
	value  []byte // nil for a deletion
}

// degree keeps nodes small, since each transaction copies those that it touches.
const degree = 16

func newState() *state {
	s := &state{changes: newChanges()}
	for b := range s.entries {
		s.entries[b] = btree.NewG(degree, func(a, b entry) bool { return a.key < b.key })
	}
	return s
}

func newChanges() *btree.BTreeG[change] {
	return btree.NewG(degree, func(a, b change) bool { return a.bucket < b.bucket || a.bucket == b.bucket && a.key < b.key })
}

func (s *state) clone() *state {
	c := *s
	for b, entries := range s.entries {
		c.entries[b] = entries.Clone()
	}
	c.changes = s.changes.Clone()
	return &c
}

func (e entry) hash(b Bucket) uint64 {
	h := fnv.New64a()
	h.Write(append(binary.BigEndian.AppendUint32([]byte{byte(b)}, e.checksum), e.key...))
	return h.Sum64()
}

func (s *state) add(b Bucket, key string, value []byte) {
	e := entry{key, crc32.ChecksumIEEE(value)}
	if old, ok := s.entries[b].ReplaceOrInsert(e); ok {
		s.sum -= old.hash(b)
	}
	s.sum += e.hash(b)
}

// digest stands for every key, value and sequence.
func (s *state) digest() uint64 {
	digest := s.sum
	for b, n := range s.sequences {
		digest += entry{key: string(binary.BigEndian.AppendUint64(nil, n))}.hash(buckets + Bucket(b))
	}
	return digest
}

// Tx is a transaction. Only that of Update may change anything.
type Tx struct {
	state  *state
	file   *bolt.Tx
	tables [buckets]*bolt.Bucket
}

// Get returns a key's value, or nil if there is none.
func (tx *Tx) Get(b Bucket, key []byte) ([]byte, error) {
	e, ok := tx.state.entries[b].Get(entry{key: string(key)})
	if !ok {
		return nil, nil
	}
	return tx.value(b, e)
}

func (tx *Tx) value(b Bucket, e entry) ([]byte, error) {
	if c, ok := tx.state.changes.Get(change{bucket: b, key: e.key}); ok {
		return c.value, nil
	}
	if tx.tables[b] == nil {
		tx.tables[b] = tx.file.Bucket([]byte(bucketNames[b]))
	}
	if tx.tables[b] != nil {
		if value := tx.tables[b].Get([]byte(e.key)); value != nil && crc32.ChecksumIEEE(value) == e.checksum {
			return value, nil
		}
	}
	return nil, Damaged("an entry of " + bucketNames[b] + " is missing or altered")
}

// Each visits in order the entries that start with prefix, from the key from on, until visit returns false.
// visit must not change the bucket.
func (tx *Tx) Each(b Bucket, prefix, from []byte, visit func(key, value []byte) (more bool, err error)) (err error) {
	tx.ascend(b, prefix, from, func(e entry) (more bool) {
		var value []byte
		if value, err = tx.value(b, e); err == nil {
			more, err = visit([]byte(e.key), value)
		}
		return more && err == nil
	})
	return err
}

// Keys lists in order the keys that start with prefix. It does not read the file.
func (tx *Tx) Keys(b Bucket, prefix []byte) (keys [][]byte) {
	tx.ascend(b, prefix, nil, func(e entry) bool {
		keys = append(keys, []byte(e.key))
		return true
	})
	return keys
}

func (tx *Tx) ascend(b Bucket, prefix, from []byte, visit func(entry) bool) {
	start := string(prefix)
	tx.state.entries[b].AscendGreaterOrEqual(entry{key: max(start, string(from))}, func(e entry) bool {
		return strings.HasPrefix(e.key, start) && visit(e)
	})
}

// Len returns the number of entries.
func (tx *Tx) Len(b Bucket) int { return tx.state.entries[b].Len() }

// Put sets a key to a value, which the caller must not change afterwards.
func (tx *Tx) Put(b Bucket, key, value []byte) {
	if value == nil {
		value = []byte{}
	}
	c := change{b, string(key), value}
	tx.state.add(b, c.key, value)
	tx.record(c)
}

// Delete removes a key, if it is there.
func (tx *Tx) Delete(b Bucket, key []byte) {
	if old, ok := tx.state.entries[b].Delete(entry{key: string(key)}); ok {
		tx.state.sum -= old.hash(b)
		tx.record(change{bucket: b, key: old.key})
	}
}

func (tx *Tx) record(c change) {
	tx.state.unflushed += len(c.key) + len(c.value)
	if old, ok := tx.state.changes.ReplaceOrInsert(c); ok {
		tx.state.unflushed -= len(old.key) + len(old.value)
	}
}

// Sequence returns a bucket's counter.
func (tx *Tx) Sequence(b Bucket) uint64 { return tx.state.sequences[b] }

// SetSequence sets a bucket's counter. That alone is no reason for a flush.
func (tx *Tx) SetSequence(b Bucket, n uint64) { tx.state.sequences[b] = n }

// NextSequence advances a bucket's counter and returns it.
func (tx *Tx) NextSequence(b Bucket) uint64 {
	tx.state.sequences[b]++
	return tx.state.sequences[b]
}
