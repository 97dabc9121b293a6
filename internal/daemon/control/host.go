// Package control runs a command inside the daemon, which alone can open the store, on behalf of another process.
//
// The command sees its user's terminal and files through a Host, so it is written once and prints the same either way.
package control

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Host is the user's side of a command.
type Host interface {
	Stdout() io.Writer
	Stderr() io.Writer
	// List returns the file at path or, for a folder, the files below it that are not hidden.
	List(path string) ([]File, error)
	// Open reads a file; "-" is standard input.
	Open(path string) (io.ReadCloser, error)
	// WriteFile replaces a file with what write gives, unless that fails; "-" is standard output.
	WriteFile(path string, write func(io.Writer) error) error
}

// File is an entry of List.
type File struct {
	Path     string
	Absolute string
	Size     int64
}

// Local is the Host of a command that runs in its user's own process.
type Local struct {
	In       io.Reader
	Out, Err io.Writer
}

// Stdout implements Host.
func (l Local) Stdout() io.Writer { return l.Out }

// Stderr implements Host.
func (l Local) Stderr() io.Writer { return l.Err }

// List implements Host. It follows links to folders, but lists no folder twice.
func (l Local) List(path string) ([]File, error) {
	if path == "-" {
		return []File{{Path: path}}, nil
	}
	return list(path, map[string]bool{})
}

func list(path string, listed map[string]bool) ([]File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		absolute, err := filepath.Abs(path)
		return []File{{path, absolute, info.Size()}}, err
	}
	target, err := filepath.Abs(path)
	if err == nil {
		target, err = filepath.EvalSymlinks(target)
	}
	if err != nil || listed[target] {
		return nil, err
	}
	listed[target] = true
	entries, err := os.ReadDir(path)
	var files []File
	for _, entry := range entries {
		inner := filepath.Join(path, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") || !isFileOrFolder(inner, entry) {
			continue
		}
		found, err := list(inner, listed)
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, err
}

// isFileOrFolder passes over devices and pipes, which would hang.
func isFileOrFolder(path string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.IsDir() || entry.Type().IsRegular()
	}
	info, err := os.Stat(path)
	return err != nil || info.IsDir() || info.Mode().IsRegular()
}

// Open implements Host.
func (l Local) Open(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(l.In), nil
	}
	return os.Open(path)
}

// WriteFile implements Host.
func (l Local) WriteFile(path string, write func(io.Writer) error) error {
	if path == "-" {
		return write(l.Out)
	}
	target := followLinks(path)
	old, err := os.Stat(path)
	if err == nil && (!old.Mode().IsRegular() || target == "") {
		// Renaming over a device such as /dev/null would replace it.
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(file), file.Close())
	} else if target == "" {
		return err
	}
	partial := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".partial")
	file, err := os.Create(partial)
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		pathError.Op, pathError.Path = "write", path
	}
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // some cards' file systems have no modes
	}
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(partial, target)
}

// followLinks returns the name that path leads to, which need not exist yet. It is empty for
// a loop of links, and for one such as /dev/stdout that leads to an open descriptor and not to a name.
func followLinks(path string) string {
	const mostLinks = 40 // as Linux allows
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			return path
		}
		dir, _ := filepath.Split(path)
		if dir, err = filepath.EvalSymlinks(dir + "."); err != nil || strings.HasPrefix(dir, "/proc/") {
			return ""
		}
		if path = next; !filepath.IsAbs(next) {
			path = filepath.Join(dir, next)
		}
	}
	return ""
}
