//go:build !unix

package index

import "os"

// lock has nothing to do: Windows refuses to empty a file that another process has mapped.
func lock(*os.File) error { return nil }

// release frees the lock of a file that bbolt panicked on.
func release(file *os.File) { file.Close() }
