//go:build !unix

package store

import "os"

// releaseAfterPanic frees the lock of a file that bbolt panicked on.
func releaseAfterPanic(file *os.File) {
	if file != nil {
		file.Close()
	}
}
