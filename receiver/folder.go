package receiver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"
)

// Folder is a directory that log files are copied into. Its files are only ever read:
// never changed, moved or deleted. Links to folders are followed. Hidden and temporary files are passed over.
type Folder struct {
	Dir string
	// Deliver takes a file. An error that wraps ErrRefused sets the file aside until it changes or is
	// retried. Any other error, such as a full disk, is not the file's fault, and it is offered again.
	Deliver func(context.Context, File) error
	// Ledger is what Remember was last given, so that a restart does not read every file again.
	Ledger []Entry
	// Remember, if set, is given the whole ledger whenever it has changed.
	Remember func([]Entry) error
	// Report, if set, is told when a fault holds up the folder, and is given nil when it has passed.
	Report func(error)
	// Retry, if set, carries the paths of set-aside files to offer again.
	Retry <-chan string
	// Settle is how long a file must lie unchanged to count as written. Zero means one second.
	// The longer waits, for a file that looks unfinished, are multiples of it.
	Settle time.Duration
}

// ErrRefused marks an error of Folder.Deliver as the fault of the file.
var ErrRefused = errors.New("refused")

// File is the content of a dropped file.
type File struct {
	io.Reader
	// Path is relative to the folder, with forward slashes.
	Path string
	// Subfolder is the first element of Path, or "" for a file at the top.
	Subfolder string
	// Partial is set where the file is still being written. The Reader then ends with its last whole
	// line, and the file will be delivered again.
	Partial bool
}

// Entry records a file that has been dealt with.
type Entry struct {
	Path     string    `json:"path"`
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified"`
	// Refusal is why the file was set aside, or "" if it was taken.
	Refusal string `json:"refusal,omitempty"`
}

func (e Entry) sameVersion(other Entry) bool {
	return e.Size == other.Size && e.Modified.Equal(other.Modified)
}

const (
	// fallbackScan finds what events miss, as on a network share or a newly mounted disk.
	fallbackScan = time.Minute
	// blindScan replaces it where the system gives no events at all.
	blindScan = 5 * time.Second
)

// Watch delivers the folder's files, one at a time, until ctx ends. It makes the folder if it is missing.
func (f Folder) Watch(ctx context.Context) {
	if f.Settle <= 0 {
		f.Settle = time.Second
	}
	w := &watcher{Folder: f, ledger: map[string]Entry{}, arrivals: map[string]*arrival{}}
	for _, entry := range f.Ledger {
		w.ledger[entry.Path] = entry
	}
	var events <-chan fsnotify.Event
	var overflows <-chan error
	if notifier, err := fsnotify.NewWatcher(); err == nil {
		defer notifier.Close()
		w.notifier, events, overflows = notifier, notifier.Events, notifier.Errors
	}
	timer := time.NewTimer(0)
	defer timer.Stop()
	due := time.Now()
	// A copy raises thousands of events; they share one scan.
	scanSoon := func() {
		if soon := f.Settle / 10; time.Until(due) > soon {
			due = time.Now().Add(soon)
			timer.Reset(soon)
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			w.notice(event)
			scanSoon()
		case <-overflows: //nolint:errcheck // Whatever it is, events may have been missed.
			scanSoon()
		case path := <-f.Retry:
			w.forget(path)
			scanSoon()
		case <-timer.C:
			wait := w.pass(ctx)
			due = time.Now().Add(wait)
			timer.Reset(wait)
		}
	}
}

type watcher struct {
	Folder
	notifier *fsnotify.Watcher
	ledger   map[string]Entry
	unsaved  bool
	arrivals map[string]*arrival
	fault    string
}

func (w *watcher) forget(path string) {
	if _, ok := w.ledger[path]; ok {
		delete(w.ledger, path)
		w.unsaved = true
	}
}

// notice catches the changes that leave size and time as they were: writes into a file that was
// allocated in advance, and a mended permission.
func (w *watcher) notice(event fsnotify.Event) {
	path, err := filepath.Rel(w.Dir, event.Name)
	if err != nil {
		return
	}
	path = filepath.ToSlash(path)
	written := event.Has(fsnotify.Write) || event.Has(fsnotify.Create)
	if written || w.ledger[path].Refusal != "" {
		w.forget(path)
	}
	if a := w.arrivals[path]; a != nil && written {
		a.changed = time.Now()
	}
}

// pass scans the folder, delivers what is ready and returns how long to wait for the next pass.
func (w *watcher) pass(ctx context.Context) time.Duration {
	s := scan{notifier: w.notifier, files: map[string]Entry{}, blind: w.notifier == nil}
	s.fault = os.MkdirAll(w.Dir, 0o775)
	s.walk(w.Dir, "")
	if s.fault == nil {
		for path := range w.ledger {
			if _, present := s.files[path]; !present {
				w.forget(path)
			}
		}
	}
	maps.DeleteFunc(w.arrivals, func(path string, _ *arrival) bool { return s.files[path].Path == "" })

	wait, fault := fallbackScan, s.fault
	if s.blind {
		wait = blindScan
	}
	for _, path := range slices.Sorted(maps.Keys(s.files)) {
		found := s.files[path]
		if known, ok := w.ledger[path]; ctx.Err() != nil || ok && known.sameVersion(found) {
			continue
		}
		again, err := w.consider(ctx, found)
		if err != nil && ctx.Err() == nil {
			fault = fmt.Errorf("%s: %w", path, err)
		}
		wait = min(wait, again)
	}
	if err := w.save(); err != nil {
		fault, wait = err, min(wait, faultWait*w.Settle)
	}
	w.report(fault)
	return wait
}

func (w *watcher) save() error {
	if !w.unsaved || w.Remember == nil {
		return nil
	}
	entries := slices.SortedFunc(maps.Values(w.ledger), func(a, b Entry) int { return strings.Compare(a.Path, b.Path) })
	err := w.Remember(entries)
	w.unsaved = err != nil
	return err
}

func (w *watcher) report(fault error) {
	text := ""
	if fault != nil {
		text = fault.Error()
	}
	if text != w.fault && w.Report != nil {
		w.Report(fault)
	}
	w.fault = text
}

// scan is one reading of the folder's tree.
type scan struct {
	notifier *fsnotify.Watcher
	files    map[string]Entry
	blind    bool // some folder gives no events
	fault    error
	// walked has the real path of each folder so far, since links may lead to one twice or in a circle.
	walked []string
}

func (s *scan) walk(dir, prefix string) {
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		if slices.Contains(s.walked, target) {
			return
		}
		s.walked = append(s.walked, target)
	}
	// Watching before listing leaves no moment in which a new file is missed by both.
	if s.notifier != nil && s.notifier.Add(dir) != nil {
		s.blind = true
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.fault = err
	}
	for _, entry := range entries {
		name, path := filepath.Join(dir, entry.Name()), prefix+entry.Name()
		if passedOver(entry.Name()) {
			continue
		}
		if info, err := os.Stat(name); err == nil && info.IsDir() {
			s.walk(name, path+"/")
		} else if err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			s.files[path] = Entry{Path: path, Size: info.Size(), Modified: info.ModTime()}
		}
	}
}

// passedOver reports whether a name is one that systems, browsers and copying tools use for their own ends.
func passedOver(name string) bool {
	name = strings.ToLower(name)
	switch filepath.Ext(name) {
	case ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".swp", ".lock", ".!sync":
		return true
	}
	switch name {
	case "thumbs.db", "desktop.ini", "lost+found", "__macosx", "$recycle.bin", "system volume information":
		return true
	}
	return name[0] == '.' || name[0] == '~' || strings.HasSuffix(name, "~")
}
