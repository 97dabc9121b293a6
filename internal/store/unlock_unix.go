//go:build unix

package store

import (
	"os"
	"syscall"
)

// releaseAfterPanic frees the lock of a file that bbolt panicked on. Closing alone would not: its map lives on.
func releaseAfterPanic(file *os.File) {
	if file != nil {
		_ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN)
		file.Close()
	}
}
