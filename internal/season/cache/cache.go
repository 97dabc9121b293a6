// Package cache keeps results between commands, in files that can be deleted at any time.
//
// A file ends in a checksum of its contents, of the program that wrote it, and of a key that names all else that the
// contents depend on. One that is stale, damaged or another build's fails that one test, and is as good as absent.
// Nothing here reports a failure, since the caller then does the work itself.
package cache

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"
)

// Variable is the environment variable that names the cache's folder, or turns the cache off.
const Variable, off = "REDD_CACHE", "off"

const (
	suffix = ".redd-cache"
	// mostFiles are kept, of all studies together. That is two for each of the last sixteen.
	mostFiles = 32
)

// Folder returns where this user's results are kept, or "" for nowhere.
// That is outside the study, since a command that only reads writes nothing there.
func Folder() string {
	switch named := os.Getenv(Variable); named {
	case off:
		return ""
	case "":
		user, err := os.UserCacheDir()
		if err != nil {
			return ""
		}
		// A service's account may have a home that does not exist, and should not get one.
		if _, err := os.Stat(filepath.Dir(user)); err != nil {
			return ""
		}
		return filepath.Join(user, "redd", "seasons")
	default:
		return named
	}
}

// Entry is the place of one result, of the type T. With no Folder it holds nothing.
type Entry[T any] struct {
	Folder string
	// Name says which result it is. A new one replaces the last of its name.
	Name string
	// Key stands for everything that the result depends on, besides the program.
	Key string
	// Shared are pointers that the result may hold, to things that the reader has too, and lists in the same order.
	Shared []any
	// Copied has a value of each other type that the result may hold as a pointer or in an interface.
	Copied []any
}

func (e Entry[T]) path() string {
	name := sha256.Sum256([]byte(e.Name))
	return filepath.Join(e.Folder, fmt.Sprintf("%x%s", name[:12], suffix))
}

func (e Entry[T]) usable() bool { return e.Folder != "" && build() != "" }

// checksum returns one that has yet to be given the contents.
func (e Entry[T]) checksum() hash.Hash {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %q %T", build(), e.Name, e.Key, e)
	return sum
}

// Load returns the result, if it is there.
func (e Entry[T]) Load() (result T, ok bool) {
	if !e.usable() {
		return result, false
	}
	data, err := os.ReadFile(e.path())
	end := len(data) - sha256.Size
	if err != nil || end < 0 {
		return result, false
	}
	sum := e.checksum()
	if sum.Write(data[:end]); !bytes.Equal(sum.Sum(nil), data[end:]) {
		return result, false
	}
	return decode[T](data[:end], e.Shared, e.Copied), true
}

// Save keeps a result if it can. The file is not synced: one that a power cut tears fails its checksum.
func (e Entry[T]) Save(result T) {
	if !e.usable() || os.MkdirAll(e.Folder, 0o700) != nil {
		return
	}
	file, err := os.CreateTemp(e.Folder, "*"+suffix)
	if err != nil {
		return
	}
	defer os.Remove(file.Name())
	sum := e.checksum()
	if err = encode(io.MultiWriter(file, sum), result, e.Shared, e.Copied); err == nil {
		_, err = file.Write(sum.Sum(nil))
	}
	if file.Close() == nil && err == nil && os.Rename(file.Name(), e.path()) == nil {
		prune(e.Folder)
	}
}

// prune removes all but the newest of the cache's own files.
func prune(folder string) {
	entries, _ := os.ReadDir(folder)
	written := map[string]time.Time{}
	var names []string
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), suffix) {
			names, written[entry.Name()] = append(names, entry.Name()), info.ModTime()
		}
	}
	slices.SortFunc(names, func(a, b string) int { return written[b].Compare(written[a]) })
	for _, name := range names[min(len(names), mostFiles):] {
		os.Remove(filepath.Join(folder, name))
	}
}

// build stands for this very program on this computer, whose processor can round differently from another's.
// It is empty if the program cannot be read.
var build = sync.OnceValue(func() string {
	// Go's build id, a hash of all that went into the program, lies within its first idBytes.
	const idBytes = 64 << 10
	path, err := os.Executable()
	if err != nil {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	sum := sha256.New()
	info, err := file.Stat()
	if _, readErr := io.CopyN(sum, file, idBytes); err != nil || readErr != nil {
		return ""
	}
	// The file may have been replaced since it began to run, and its own account of itself has not.
	own, _ := debug.ReadBuildInfo()
	host, _ := os.Hostname()
	fmt.Fprint(sum, info.Size(), info.ModTime().UnixNano(), own, host)
	return string(sum.Sum(nil))
})
