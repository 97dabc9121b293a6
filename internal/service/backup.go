package service

import (
	"archive/zip"
	"context"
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

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/store/drop"
	"github.com/redd-telemetry/redd/internal/study"
)

// Damage reads the whole store, and lists the originals that a backup made now could not hold whole.
func (s *Service) Damage(ctx context.Context) ([]store.Fault, error) {
	if err := s.store.Scrub(ctx); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(s.store.Faults(), func(f store.Fault) bool { return f.Source == 0 }), nil
}

// damageFindings tells of damage to the index, and of damaged originals whose rows the study lacks.
// Those whose rows it still has change no answer, and are left to the alerts.
func (s *Service) damageFindings() (findings []finding.Finding) {
	const listed = 5 // one bad file can take with it every later download that repeats it
	faults := slices.DeleteFunc(s.store.Faults(), func(f store.Fault) bool { return f.Source != 0 && f.Lost == 0 })
	for _, fault := range faults[:min(len(faults), listed)] {
		findings = append(findings, finding.New(DamagedStore, "%s", fault.Message))
	}
	if more := len(faults) - listed; more > 0 {
		findings = append(findings, finding.New(DamagedStore, "and rows are missing from %d more damaged originals", more).Mend("", "redd verify lists them"))
	}
	return findings
}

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
		beside := slices.Contains([]string{".toml", ".geojson"}, strings.ToLower(filepath.Ext(entry.Name()))) // other versions of those files
		if entry.IsDir() || !study.MayRead(entry.Name()) && !beside {
			continue
		}
		if err := copyInto(create, entry.Name(), filepath.Join(s.dir, entry.Name())); err != nil {
			return err
		}
	}
	// With its identity, a restored station is known to the hub, as itself or as a clone.
	for _, name := range []string{fleet.IdentityFile, fleet.RosterFile} {
		if err := copyInto(create, path.Join("data", name), filepath.Join(s.store.Dir(), name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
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
	if err := os.Mkdir(drop.Dir(dir), 0o777); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
