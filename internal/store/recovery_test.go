package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

func write(t *testing.T, stream *Stream, text string) {
	t.Helper()
	_, err := stream.Write([]byte(text))
	check(t, err)
}

func rowCount(s *Store) (n int) {
	for _, series := range s.Series() {
		n += series.Rows
	}
	return n
}

func TestDumpsAndDownloadsOfStreamedRowsAddNothing(t *testing.T) {
	s := openTemp(t)
	hits := append(train(0, 50, 1), hit{50, 1, 1, 1, 0}, hit{50, 1, 1, 1, 0})
	stream := s.OpenStream(StreamInfo{Receiver: "site-1", Port: "tty"})
	write(t, stream, orionLog(hits...))
	write(t, stream, orionLog(hits[len(hits)-2:]...))
	write(t, stream, strings.TrimPrefix(orionLog(hits...), orionHeader))
	if got := put(t, s, "download", orionLog(hits...)); got.New != 0 || rowCount(s) != len(hits) {
		t.Errorf("the download added %d, and the store has %d rows of %d", got.New, rowCount(s), len(hits))
	}
	sound(t, s)
	check(t, stream.Close())
}

func TestPortsShareCommits(t *testing.T) {
	s := openTemp(t)
	var ports sync.WaitGroup
	for code := range 8 {
		ports.Go(func() {
			stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
			for _, h := range train(0, 100, 1+code/2) {
				if _, err := stream.Write([]byte(orionLog(h))); err != nil {
					t.Error(err)
				}
			}
			if err := stream.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	ports.Wait()
	if published := drain(t, s); rowCount(s) != 80 || len(published) != 80 {
		t.Errorf("%d rows stored and %d published, want 80", rowCount(s), len(published))
	}
}

func TestOpenMergesBytesThatACrashLeftUncommitted(t *testing.T) {
	s := openTemp(t)
	stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
	write(t, stream, orionLog(train(0, 50, 1)...))
	check(t, stream.session.take([]byte(hit{60, 1, 1, 1, 0}.String())))
	stream.session.abandon()
	check(t, s.Close())

	s, err := Open(s.dir, Options{ReadOnly: true})
	check(t, err)
	defer s.Close()
	if rowCount(s) != 11 || s.Sources()[0].Open {
		t.Errorf("%d rows from %+v", rowCount(s), s.Sources())
	}
	sound(t, s)
}

func TestOpenFinishesAnInterruptedMove(t *testing.T) {
	s := openTemp(t)
	source := put(t, s, "a", orionLog(train(0, 50, 1)...)).Source
	source.Receiver, source.Revision, source.Pending = "moved", 1, true
	check(t, s.commit(func(c *commit) error { return c.putSource(source) }))
	check(t, s.Close())
	s = reopen(t, s.dir)
	if series := s.Series(); len(series) != 1 || series[0].Receiver != "moved" || series[0].Rows != 10 {
		t.Errorf("got %+v", series)
	}
}

// mixedStore has cumulative files, a moved one, a withdrawn one, and an open stream.
func mixedStore(t *testing.T) (*Store, *Stream) {
	s := openTemp(t)
	put(t, s, "early", orionLog(train(0, 9000, 1)...))
	put(t, s, "late", orionLog(train(0, 20_000, 1)...))
	_, err := s.Amend(background, put(t, s, "moved", orionLog(train(0, 90, 2)...)).ID, Amendment{Action: Move, Receiver: "other"})
	check(t, err)
	_, err = s.Amend(background, put(t, s, "withdrawn", orionLog(train(0, 90, 3)...)).ID, Withdrawal(true))
	check(t, err)
	stream := s.OpenStream(StreamInfo{Receiver: "site-1", Port: "tty"})
	write(t, stream, orionLog(train(19_000, 21_000, 1)...))
	return s, stream
}

func TestDamageIsFoundAndRebuilt(t *testing.T) {
	for name, harm := range map[string]func([]byte) []byte{
		"cut short": func(b []byte) []byte { return b[:5*os.Getpagesize()] },
		"headless":  func(b []byte) []byte { clear(b[:2*os.Getpagesize()]); return b },
		"bits flipped": func(b []byte) []byte {
			for i := 2*os.Getpagesize() + 500; i < len(b); i += 1000 {
				b[i] ^= 0x10
			}
			return b
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, stream := mixedStore(t)
			check(t, stream.Close())
			want := dump(t, s)
			check(t, s.Close())
			content, err := os.ReadFile(s.path(databaseName))
			check(t, err)
			check(t, os.WriteFile(s.path(databaseName), harm(content), 0o666))

			if hurt, err := Open(s.dir, Options{ReadOnly: true}); err == nil {
				if faults, _ := hurt.Verify(background, func(int, int) {}); len(faults) == 0 {
					t.Error("the damage went unnoticed")
				}
				check(t, hurt.Close())
			} else if !errors.Is(err, ErrDamaged) {
				t.Errorf("got %v", err)
			}
			_, err = Rebuild(s.dir, func(int, int) {})
			check(t, err)
			same(t, dump(t, reopen(t, s.dir)), want)
		})
	}
}

func TestDamagedOriginalIsFoundAndMendedByImport(t *testing.T) {
	s, log := openTemp(t), orionLog(train(0, 900, 1)...)
	check(t, os.Truncate(s.originalPath(put(t, s, "a", log).ID, compressedSuffix), 100))
	if faults, _ := s.Verify(background, func(int, int) {}); len(faults) != 1 || !strings.Contains(faults[0], "import its file again") {
		t.Errorf("got %v", faults)
	}
	put(t, s, "a", log)
	sound(t, s)
}

func TestBackupDuringAStreamRestores(t *testing.T) {
	s, stream := mixedStore(t)
	dir := t.TempDir()
	check(t, os.Mkdir(filepath.Join(dir, originalsDir), 0o777))
	check(t, s.Backup(func(name string) (io.Writer, error) {
		if name != databaseName {
			check(t, stream.Close()) // sealed after the index was copied
		}
		file, err := os.Create(filepath.Join(dir, name))
		t.Cleanup(func() { file.Close() })
		return file, err
	}))
	same(t, dump(t, reopen(t, dir)), dump(t, s))
}

func forward(t *testing.T, station, hub *Store) {
	t.Helper()
	for _, source := range station.Sources() {
		original, err := station.ReadSource(source.ID, 0)
		check(t, err)
		content, err := io.ReadAll(original)
		check(t, errors.Join(err, original.Close()))
		offset := int64(0)
		for chunk := range slices.Chunk(content, 30_001) {
			check(t, hub.Receive(background, source.Origin, offset, chunk))
			check(t, hub.Receive(background, source.Origin, offset, chunk))
			offset += int64(len(chunk))
		}
	}
}

func TestHubEndsWithTheStationsRows(t *testing.T) {
	station, stream := mixedStore(t)
	hub := openTemp(t)
	var gap *GapError
	if err := hub.Receive(background, station.Sources()[0].Origin, 10, []byte("x")); !errors.As(err, &gap) || gap.Have != 0 {
		t.Errorf("got %v, want a gap", err)
	}
	forward(t, station, hub)
	same(t, dump(t, hub), dump(t, station))

	check(t, hub.Close())
	hub = reopen(t, hub.dir)
	write(t, stream, hit{30_000, 1, 1, 1, 0}.String())
	check(t, stream.Close())
	_, err := station.Amend(background, station.Sources()[0].ID, Withdrawal(true))
	check(t, err)
	forward(t, station, hub)
	same(t, dump(t, hub), dump(t, station))
	sound(t, hub)
}

func TestOutboxPutsLiveRowsFirstAndCanStartOver(t *testing.T) {
	s, stream := mixedStore(t)
	defer stream.Close()
	if rows, _, err := s.Unpublished(1); err != nil || len(rows) != 200 {
		t.Errorf("got %d rows, %v; want the stream's 200 new ones", len(rows), err)
	}
	first := drain(t, s)
	check(t, s.Republish(0))
	write(t, stream, hit{2, 1, 1, 1, 0}.String())
	if again := drain(t, s); len(first) != rowCount(s)-1 || len(again) != rowCount(s) {
		t.Errorf("published %d and then %d of %d rows", len(first), len(again), rowCount(s))
	}
}
