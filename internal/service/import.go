package service

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/audit/clocks"
	"github.com/redd-telemetry/redd/internal/audit/filing"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/store/archive"
	"github.com/redd-telemetry/redd/internal/store/drop"
)

// Upload is a receiver log, or an archive of them, to import.
type Upload struct {
	// Name is used in messages, and its last element in the store. It is never opened.
	Name string
	// Receiver, if set, overrides the name in the log.
	Receiver string
	Reader   io.Reader
	// DateOrder settles a log whose dates could be read either way.
	DateOrder decode.DateOrder
	// Channels and Columns supply what a log with no header lacks. Channels defaults to the receiver's in the study.
	Channels map[int]decode.Frequency
	Columns  string
	// KeepWithdrawn leaves a withdrawn file withdrawn, for imports that no person asked for.
	KeepWithdrawn bool
	// Apart keeps a log as one of its own even where it continues an earlier one of its name, so that it can be withdrawn alone.
	Apart bool
	// AwaitTurn and More are those of a [store.File].
	AwaitTurn func() error
	More      bool
}

// Counts are the rows of an import. Read is New plus Duplicate, and includes Noise but not Rejected.
type Counts struct {
	Read      int `json:"read"`
	New       int `json:"new"`
	Duplicate int `json:"duplicate"`
	Noise     int `json:"noise"`
	Rejected  int `json:"rejected"`
}

// ImportedFile is what became of one log.
type ImportedFile struct {
	File     string `json:"file"`
	Receiver string `json:"receiver"`
	Dialect  string `json:"dialect"`
	Counts
	Truncated bool `json:"truncated" table:"-"`
	// Error says why the file was refused.
	Error    string           `json:"error" table:"-"`
	ID       string           `json:"id" table:"-"`
	Problems []decode.Problem `json:"problems" table:"-"`
	Warnings []string         `json:"warnings" table:"-"`

	// Receivers lists the names in Receiver.
	Receivers []string `json:"-"`
}

// listedProblems bounds a report's size; `redd decode` lists every bad line.
const listedProblems = 1000

// Import merges every log in an upload. A log that is refused has its Error set, and does not stop the others.
// An error is a fault of the store or the disk, not of the upload, which can then be tried again.
func (s *Service) Import(ctx context.Context, u Upload) (files []ImportedFile, err error) {
	walkErr := archive.Walk(u.Name, u.Reader, func(name string, r io.Reader) error {
		if name != u.Name && NotALog(name) {
			return nil
		}
		var file ImportedFile
		if file, err = s.importLog(ctx, u, name, r); err == nil {
			files = append(files, file)
		}
		return err
	})
	switch {
	case err != nil:
	case errors.Is(walkErr, archive.ErrTruncated) && len(files) > 0:
		last := &files[len(files)-1]
		last.Truncated, last.Warnings = true, append(last.Warnings, archive.ErrTruncated.Error())
	case walkErr != nil:
		files = append(files, ImportedFile{File: u.Name, Error: strings.TrimPrefix(walkErr.Error(), u.Name+": ")})
	case len(files) == 0:
		files = append(files, ImportedFile{File: u.Name, Error: "the archive holds no receiver logs"})
	}
	return files, err
}

// NotALog reports whether a file's name shows it to be one of the documents that lie beside logs in a folder.
func NotALog(name string) bool {
	const documents = ".md .pdf .doc .docx .jpg .jpeg .png .heic .gpx .kml .kmz .geojson .toml .ini .db .hex readme readme.txt"
	base := strings.ToLower(baseName(name))
	// Excel keeps a file such as ~$log.xlsx beside a workbook that is open.
	return strings.HasPrefix(base, "~$") || slices.ContainsFunc(strings.Fields(documents), func(kind string) bool { return kind == base || kind == path.Ext(base) })
}

func (s *Service) importLog(ctx context.Context, u Upload, name string, r io.Reader) (ImportedFile, error) {
	file := ImportedFile{File: name}
	receiver := strings.TrimSpace(u.Receiver)
	reading := store.Reading{Channels: u.Channels, Columns: u.Columns, DateOrder: u.DateOrder}
	if reading.Channels == nil {
		reading.Channels = s.channelsOf(receiver)
	}
	place := name
	if u.Apart {
		place = rand.Text()
	}
	imported, err := s.store.Import(ctx, store.File{
		Name: baseName(name), Path: place, Receiver: receiver, Reader: r, KeepWithdrawn: u.KeepWithdrawn, Reading: reading, AwaitTurn: u.AwaitTurn, More: u.More,
		OnProblem: func(p decode.Problem) {
			if len(file.Problems) < listedProblems || !p.Rejected && len(file.Problems) < 2*listedProblems {
				file.Problems = append(file.Problems, p)
			}
		},
	})
	var refused *store.RefusedError
	if errors.As(err, &refused) {
		return ImportedFile{File: name, Error: refused.Error()}, nil
	}
	if err != nil {
		return file, fmt.Errorf("%s was not stored: %w", name, err)
	}
	file.ID, file.Dialect, file.Truncated, file.Receivers = imported.ID.String(), imported.Dialect, imported.Truncated, receiversOf(imported.Source)
	file.Receiver = strings.Join(file.Receivers, ", ")
	if imported.Withdrawn {
		file.Warnings = []string{"this file was withdrawn, and stays so; `redd files reinstate " + file.ID + "` brings it back"}
		return file, nil
	}
	file.Counts = Counts{imported.Read, imported.New, imported.Read - imported.New, imported.Noise, imported.Rejected}
	if imported.Receiver == "" && slices.Contains(file.Receivers, store.Unnamed) {
		file.Warnings = append(file.Warnings, fmt.Sprintf("the log names no receiver, so its rows are under %q; name it with `redd files move %s RECEIVER`",
			store.Unnamed, file.ID))
	}
	for _, c := range filing.ContradictionsOf(s.store, s.Study(), imported.Source) {
		file.Warnings = append(file.Warnings, c.Finding().String())
	}
	return file, nil
}

// channelsOf returns the channels that the study gives a receiver. It leaves out any on which its deployments differ.
func (s *Service) channelsOf(receiver string) map[int]decode.Frequency {
	channels := map[int]decode.Frequency{}
	for _, d := range s.Study().Deployments {
		if d.Receiver != receiver {
			continue
		}
		for channel, f := range d.Port.Channels {
			if other, ok := channels[channel]; ok && other != f {
				f = 0
			}
			channels[channel] = f
		}
	}
	if maps.DeleteFunc(channels, func(_ int, f decode.Frequency) bool { return f == 0 }); len(channels) == 0 {
		return nil
	}
	return channels
}

// baseName takes either kind of slash, since an upload may come from any system.
func baseName(name string) string {
	return strings.ToValidUTF8(path.Base(strings.ReplaceAll(name, `\`, "/")), "?")
}

// ImportReport sums up an import of several files.
type ImportReport struct {
	Counts
	Refused int            `json:"refused"`
	Files   []ImportedFile `json:"files"`
	// Warnings are about the import as a whole, such as a broken clock.
	Warnings []string `json:"warnings" table:"-"`
}

// Report totals imported files, and checks the clocks of their receivers and that no log is there twice.
func (s *Service) Report(ctx context.Context, files []ImportedFile) (ImportReport, error) {
	report := ImportReport{Files: files}
	var receivers []string
	for _, f := range files {
		t := &report.Counts
		*t = Counts{t.Read + f.Read, t.New + f.New, t.Duplicate + f.Duplicate, t.Noise + f.Noise, t.Rejected + f.Rejected}
		if f.Error != "" {
			report.Refused++
		}
		receivers = append(receivers, f.Receivers...)
	}
	if len(receivers) == 0 {
		return report, nil
	}
	twins, err := filing.Twins(s.store)
	if err != nil {
		return report, err
	}
	for _, twin := range filing.Of(twins, receivers) {
		report.Warnings = append(report.Warnings, twin.Finding().String())
	}
	findings, err := clocks.Check(ctx, s.store, s.Study(), receivers...)
	for _, finding := range findings {
		report.Warnings = append(report.Warnings, finding.String())
	}
	return report, err
}

// DropReceiver returns the receiver that a file's place in the study's drop folder names, if any.
func (s *Service) DropReceiver(absolute string) string {
	dir, err := filepath.Abs(drop.Dir(s.dir))
	if err != nil {
		return ""
	}
	inside, err := filepath.Rel(dir, absolute)
	if folder, _, ok := strings.Cut(filepath.ToSlash(inside), "/"); err == nil && ok && filepath.IsLocal(inside) {
		return folder
	}
	return ""
}
