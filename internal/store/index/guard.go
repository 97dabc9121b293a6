package index

import (
	"errors"
	"fmt"
	"runtime/debug"

	bolt "go.etcd.io/bbolt"
)

// guard turns bbolt's panics and memory faults on a damaged file into errors.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = Damaged(fmt.Sprint(cause))
		}
	}()
	return work()
}

var errWedged = Damaged("its pages are unreadable")

func (ix *Index) isWedged() bool {
	select {
	case <-ix.wedged:
		return true
	default:
		return false
	}
}

// locking makes a call that takes bbolt's locks. If that or another one panics, it does not wait for them:
// the call is left to its goroutine, so that the daemon can go on to make a new index.
func (ix *Index) locking(call func() error) error {
	if ix.isWedged() {
		return errWedged
	}
	done := make(chan error, 1)
	go func() {
		err := guard(call)
		if errors.Is(err, ErrDamaged) {
			ix.wedgeOnce.Do(func() { close(ix.wedged) })
		}
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-ix.wedged:
		return errWedged
	}
}

func (ix *Index) beginFile() (*bolt.Tx, error) {
	var tx *bolt.Tx
	err := ix.locking(func() (err error) {
		tx, err = ix.db.Begin(false)
		return err
	})
	if err != nil {
		return nil, err
	}
	return tx, nil
}

func (ix *Index) endFile(tx *bolt.Tx) {
	if tx != nil {
		_ = ix.locking(tx.Rollback) // what it read has been checked, and the next call reports any damage
	}
}
