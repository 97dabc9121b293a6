//go:build unix

package receiver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

// drop is a watched folder that records each delivery as "subfolder|path|content".
type drop struct {
	t     *testing.T
	dir   string
	retry chan string
	stop  func()

	mu      sync.Mutex
	got     []string
	ledger  []Entry
	fault   error
	failure error
}

func newDrop(t *testing.T) *drop {
	return &drop{t: t, dir: filepath.Join(t.TempDir(), "drop"), retry: make(chan string)}
}

func (d *drop) with(f func()) { d.mu.Lock(); defer d.mu.Unlock(); f() }

func (d *drop) start() *drop {
	folder := Folder{
		Dir: d.dir, Ledger: d.ledger, Retry: d.retry, Settle: 20 * time.Millisecond,
		Remember: func(entries []Entry) error { d.with(func() { d.ledger = entries }); return nil },
		Report:   func(err error) { d.with(func() { d.fault = err }) },
		Deliver: func(_ context.Context, file File) error {
			text, err := io.ReadAll(file)
			d.with(func() {
				if err = errors.Join(err, d.failure); err == nil {
					d.got = append(d.got, file.Subfolder+"|"+file.Path+"|"+string(text))
				}
			})
			return err
		},
	}
	ctx, cancel := context.WithCancel(d.t.Context())
	var running sync.WaitGroup
	running.Go(func() { folder.Watch(ctx) })
	d.stop = func() { cancel(); running.Wait() }
	d.t.Cleanup(d.stop)
	return d
}

func (d *drop) create(path string) *os.File {
	name := filepath.Join(d.dir, path)
	must(d.t, os.MkdirAll(filepath.Dir(name), 0o755))
	file, err := os.OpenFile(name, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	must(d.t, err)
	return file
}

func (d *drop) add(path, text string) {
	file := d.create(path)
	say(d.t, file, text)
	must(d.t, file.Close())
}

func (d *drop) until(what string, holds func() bool) {
	d.t.Helper()
	await.That(d.t, what, func() (ok bool) { d.with(func() { ok = holds() }); return ok })
}

// delivers waits for the last of want, and checks that exactly want has been delivered.
func (d *drop) delivers(want ...string) {
	d.t.Helper()
	d.until(want[len(want)-1], func() bool { return slices.Contains(d.got, want[len(want)-1]) })
	d.with(func() {
		if !slices.Equal(d.got, want) {
			d.t.Errorf("got %q, want %q", d.got, want)
		}
	})
}

func TestTemporaryFilesWaitForTheirRealName(t *testing.T) {
	d := newDrop(t).start()
	for _, name := range []string{".a.txt.Xy12", "a.txt.part", "~$a.txt", "a.txt~", "Thumbs.db", ".sync/a.txt"} {
		d.add(name, "row\n")
	}
	d.add("empty.txt", "")
	d.add("weir/2024/z.txt", "late folder\n")
	d.delivers("weir|weir/2024/z.txt|late folder\n")
	must(t, os.Rename(filepath.Join(d.dir, "a.txt.part"), filepath.Join(d.dir, "a.txt")))
	d.delivers("weir|weir/2024/z.txt|late folder\n", "|a.txt|row\n")
}

func TestLinkedFoldersAreFollowedOnce(t *testing.T) {
	d, disk := newDrop(t).start(), t.TempDir()
	d.add("a.txt", "row\n")
	d.delivers("|a.txt|row\n")
	must(t, os.WriteFile(filepath.Join(disk, "z.txt"), []byte("linked\n"), 0o666))
	must(t, os.Symlink(d.dir, filepath.Join(disk, "back")))
	must(t, os.Symlink(disk, filepath.Join(d.dir, "weir")))
	d.delivers("|a.txt|row\n", "weir|weir/z.txt|linked\n")
}

func TestStalledCopyNeverYieldsHalfALine(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells whether a file is open for writing")
	}
	d := newDrop(t).start()
	file := d.create("a.txt")
	say(t, file, "power 101\npower 1")
	d.delivers("|a.txt|power 101\n")
	say(t, file, "02")
	must(t, file.Close())
	d.delivers("|a.txt|power 101\n", "|a.txt|power 101\npower 102")
}

func TestRestartReadsOnlyWhatChanged(t *testing.T) {
	d := newDrop(t)
	d.add("a.txt", "1\n")
	d.add("b.txt", "1\n")
	d.start().until("the ledger", func() bool { return len(d.ledger) == 2 })
	d.stop()
	d.got = nil
	d.add("b.txt", "2\n")
	d.start().delivers("|b.txt|1\n2\n")
	d.add("b.txt", "3\n")
	d.delivers("|b.txt|1\n2\n", "|b.txt|1\n2\n3\n")
}

func TestRefusedFileIsSetAsideUntilRetried(t *testing.T) {
	d := newDrop(t)
	d.failure = fmt.Errorf("%w: not a log", ErrRefused)
	d.add("a.txt", "1\n")
	d.start().until("the refusal", func() bool { return len(d.ledger) == 1 && d.ledger[0].Refusal == "not a log" })
	d.with(func() { d.failure = nil })
	d.add("b.txt", "2\n")
	d.delivers("|b.txt|2\n")
	d.retry <- "a.txt"
	d.delivers("|b.txt|2\n", "|a.txt|1\n")
}

func TestFullDiskIsNotTheFilesFault(t *testing.T) {
	d := newDrop(t)
	d.failure = errors.New("disk full")
	d.add("a.txt", "1\n")
	d.start().until("the fault", func() bool { return d.fault != nil && strings.Contains(d.fault.Error(), "a.txt: disk full") })
	d.with(func() { d.failure = nil })
	d.delivers("|a.txt|1\n")
	d.until("the fault to pass", func() bool { return d.fault == nil && len(d.ledger) == 1 && d.ledger[0].Refusal == "" })
}

func TestFileThatChangesWhileReadDoesNotEndCleanly(t *testing.T) {
	d := newDrop(t)
	d.add("a.txt", "1\n")
	file, err := os.Open(filepath.Join(d.dir, "a.txt"))
	must(t, err)
	defer file.Close()
	info, err := file.Stat()
	must(t, err)
	d.add("a.txt", "2")
	if _, err := io.ReadAll(&steadyReader{file, file, Entry{Size: 2, Modified: info.ModTime()}}); !errors.Is(err, errChanged) {
		t.Errorf("got %v", err)
	}
}
