package store

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// FormatVersion is the layout that this release writes. docs/store.md describes it.
const FormatVersion = 1

var (
	metaBucket   = []byte("meta")
	sourceBucket = []byte("sources")
	seriesBucket = []byte("series")
	blockBucket  = []byte("blocks")
	statusBucket = []byte("status")
	outboxBucket = []byte("outbox")
	noteBucket   = []byte("notes")

	allBuckets = [][]byte{metaBucket, sourceBucket, seriesBucket, blockBucket, statusBucket, outboxBucket, noteBucket}
	formatKey  = []byte("format")
)

// ErrDamaged marks an error that `redd rebuild` can mend.
var ErrDamaged = errors.New("the store is damaged")

func damaged(cause string) error {
	return fmt.Errorf("%w (%s); run `redd rebuild` to make it again from the kept originals", ErrDamaged, cause)
}

const (
	// growthStep keeps the file close to the size of its data; bbolt's own step is 16 MB.
	growthStep = 256 << 10
	// lockPatience is short because the caller also watches for a daemon's socket while it waits.
	lockPatience = 60 * time.Millisecond
)

func openDatabase(path string, readOnly bool) (*bolt.DB, error) {
	var file *os.File
	options := &bolt.Options{
		ReadOnly: readOnly, Timeout: lockPatience, FreelistType: bolt.FreelistMapType, NoStatistics: true,
		OpenFile: func(name string, flag int, mode os.FileMode) (f *os.File, err error) {
			file, err = os.OpenFile(name, flag, mode)
			return file, err
		},
	}
	// Growing the map waits for every reader, so reserve address space where that is free.
	if strconv.IntSize == 64 && runtime.GOOS != "windows" && !readOnly {
		options.InitialMmapSize = math.MaxInt32
	}
	var db *bolt.DB
	err := guard(func() (err error) {
		db, err = bolt.Open(path, 0o666, options)
		return err
	})
	var (
		pathError *fs.PathError
		errno     syscall.Errno
	)
	switch {
	case err == nil:
		db.AllocSize = growthStep
		return db, nil
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, ErrBusy
	case errors.Is(err, ErrDamaged):
		releaseAfterPanic(file)
		return nil, err
	case errors.As(err, &pathError), errors.As(err, &errno):
		return nil, err
	default:
		return nil, damaged(err.Error())
	}
}

// guard turns bbolt's panics and memory faults on a damaged file into errors.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(fmt.Sprint(cause))
		}
	}()
	return work()
}

// view runs read in a read transaction, or not at all where there is no store yet.
func (s *Store) view(read func(*bolt.Tx) error) error {
	if s.db == nil {
		return nil
	}
	return guard(func() error { return s.db.View(read) })
}

// viewData is view for callers that need the buckets, which a store cut short at its creation lacks.
func (s *Store) viewData(read func(*bolt.Tx) error) error {
	return s.view(func(tx *bolt.Tx) error {
		if tx.Bucket(metaBucket) == nil {
			return nil
		}
		return read(tx)
	})
}

func (s *Store) update(write func(*bolt.Tx) error) error {
	if s.db == nil {
		return bolterrors.ErrDatabaseReadOnly
	}
	return guard(func() error { return s.db.Update(write) })
}

// checkFormat reports whether the file is still blank, and refuses a format that is not ours.
func checkFormat(tx *bolt.Tx) (blank bool, err error) {
	meta := tx.Bucket(metaBucket)
	if meta == nil {
		if first, _ := tx.Cursor().First(); first != nil {
			return false, damaged("it has no format version")
		}
		return true, nil
	}
	version, err := strconv.Atoi(string(meta.Get(formatKey)))
	if err != nil {
		return false, damaged("its format version is unreadable")
	}
	return false, checkVersion(version)
}

func checkVersion(version int) error {
	if version > FormatVersion {
		return fmt.Errorf("the store has format %d and this redd reads up to format %d: install a newer redd; nothing was changed",
			version, FormatVersion)
	}
	return nil
}

func (s *Store) createBuckets() error {
	var blank bool
	err := s.view(func(tx *bolt.Tx) (err error) {
		blank, err = checkFormat(tx)
		return err
	})
	if err != nil || !blank {
		return err
	}
	return s.update(func(tx *bolt.Tx) error {
		for _, name := range allBuckets {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(FormatVersion)))
	})
}

// Note returns what SetNote kept under key, or nil.
func (s *Store) Note(key string) (value []byte, err error) {
	err = s.viewData(func(tx *bolt.Tx) error {
		value = append(value, tx.Bucket(noteBucket).Get([]byte(key))...)
		return nil
	})
	return value, err
}

// SetNote durably keeps a caller's own small state. A nil value deletes it. Rebuild drops all notes.
func (s *Store) SetNote(key string, value []byte) error {
	return s.update(func(tx *bolt.Tx) error {
		if value == nil {
			return tx.Bucket(noteBucket).Delete([]byte(key))
		}
		return tx.Bucket(noteBucket).Put([]byte(key), value)
	})
}
