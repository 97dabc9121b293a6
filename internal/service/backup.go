package service

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Backup writes the study's settings, tables and store as a zip file. Ports go on writing meanwhile.
// The drop folder is left out, since the store keeps what was imported from it, and so are the broker's files.
func (s *Service) Backup(w io.Writer) error {
	archive := zip.NewWriter(w)
	create := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
	}
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		isTable := slices.Contains([]string{".toml", ".csv", ".xlsx", ".geojson"}, strings.ToLower(filepath.Ext(entry.Name())))
		if entry.IsDir() || !isTable {
			continue
		}
		if err := copyInto(create, entry.Name(), filepath.Join(s.dir, entry.Name())); err != nil {
			return err
		}
	}
	if err := s.store.Backup(func(name string) (io.Writer, error) { return create(path.Join("data", name)) }); err != nil {
		return err
	}
	return archive.Close()
}

func copyInto(create func(string) (io.Writer, error), name, from string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	w, err := create(name)
	if err == nil {
		_, err = w.Write(content)
	}
	return err
}

// Restore unpacks a backup into dir, which must be new or empty.
func Restore(backup, dir string) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return fmt.Errorf("%s is not empty: restore into a new folder", dir)
	}
	archive, err := zip.OpenReader(backup)
	if err != nil {
		return fmt.Errorf("%s is not a whole backup: %w", backup, err)
	}
	defer archive.Close()
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, "study.toml") }) {
		return fmt.Errorf("%s is not a redd backup: it has no study.toml", backup)
	}
	// CopyFS refuses links, and the archive's fs.FS keeps every name inside dir.
	if err := os.CopyFS(dir, archive); err != nil {
		return fmt.Errorf("unpacking %s: %w", backup, err)
	}
	if err := os.Mkdir(filepath.Join(dir, "drop"), 0o777); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
