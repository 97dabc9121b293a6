//go:build unix

package store

import (
	"io/fs"
	"os"
	"syscall"
)

// takeOwner gives path the owner of like, which only root can do, or else its group.
func takeOwner(path string, like fs.FileInfo) {
	if stat, ok := like.Sys().(*syscall.Stat_t); ok && os.Chown(path, int(stat.Uid), int(stat.Gid)) != nil {
		_ = os.Chown(path, -1, int(stat.Gid))
	}
}
