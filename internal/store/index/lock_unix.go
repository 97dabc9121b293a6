//go:build unix

package index

import (
	"errors"
	"os"
	"syscall"
)

// lock takes the lock that bbolt takes for a writer, on a file that bbolt may be unable to open.
func lock(file *os.File) error {
	err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return ErrBusy
	}
	return err
}

// release frees the lock of a file that bbolt panicked on. Closing alone would not: its map lives on.
func release(file *os.File) {
	_ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN)
	file.Close()
}
