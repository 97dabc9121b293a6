//go:build !unix

package store

import "io/fs"

// takeOwner has nothing to do where a new file inherits its folder's access.
func takeOwner(string, fs.FileInfo) {}
