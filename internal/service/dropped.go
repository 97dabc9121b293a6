package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/store/drop"
	"github.com/redd-telemetry/redd/receiver"
)

// ImportDropped imports a file of the drop folder, given its path there. refusal says why any of it was refused.
func (s *Service) ImportDropped(ctx context.Context, path string, r io.Reader) (files []ImportedFile, refusal string, err error) {
	upload := Upload{Name: path, Reader: r, KeepWithdrawn: true}
	if folder, _, ok := strings.Cut(path, "/"); ok {
		upload.Receiver = folder
	}
	files, err = s.Import(ctx, upload)
	var reasons []string
	for _, file := range files {
		if file.Error != "" {
			reasons = append(reasons, strings.TrimPrefix(file.File+": "+file.Error, path+": "))
		}
	}
	return files, strings.Join(reasons, "; "), err
}

// Retry imports again the dropped files that were set aside: those named, or all of them.
func (s *Service) Retry(ctx context.Context, names []string) (files []ImportedFile, err error) {
	ledger, err := drop.Ledger(s.store)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !slices.ContainsFunc(ledger, func(e receiver.Entry) bool { return retried(e, []string{name}) }) {
			return nil, fmt.Errorf("no file %q is set aside; `redd status` lists those that are", name)
		}
	}
	for i, entry := range ledger {
		if !retried(entry, names) {
			continue
		}
		imported, refusal, err := s.retry(ctx, entry.Path)
		if files, ledger[i].Refusal = append(files, imported...), refusal; err != nil {
			return files, err
		}
		if s.daemon != nil {
			s.daemon.Retry(ctx, entry.Path) // The ledger is its to write.
		} else if err := drop.Save(s.store, ledger); err != nil {
			return files, err
		}
	}
	return files, nil
}

// retried reports whether an entry is set aside and, if there are names, whether one is its path or the end of it.
func retried(e receiver.Entry, names []string) bool {
	return e.Refusal != "" && (len(names) == 0 || slices.ContainsFunc(names, func(name string) bool {
		name = "/" + filepath.ToSlash(name)
		return strings.HasSuffix("/"+e.Path, name) || strings.HasSuffix(name, "/drop/"+e.Path)
	}))
}

func (s *Service) retry(ctx context.Context, path string) ([]ImportedFile, string, error) {
	file, err := os.Open(filepath.Join(drop.Dir(s.dir), filepath.FromSlash(path)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, "", nil
	} else if err != nil {
		return []ImportedFile{{File: path, Error: err.Error()}}, err.Error(), nil
	}
	defer file.Close()
	return s.ImportDropped(ctx, path, file)
}
