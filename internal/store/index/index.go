// Package index is a bbolt file that checks what it returns, and can put off its writes.
//
// bbolt trusts its pages: a damaged one can hide keys, or show old values, with no error. So Open reads the whole
// file once, and checks it against a digest of all keys and values. It keeps every key in memory with its value's
// checksum, and each later read is checked against those. Changes gather in memory until they are flushed.
package index

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Format is the layout that this release writes. Format 1 had no digest, and gains one at its first flush.
const Format = 2

// Bucket is one of the index's sorted tables.
type Bucket uint8

// The buckets, which docs/store.md describes.
const (
	Sources Bucket = iota
	Series
	Blocks
	Status
	Outbox
	Notes
	buckets
)

var bucketNames = [buckets]string{"sources", "series", "blocks", "status", "outbox", "notes"}

const metaBucket, formatKey, digestKey = "meta", "format", "digest"

// ErrBusy is returned while another process has the file.
var ErrBusy = errors.New("another redd process has the store")

// ErrDamaged marks the errors that a new index would mend.
var ErrDamaged = errors.New("the store's index is damaged")

// Damaged returns an ErrDamaged with its cause.
func Damaged(cause string) error { return fmt.Errorf("%w (%s)", ErrDamaged, cause) }

// CheckFormat refuses a format newer than ours.
func CheckFormat(format int) error {
	if format > Format {
		return fmt.Errorf("the store has format %d and this redd reads up to format %d: install a newer redd; nothing was changed", format, Format)
	}
	return nil
}

const (
	// growthStep keeps the file close to the size of its data; bbolt's own step is 16 MB.
	growthStep = 32 << 10
	// lockPatience is short because the caller also watches for a daemon's socket while it waits.
	lockPatience = 60 * time.Millisecond
	// fillPercent is high because keys mostly arrive in order, so half-filled pages would stay that way.
	fillPercent = 0.95
)

// Index is safe for concurrent use.
type Index struct {
	db       *bolt.DB // nil for an index that is only in memory
	file     *os.File
	pageSize int64
	// wedged is closed once bbolt has panicked in a call that takes its locks. It may then hold them for ever.
	wedged    chan struct{}
	wedgeOnce sync.Once

	writing sync.Mutex
	current atomic.Pointer[state]
	// flushing is what current becomes if the bbolt commit under way succeeds. Readers may see that commit first.
	flushing atomic.Pointer[state]
	spares   spares
}

// InMemory returns an empty index with no file.
func InMemory() *Index {
	ix := &Index{}
	ix.current.Store(newState())
	return ix
}

// Open checks and opens the file, and shares it with other readers. Changes stay in memory.
// A file that is absent or empty gives a blank index.
func Open(path string) (*Index, error) {
	ix, err := Salvage(path)
	if err != nil && ix != nil {
		return nil, errors.Join(err, ix.Close())
	}
	return ix, err
}

// Salvage is Open, except that with an ErrDamaged it may also return an index of the entries that could be found.
// Nothing vouches for those but their own contents.
func Salvage(path string) (*Index, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return InMemory(), nil
	}
	ix := &Index{}
	if err := ix.openFile(path, true); err != nil {
		return nil, err
	}
	found, err := ix.read()
	if found == nil {
		return nil, errors.Join(err, ix.Close())
	}
	ix.current.Store(found)
	return ix, err
}

// Own closes an index that Open has just returned, and opens its file for writing.
// bbolt is thus never trusted to write to a file that is damaged, or of a newer format.
func Own(ix *Index, path string) (*Index, error) {
	checked := ix.current.Load()
	if err := ix.Close(); err != nil {
		return nil, err
	}
	ix = &Index{}
	if err := ix.openFile(path, false); err != nil {
		return nil, err
	}
	err := ix.db.View(func(tx *bolt.Tx) error {
		if checked.format != 0 && tx.ID() != checked.commit {
			return ErrBusy // another writer came between the two opens
		}
		return nil
	})
	if err == nil && checked.format == 0 {
		if checked, err = ix.read(); err == nil && checked.format != 0 {
			err = ErrBusy
		}
	}
	if err != nil {
		return nil, errors.Join(err, ix.Close())
	}
	ix.current.Store(checked)
	return ix, nil
}

// Empty copies the file to keep, and then empties it in place, so that its owner and mode stay.
func Empty(path string, keep func(io.Reader) error) error {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := lock(file); err != nil {
		return err
	}
	if err := keep(file); err != nil {
		return err
	}
	return errors.Join(file.Truncate(0), file.Sync())
}

func (ix *Index) openFile(path string, readOnly bool) error {
	options := &bolt.Options{
		ReadOnly: readOnly, Timeout: lockPatience, FreelistType: bolt.FreelistMapType, NoStatistics: true,
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			ix.file, err = os.OpenFile(name, flag, mode)
			return ix.file, err
		},
	}
	err := guard(func() (err error) {
		ix.db, err = bolt.Open(path, 0o666, options)
		return err
	})
	var (
		pathError *fs.PathError
		errno     syscall.Errno
	)
	switch {
	case err == nil:
		ix.db.AllocSize, ix.pageSize, ix.wedged = growthStep, int64(ix.db.Info().PageSize), make(chan struct{})
		return nil
	case errors.Is(err, bolterrors.ErrTimeout):
		return ErrBusy
	case errors.Is(err, ErrDamaged):
		release(ix.file)
		return err
	case errors.As(err, &pathError), errors.As(err, &errno):
		return err
	default:
		return Damaged(err.Error())
	}
}

// Close releases the file. It does not flush.
func (ix *Index) Close() error {
	if ix.db == nil {
		return nil
	}
	if ix.isWedged() {
		release(ix.file)
		return nil
	}
	ix.dropSpares()
	return ix.db.Close()
}

// Format returns the format of the file, or 0 if that is blank.
func (ix *Index) Format() int { return ix.current.Load().format }

// OnDisk reports whether a flush writes anything.
func (ix *Index) OnDisk() bool { return ix.db != nil && !ix.db.IsReadOnly() }

// Digest stands for every key, value and sequence, flushed or not.
func (ix *Index) Digest() uint64 { return ix.current.Load().digest() }

// Unflushed returns the bytes of the changes that are only in memory.
func (ix *Index) Unflushed() int { return ix.current.Load().unflushed }

// View runs read on the index as it now stands. Keys and values are valid until it returns.
func (ix *Index) View(read func(*Tx) error) error {
	return guard(func() error {
		tx, err := ix.begin()
		if err != nil {
			return err
		}
		defer ix.end(tx)
		return read(tx)
	})
}

// begin pairs a bbolt transaction with the state that describes it.
func (ix *Index) begin() (*Tx, error) {
	if ix.db == nil {
		return &Tx{state: ix.current.Load()}, nil
	}
	if tx := ix.takeSpare(); tx != nil {
		return tx, nil
	}
	const tries = 100 // each failure takes a whole flush between two adjacent statements
	for range tries {
		file, err := ix.beginFile()
		if err != nil {
			return nil, err
		}
		for _, s := range []*state{ix.current.Load(), ix.flushing.Load(), ix.current.Load()} {
			if s != nil && s.commit == file.ID() {
				return &Tx{state: s, file: file}, nil
			}
		}
		ix.endFile(file)
	}
	return nil, Damaged("its latest commit has gone")
}

// Update makes all of write's changes or none. If durable, they and all earlier ones are on disk when it returns.
// Otherwise a crash may lose them, though never without also losing all later ones.
func (ix *Index) Update(durable bool, write func(*Tx) error) error {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	next := ix.current.Load().clone()
	err := ix.View(func(tx *Tx) error {
		tx.state = next
		return write(tx)
	})
	if err == nil && durable {
		next, err = ix.flush(next)
	}
	if err == nil {
		ix.current.Store(next)
	}
	return err
}

// Flush puts every change on disk.
func (ix *Index) Flush() error { return ix.Update(true, func(*Tx) error { return nil }) }

func (ix *Index) flush(s *state) (*state, error) {
	if !ix.OnDisk() || s.unflushed == 0 && s.format == Format {
		return s, nil
	}
	flushed := *s
	flushed.changes, flushed.unflushed, flushed.format = newChanges(), 0, Format
	ix.dropSpares()
	defer ix.allowSpares()
	err := ix.locking(func() error {
		return ix.db.Update(func(tx *bolt.Tx) error {
			flushed.commit = tx.ID()
			ix.flushing.Store(&flushed)
			return s.writeTo(tx)
		})
	})
	if errors.Is(err, bolterrors.ErrKeyRequired) || errors.Is(err, bolterrors.ErrIncompatibleValue) {
		err = Damaged(err.Error())
	}
	if err != nil {
		return nil, err
	}
	return &flushed, nil
}

func (s *state) writeTo(tx *bolt.Tx) (err error) {
	var tables [buckets]*bolt.Bucket
	for b, name := range bucketNames {
		if tables[b], err = tx.CreateBucketIfNotExists([]byte(name)); err != nil {
			return err
		}
		if tables[b].FillPercent = fillPercent; tables[b].Sequence() != s.sequences[b] {
			if err := tables[b].SetSequence(s.sequences[b]); err != nil {
				return err
			}
		}
	}
	s.changes.Ascend(func(c change) bool {
		if c.value == nil {
			err = tables[c.bucket].Delete([]byte(c.key))
		} else {
			err = tables[c.bucket].Put([]byte(c.key), c.value)
		}
		return err == nil
	})
	if err != nil {
		return err
	}
	meta, err := tx.CreateBucketIfNotExists([]byte(metaBucket))
	if err != nil {
		return err
	}
	return errors.Join(
		meta.Put([]byte(formatKey), []byte(strconv.Itoa(Format))),
		meta.Put([]byte(digestKey), binary.BigEndian.AppendUint64(nil, s.digest())))
}

// Check reads the whole file again, as Open did.
func (ix *Index) Check() error {
	if ix.db == nil {
		return nil
	}
	open, err := ix.file.Stat()
	if err != nil {
		return err
	}
	if named, err := os.Stat(ix.file.Name()); errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(open, named) {
		return Damaged("its file has been removed")
	}
	if _, err = ix.read(); err != nil && !errors.Is(err, ErrDamaged) {
		return Damaged("its format has changed")
	}
	return cmp.Or(err, ix.View(func(*Tx) error { return nil }))
}

// Snapshot copies the file as last flushed. Until it returns no page can be reused, so w must not be slow.
func (ix *Index) Snapshot(w io.Writer) error {
	if ix.db == nil {
		return nil
	}
	return guard(func() error {
		tx, err := ix.beginFile()
		if err != nil {
			return err
		}
		defer ix.endFile(tx)
		_, err = tx.WriteTo(w)
		return err
	})
}
