package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	ossignal "os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/store/drop"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/receiver"
)

func (d *daemon) watchDrop(ctx context.Context) {
	ledger, err := drop.Ledger(d.svc.Store())
	if err != nil {
		d.Log.Warn("the drop folder's ledger is unreadable, so its files are read again", "error", err)
	}
	receiver.Folder{
		Dir: drop.Dir(d.svc.Study().Dir), Ledger: ledger, Retry: d.retries, Deliver: d.importDropped,
		Remember: func(entries []receiver.Entry) error {
			defer d.healthStale.raise()
			if err := drop.Save(d.svc.Store(), entries); err != nil {
				return storeError{err}
			}
			return nil
		},
		Report: func(err error) {
			var paused error
			if errors.As(err, &storeError{}) {
				paused, err = errors.New(pausedMessage(err, "dropped files wait where they are")), nil
			}
			d.report(health.Paused, "drop", paused)
			d.report(health.Drop, "", err)
		},
	}.Watch(ctx)
}

// storeError is a fault of the store, as opposed to one of the drop folder.
type storeError struct{ error }

func (e storeError) Unwrap() error { return e.error }

func (d *daemon) importDropped(ctx context.Context, file receiver.File) error {
	if service.NotALog(file.Path) {
		d.Log.Info("a dropped file is passed over, as it is not a receiver log", "file", file.Path)
		return nil
	}
	content := &watchedReader{Reader: file}
	files, refusal, err := d.svc.ImportDropped(ctx, file.Path, content)
	for _, f := range files {
		if f.Error == "" {
			d.Log.Info("imported", "file", f.File, "receiver", f.Receiver, "read", f.Read, "new", f.New, "rejected", f.Rejected, "growing", file.Partial)
		}
		for _, warning := range f.Warnings {
			d.Log.Warn(warning, "file", f.File)
		}
		if f.Truncated && !file.Partial {
			d.Log.Warn("the file is cut off", "file", f.File)
		}
	}
	switch {
	case content.err != nil: // A file that could not be read to its end has not been judged.
		return content.err
	case err != nil:
		return storeError{err}
	case refusal != "":
		return fmt.Errorf("%w: %s", receiver.ErrRefused, refusal)
	}
	return nil
}

// watchedReader remembers why reading failed.
type watchedReader struct {
	io.Reader
	err error
}

func (r *watchedReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}

// Retry implements service.Daemon.
func (d *daemon) Retry(ctx context.Context, path string) {
	select {
	case d.retries <- path:
	case <-ctx.Done():
	}
}

const (
	// editSettle lets an editor finish saving. A table read half-way would announce fates that are not so.
	editSettle = 300 * time.Millisecond
	// studyCheck finds the edits that raise no event, as on a network share.
	studyCheck = 30 * time.Second
)

// watchStudy takes up edits of the study's files.
func (d *daemon) watchStudy(ctx context.Context) {
	var events <-chan fsnotify.Event
	var overflows <-chan error
	if watcher, err := fsnotify.NewWatcher(); err == nil {
		defer watcher.Close()
		if watcher.Add(d.svc.Study().Dir) == nil {
			events, overflows = watcher.Events, watcher.Errors
		}
	}
	hangups := make(chan os.Signal, 1)
	ossignal.Notify(hangups, syscall.SIGHUP)
	defer ossignal.Stop(hangups)
	current := d.svc.Study()
	started := current.Name
	for timer := time.NewTimer(editSettle); ; {
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			if study.MayRead(filepath.Base(event.Name)) {
				timer.Reset(editSettle)
			}
		case <-overflows: //nolint:errcheck // Whatever it is, events may have been missed.
			timer.Reset(editSettle)
		case <-hangups:
			timer.Reset(0)
		case <-timer.C:
			timer.Reset(studyCheck)
			_, _ = d.svc.Reload() // A broken edit is a health alert.
			d.healthStale.raise()
			if d.svc.Study() == current {
				continue
			}
			current = d.svc.Study()
			d.Log.Info("the study is reloaded", "fish", len(current.Fish), "warnings", len(current.Findings))
			var renamed error
			if current.Name != started {
				renamed = fmt.Errorf("the study is renamed, but NATS subjects keep the name %q until redd serve is restarted", started)
			}
			d.report(health.Study, "name", renamed)
		}
	}
}
