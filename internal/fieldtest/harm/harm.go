// Package harm does to files what a failing memory card does, for tests.
package harm

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const page = 4096

// One harms one file under dir, and says how. It picks among the top entries of dir first, so that the index is hit as often as a folder.
func One(dir string, random *rand.Rand) (did string, err error) {
	files := map[string][]string{}
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // a running daemon's files come and go
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			top, _, _ := strings.Cut(name, "/")
			files[top] = append(files[top], filepath.Join(dir, name))
		}
		return nil
	})
	if err != nil || len(files) == 0 {
		return "", errors.Join(err, errors.New("there is nothing to harm in "+dir))
	}
	some := files[slices.Sorted(maps.Keys(files))[random.IntN(len(files))]]
	return File(some[random.IntN(len(some))], random)
}

func used(content []byte) int {
	return max(len(bytes.TrimRight(content, "\x00")), min(len(content), 1))
}

// File zeroes a file or one page of it, flips a bit, cuts it short or removes it, in place.
func File(path string, random *rand.Rand) (did string, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return "", err
	}
	at := random.IntN(used(content))
	start := at / page * page
	switch kind := random.IntN(10); {
	case kind < 3:
		did = fmt.Sprint("zeroed the page at ", start)
		_, err = file.WriteAt(make([]byte, min(page, len(content)-start)), int64(start))
	case kind < 7:
		if kind < 5 { // where a page's structure is
			at = start + (at-start)%128
		}
		did = fmt.Sprint("flipped a bit at ", at)
		_, err = file.WriteAt([]byte{content[at] ^ 1<<random.IntN(8)}, int64(at))
	case kind == 7:
		did, err = fmt.Sprint("cut at ", at), file.Truncate(int64(at))
	case kind == 8:
		did = "zeroed"
		_, err = file.WriteAt(make([]byte, len(content)), 0)
	default:
		did, err = "removed", os.Remove(path)
	}
	return path + ": " + did, errors.Join(err, file.Close())
}
