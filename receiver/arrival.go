package receiver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// The waits, in multiples of Folder.Settle. A line cut short can read as a different, valid row,
// so a file that stops mid-line is given much longer than one that does not.
const (
	// closedMidLineWait is for a file that no program has open: most likely it just has no last newline.
	closedMidLineWait = 8
	// stalledWait is for one that may be open: a copy over a bad link can stall for minutes.
	stalledWait = 600
	// growingWait is how long the whole lines of an unfinished file are kept waiting.
	growingWait = 15
	// A file that keeps changing is read whole each time, so the wait between deliveries doubles:
	// up to slowestRepeat or, for a large file, until they average repeatBytes a Settle.
	slowestRepeat, repeatBytes = 300, 100_000
	// faultWait is the pause after a fault that was not the file's.
	faultWait = 3
)

// writers says whether any program has a file open for writing.
type writers int

const (
	writersUnknown writers = iota
	noWriters
	someWriters
)

// arrival follows a file that is new or has changed.
type arrival struct {
	version Entry
	// changed is when the file was last seen to change, and waiting is when its oldest undelivered change was.
	changed, waiting time.Time
	// delivered is when it was last handed over, and offered is how many bytes that was.
	delivered time.Time
	offered   int64
	// patience is how long it must lie unchanged.
	patience time.Duration
	// fault keeps it from being offered again until notBefore.
	fault     error
	notBefore time.Time
}

var errChanged = errors.New("the file changed while it was being read")

// consider delivers a file if it is ready, and returns how soon to look at it again.
func (w *watcher) consider(ctx context.Context, found Entry) (time.Duration, error) {
	now := time.Now()
	a := w.arrivals[found.Path]
	if a == nil || a.waiting.IsZero() && now.Sub(a.delivered) > w.longestPatience(found) {
		a = &arrival{patience: w.Settle}
		w.arrivals[found.Path] = a
	}
	if !a.version.sameVersion(found) {
		a.version, a.changed = found, now
	}
	if a.waiting.IsZero() {
		a.waiting = now
	}
	quiet := now.Sub(a.changed)
	overdue := now.Sub(a.waiting) >= max(growingWait*w.Settle, a.patience)
	if quiet < a.patience && !overdue {
		return min(a.patience-quiet, growingWait*w.Settle), nil
	}
	if now.Before(a.notBefore) {
		return a.notBefore.Sub(now), a.fault
	}

	err := w.offer(ctx, a, quiet, overdue)
	switch {
	case err == nil, errors.Is(err, errChanged):
		return w.Settle, nil
	case errors.Is(err, ErrRefused):
		w.record(a, strings.TrimPrefix(err.Error(), ErrRefused.Error()+": "))
		return w.Settle, nil
	}
	// A large file that fills the disk on each attempt must not keep the disk busy.
	pause := max(faultWait*w.Settle, faultWait*time.Since(now))
	a.notBefore, a.fault = time.Now().Add(pause), err
	return pause, err
}

// offer delivers all of a file that looks finished, or the whole lines of one that is overdue.
func (w *watcher) offer(ctx context.Context, a *arrival, quiet time.Duration, overdue bool) error {
	file, err := os.Open(filepath.Join(w.Dir, filepath.FromSlash(a.version.Path)))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errChanged
	case errors.Is(err, fs.ErrPermission):
		w.record(a, "permission denied: make the file readable")
		return nil
	case err != nil:
		return err
	}
	defer file.Close()
	size := a.version.Size
	lines, text, err := wholeLines(file, size)
	if err != nil {
		return err
	}
	if quiet >= w.Settle && w.finished(writersOf(file), text && lines < size, quiet) {
		if err := w.deliver(ctx, a, &steadyReader{file, io.NewSectionReader(file, 0, size), a.version}, false); err != nil {
			return err
		}
		w.record(a, "")
		return nil
	}
	if !overdue || !text || lines == 0 || lines == a.offered {
		return nil
	}
	// The start of a log may be no log yet, so it is too soon to refuse it.
	if err := w.deliver(ctx, a, io.NewSectionReader(file, 0, lines), true); err != nil && !errors.Is(err, ErrRefused) {
		return err
	}
	a.offered, a.waiting = lines, time.Now()
	return nil
}

func (w *watcher) finished(writers writers, midLine bool, quiet time.Duration) bool {
	switch {
	case writers == someWriters:
		return !midLine && quiet >= stalledWait*w.Settle
	case !midLine:
		return true
	case writers == noWriters:
		return quiet >= closedMidLineWait*w.Settle
	}
	return quiet >= stalledWait*w.Settle
}

func (w *watcher) deliver(ctx context.Context, a *arrival, content io.Reader, partial bool) error {
	file := File{Reader: content, Path: a.version.Path, Partial: partial}
	if subfolder, _, ok := strings.Cut(file.Path, "/"); ok {
		file.Subfolder = subfolder
	}
	err := w.Deliver(ctx, file)
	if err == nil {
		a.delivered, a.patience = time.Now(), min(2*a.patience, w.longestPatience(a.version))
	}
	return err
}

func (w *watcher) longestPatience(file Entry) time.Duration {
	return time.Duration(max(slowestRepeat, file.Size/repeatBytes)) * w.Settle
}

func (w *watcher) record(a *arrival, refusal string) {
	entry := a.version
	entry.Refusal = refusal
	w.ledger[entry.Path], w.unsaved = entry, true
	a.waiting, a.offered = time.Time{}, 0
}

// wholeLines returns the length of the file up to its last line ending, and whether it is plain text.
// Archives and UTF-16 have a zero byte near the start.
func wholeLines(file io.ReaderAt, size int64) (length int64, text bool, err error) {
	const (
		sniff     = 512
		endOfFile = "\x1a" // DOS programs end a file with it
	)
	buffer := make([]byte, min(size, 64<<10))
	read := func(p []byte, offset int64) error {
		_, err := file.ReadAt(p, offset)
		if errors.Is(err, io.EOF) {
			return errChanged
		}
		return err
	}
	head := buffer[:min(size, sniff)]
	if err := read(head, 0); err != nil || bytes.IndexByte(head, 0) >= 0 {
		return 0, false, err
	}
	start := size - int64(len(buffer))
	if err := read(buffer, start); err != nil {
		return 0, false, err
	}
	if last := bytes.LastIndexAny(buffer, "\r\n"+endOfFile); last >= 0 {
		length = start + int64(last) + 1
	}
	return length, true, nil
}

// steadyReader fails in place of ending if its file is no longer the version that looked finished.
type steadyReader struct {
	file    *os.File
	content io.Reader
	version Entry
}

func (r *steadyReader) Read(p []byte) (int, error) {
	n, err := r.content.Read(p)
	if errors.Is(err, io.EOF) {
		if info, failed := r.file.Stat(); failed == nil && !r.version.sameVersion(Entry{Size: info.Size(), Modified: info.ModTime()}) {
			return n, errChanged
		}
	}
	return n, err
}
