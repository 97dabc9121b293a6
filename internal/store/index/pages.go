package index

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"io"
	"slices"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// The layout of version 2 of bbolt's file. Its own Check is no use here: it follows the pages through the memory
// map, in a goroutine whose panics cannot be caught, and recurses for ever on a page that points to its parent.
const (
	pageHeader   = 16 // id uint64, kind uint16, count uint16, further pages uint32
	elementSize  = 16 // branch: offset, key size uint32, page uint64; leaf: flags, offset, key size, value size uint32
	bucketHeader = 16 // root page uint64, which is 0 if the page follows inline; sequence uint64

	branchPage, leafPage, freeListPage = 0x01, 0x02, 0x10
	// longFreeList as a count says that the true count comes first in the list.
	longFreeList = 0xffff

	metaRoot, metaFreeList, metaPages, metaCommit, metaChecksum = 32, 48, 56, 64, 72 // offsets in pages 0 and 1
)

var native = binary.NativeEndian

// walker reads every page that is in use, with plain reads. It goes on past a fault, and keeps the first.
type walker struct {
	file     io.ReaderAt
	pageSize int64
	used     []bool // by page
	spare    [][]byte
	fault    error
	looped   bool
}

// read finds all that the file holds. With a fault, the state is what could be found, or nil if bbolt cannot be let near it.
func (ix *Index) read() (found *state, err error) {
	err = guard(func() error {
		w := &walker{file: ix.file, pageSize: ix.pageSize}
		tx, meta, err := ix.pin()
		if err != nil {
			return err
		}
		defer ix.endFile(tx)
		w.used = make([]bool, meta.field(metaPages))
		s := newState()
		s.commit = tx.ID()
		format, digest := w.walkBuckets(meta.field(metaRoot), s)
		w.walkFreeList(meta.field(metaFreeList))
		s.format, _ = strconv.Atoi(format)
		if err := CheckFormat(s.format); err != nil {
			return err
		}
		if !w.looped {
			found = s
		}
		switch {
		case w.fault != nil:
			return w.fault
		case format == "" && digest == nil && s.sum == 0, s.format == 1 && digest == nil:
			return nil
		case s.format != Format || len(digest) != 8 || binary.BigEndian.Uint64(digest) != s.digest():
			return Damaged("its contents fail their checksum")
		}
		return nil
	})
	return found, err
}

// metaPage is the start of page 0 or 1, which commits write in turn.
type metaPage [metaChecksum + 8]byte

func (m *metaPage) field(offset int) uint64 { return native.Uint64(m[offset:]) }

// pin begins a transaction, which keeps its pages from being reused, and returns the meta page that it began from.
func (ix *Index) pin() (tx *bolt.Tx, m metaPage, err error) {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	if tx, err = ix.beginFile(); err != nil {
		return nil, m, err
	}
	for page := range int64(2) {
		_, err := ix.file.ReadAt(m[:], page*ix.pageSize)
		sum := fnv.New64a()
		sum.Write(m[pageHeader:metaChecksum])
		if err == nil && sum.Sum64() == m.field(metaChecksum) && m.field(metaCommit) == uint64(tx.ID()) {
			return tx, m, nil
		}
	}
	ix.endFile(tx)
	return nil, m, Damaged("its first pages are unreadable")
}

func (w *walker) fail(page uint64, cause string) {
	w.fault = cmp.Or(w.fault, Damaged(fmt.Sprintf("page %d %s", page, cause)))
}

func (w *walker) walkBuckets(root uint64, s *state) (format string, digest []byte) {
	w.walk(root, nil, nil, func(name, header []byte, isBucket bool) {
		b := slices.Index(bucketNames[:], string(name))
		if !isBucket || len(header) < bucketHeader || b < 0 && string(name) != metaBucket {
			w.fail(root, "lists an unknown table")
			return
		}
		visit := func(key, value []byte, isBucket bool) {
			switch {
			case isBucket:
				w.fail(root, "leads to a table within a table")
			case b >= 0:
				s.add(Bucket(b), string(key), value)
			case string(key) == formatKey:
				format = string(value)
			default:
				digest = slices.Clone(value)
			}
		}
		if b >= 0 {
			s.sequences[b] = native.Uint64(header[8:])
		}
		if page := native.Uint64(header); page != 0 {
			w.walk(page, nil, nil, visit)
		} else {
			w.walkElements(root, header[bucketHeader:], nil, nil, visit)
		}
	})
	return format, digest
}

// claim marks a page as accounted for, which it must be only once.
func (w *walker) claim(page uint64) bool {
	switch {
	case page < 2 || page >= uint64(len(w.used)):
		w.fail(page, "is outside the file")
		return false
	case w.used[page]:
		w.fail(page, "is used twice")
		return false
	}
	w.used[page] = true
	return true
}

// load reads a page and those that it runs on to. Give the result to w.spare afterwards.
func (w *walker) load(page uint64) (data []byte, ok bool) {
	if !w.claim(page) {
		return nil, false
	}
	if n := len(w.spare); n > 0 {
		data, w.spare = w.spare[n-1], w.spare[:n-1]
	}
	data = slices.Grow(data[:0], int(w.pageSize))[:w.pageSize]
	if _, err := w.file.ReadAt(data, int64(page)*w.pageSize); err != nil || native.Uint64(data) != page {
		w.fail(page, "is unreadable")
		return nil, false
	}
	further := uint64(native.Uint32(data[12:]))
	for i := range further {
		if !w.claim(page + 1 + i) {
			return nil, false
		}
	}
	data = slices.Grow(data, int(further)*int(w.pageSize))[:int64(1+further)*w.pageSize]
	if _, err := w.file.ReadAt(data[w.pageSize:], int64(page+1)*w.pageSize); err != nil {
		w.fail(page, "is cut short")
		return nil, false
	}
	return data, true
}

// walk visits the entries under a page, whose keys must be at least low and, if there is a high, less than that.
func (w *walker) walk(page uint64, low, high []byte, visit func(key, value []byte, isBucket bool)) {
	w.looped = w.looped || page < uint64(len(w.used)) && w.used[page]
	if data, ok := w.load(page); ok {
		w.walkElements(page, data, low, high, visit)
		w.spare = append(w.spare, data)
	}
}

// element is an entry of a leaf, or a child of a branch.
type element struct {
	key, value []byte
	child      uint64
	isBucket   bool
}

func (w *walker) walkElements(page uint64, data, low, high []byte, visit func(key, value []byte, isBucket bool)) {
	elements, isLeaf, ok := elementsOf(data)
	if !ok {
		w.fail(page, "is malformed")
	}
	for i, e := range elements {
		next := high
		if i+1 < len(elements) {
			next = elements[i+1].key
		}
		if bytes.Compare(e.key, low) < 0 || next != nil && bytes.Compare(e.key, next) >= 0 {
			w.fail(page, "has keys out of order")
		}
		if isLeaf {
			visit(e.key, e.value, e.isBucket)
		} else {
			w.walk(e.child, e.key, next, visit)
		}
	}
}

// elementsOf returns a page's elements, up to any that is out of bounds.
func elementsOf(data []byte) (elements []element, isLeaf, ok bool) {
	if len(data) < pageHeader {
		return nil, false, false
	}
	kind, count := native.Uint16(data[8:]), int(native.Uint16(data[10:]))
	if isLeaf = kind == leafPage; !isLeaf && (kind != branchPage || count == 0) || pageHeader+count*elementSize > len(data) {
		return nil, isLeaf, false
	}
	elements = make([]element, 0, count)
	for i := range count {
		rest := data[pageHeader+i*elementSize:]
		field := func(n int) uint64 { return uint64(native.Uint32(rest[4*n:])) }
		e, start, keySize, valueSize := element{child: native.Uint64(rest[8:])}, field(0), field(1), uint64(0)
		if isLeaf {
			e, start, keySize, valueSize = element{isBucket: field(0)&1 != 0}, field(1), field(2), field(3)
		}
		if keySize == 0 || start+keySize+valueSize > uint64(len(rest)) {
			return elements, isLeaf, false
		}
		e.key, e.value = rest[start:][:keySize], rest[start+keySize:][:valueSize]
		elements = append(elements, e)
	}
	return elements, isLeaf, true
}

// walkFreeList checks that no page in use is also listed as free, for bbolt would write over it.
func (w *walker) walkFreeList(page uint64) {
	data, ok := w.load(page)
	if !ok {
		return
	}
	count, list := uint64(native.Uint16(data[10:])), data[pageHeader:]
	if count == longFreeList {
		count, list = native.Uint64(list), list[8:]
	}
	if native.Uint16(data[8:]) != freeListPage || count > uint64(len(list)/8) {
		w.fail(page, "is malformed")
		return
	}
	for i := range count {
		w.claim(native.Uint64(list[8*i:]))
	}
}
