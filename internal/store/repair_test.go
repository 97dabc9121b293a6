package store

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestRunningStoreRebuildsItsIndexWhileAPortWrites(t *testing.T) {
	s, stream := mixedStore(t)
	defer stream.Close()
	check(t, s.SetNote("mine", []byte("kept")))
	check(t, s.SetNote("waiting", []byte("in memory")))
	want, page := tallyRows(t, s), os.Getpagesize()
	size, _ := s.Size()
	overwrite(t, s.path(databaseName), int64(2*page), make([]byte, int(size)-2*page))

	late := train(30_000, 30_200, 2)
	written := make(chan error)
	go func() {
		var err error
		for _, h := range late {
			if _, err = stream.Write([]byte(h.String())); err != nil {
				s.repairs.wait()
				_, err = stream.Write([]byte(h.String()))
			}
		}
		written <- err
	}()
	check(t, s.Scan(s.Series()[0], Earliest, Latest, func([]Row) error { return nil }))
	check(t, <-written)
	s.repairs.wait()
	maps.Copy(want, rowsOfLog(t, orionLog(late...)))
	rightOrCounted(t, s, want)
	if faults := s.Faults(); len(faults) != 1 || !faults[0].Mended {
		t.Errorf("got %+v", faults)
	}
	sound(t, s)
	if n := len(drain(t, s)); n != rowCount(s) {
		t.Errorf("%d of %d rows are published after the rebuild", n, rowCount(s))
	}
}

// snapshotOf has every file's content.
func snapshotOf(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			content, err := os.ReadFile(filepath.Join(dir, name))
			files[name] = string(content)
			return err
		}
		return err
	}))
	return files
}

func TestReaderWritesNothingAfterACrashOrDamage(t *testing.T) {
	for _, wrecked := range []bool{false, true} {
		dir, want := crashedStore(t)
		if wrecked {
			overwrite(t, filepath.Join(dir, databaseName), 0, make([]byte, 2*os.Getpagesize()))
		}
		before := snapshotOf(t, dir)
		s, err := Open(dir, Options{ReadOnly: true})
		check(t, err)
		if rightOrCounted(t, s, want) > 0 || len(s.Faults()) != int(bit(wrecked)) {
			t.Errorf("got %+v", s.Faults())
		}
		check(t, errors.Join(s.Scrub(background), s.Backup(func(string) (io.Writer, error) { return io.Discard, nil }), s.Close()))
		if !maps.Equal(before, snapshotOf(t, dir)) {
			t.Errorf("with the index wrecked: %t, reading changed the folder", wrecked)
		}
	}
}

func TestRebuildKeepsTheRowsOfADamagedOriginal(t *testing.T) {
	s := openTemp(t)
	first := put(t, s, "first", madeUpFlight)
	want := dump(t, s)
	check(t, errors.Join(s.Close(), os.Remove(s.originalPath(first.ID, compressedSuffix)), os.Chmod(s.path(databaseName), 0o660)))
	before, err := os.Stat(s.path(databaseName))
	check(t, err)
	rebuilt, err := Rebuild(s.dir, noProgress)
	check(t, err)

	s = reopen(t, s.dir)
	same(t, dump(t, s), want)
	if faults := s.Faults(); len(faults) != 1 || faults[0].Source != first.ID || faults[0].Lost != 0 || len(rebuilt.Dropped) > 0 {
		t.Errorf("got %+v and %+v", faults, rebuilt)
	}
	if after, err := os.Stat(s.path(databaseName)); err != nil || !os.SameFile(before, after) || after.Mode() != before.Mode() {
		t.Errorf("the index is another file, or has another mode: %v", err)
	}
}

func TestInterruptedRebuildIsDoneAgain(t *testing.T) {
	s, stream := mixedStore(t)
	check(t, stream.Close())
	want := dump(t, s)
	check(t, errors.Join(s.Close(), os.Truncate(s.originalPath(s.Sources()[2].ID, compressedSuffix), 20)))
	var cuts []string
	_, err := Rebuild(s.dir, func(int, int) { cuts = append(cuts, copyOf(t, s.dir)) })
	check(t, err)
	for _, dir := range cuts {
		same(t, dump(t, reopen(t, dir)), want)
	}
	if len(cuts) < 5 {
		t.Errorf("it was cut in only %d places", len(cuts))
	}
}

func TestMendingAFileBringsBackThoseThatRepeatIt(t *testing.T) {
	s, early := openTemp(t), orionLog(train(0, 20_000, 1)...)
	first := put(t, s, "monday", early)
	put(t, s, "tuesday", orionLog(train(0, 25_000, 1)...))
	want := dump(t, s)
	path := s.originalPath(first.ID, compressedSuffix)
	info, err := os.Stat(path)
	check(t, errors.Join(err, s.Close(), os.Remove(s.path(databaseName))))
	check(t, os.Truncate(path, info.Size()-1))

	s = reopen(t, s.dir)
	monday, _ := s.Source(first.ID)
	if saved := rowCount(s); saved == 0 || monday.Lost != first.Read-saved || len(s.Faults()) != 3 {
		t.Fatalf("%d of %d rows were saved: %+v", saved, first.Read, s.Faults())
	}
	var refused *RefusedError
	if err := s.Mend(background, first.ID, strings.NewReader(early+"\n")); !errors.As(err, &refused) {
		t.Errorf("other bytes gave %v", err)
	}
	check(t, s.Mend(background, first.ID, strings.NewReader(early)))
	same(t, dump(t, s), want)
	sound(t, s)
}

func TestLostEndOfASessionIsCountedAndCanBeMended(t *testing.T) {
	s := openTemp(t)
	stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
	defer stream.Close()
	log := orionLog(train(0, 200, 1)...)
	write(t, stream, orionHeader)
	write(t, stream, log[len(orionHeader):])
	id, dir := s.Sources()[0].ID, copyOf(t, s.dir)
	kept := len(orionLog(train(0, 100, 1)...)) + 60 // inside the power of the 21st row
	check(t, os.Truncate(filepath.Join(dir, originalsDir, id.String()+plainSuffix), int64(kept)))

	hurt := reopen(t, dir)
	if faults := hurt.Faults(); rowCount(hurt) != 20 || len(faults) != 1 || faults[0].Lost != 20 {
		t.Fatalf("%d rows, and %+v", rowCount(hurt), faults)
	}
	check(t, hurt.Close())
	hurt = reopen(t, dir)
	check(t, hurt.Mend(background, id, strings.NewReader(log)))
	same(t, dump(t, hurt), dump(t, s))
	sound(t, hurt)
}

func TestWithdrawalGoesAheadPastADamagedFile(t *testing.T) {
	s := openTemp(t)
	small := put(t, s, "small", orionLog(train(0, 50, 1)...))
	large := orionLog(append(train(0, 25, 1), train(0, 100, 2)...)...)
	id := put(t, s, "large", large).ID
	check(t, os.Remove(s.originalPath(id, compressedSuffix)))
	withdraw(t, s, small.ID)
	if faults := s.Faults(); rowCount(s) != 20 || len(faults) != 1 || faults[0].Lost < 5 {
		t.Errorf("%d rows, and %+v", rowCount(s), faults)
	}
	if again := put(t, s, "large", large); again.New != 5 || len(s.Faults()) > 0 {
		t.Errorf("importing it again added %d rows, and left %+v", again.New, s.Faults())
	}
}

func withdraw(t *testing.T, s *Store, id SourceID) {
	t.Helper()
	_, err := s.Amend(background, id, Amendment{Action: Withdraw})
	check(t, err)
}

func TestAlteredLabelIsNotBelieved(t *testing.T) {
	s, log := openTemp(t), orionLog(train(0, 50, 1)...)
	file := File{Name: "a", Receiver: "weir", Reader: strings.NewReader(log)}
	imported, err := s.Import(background, file)
	check(t, err)
	want, path := dump(t, s), s.originalPath(imported.ID, labelSuffix)
	content, err := os.ReadFile(path)
	check(t, errors.Join(err, s.Close(), os.Remove(s.path(databaseName))))
	check(t, os.WriteFile(path, bytes.Replace(content, []byte("weir"), []byte("wdir"), 1), 0o666))

	s = reopen(t, s.dir)
	if !slices.ContainsFunc(s.Faults(), func(f Fault) bool { return f.Source == imported.ID && f.Lost >= 10 }) || rowCount(s) > 0 {
		t.Errorf("receivers %v, and %+v", s.Receivers(), s.Faults())
	}
	file.Reader = strings.NewReader(log)
	_, err = s.Import(background, file)
	check(t, err)
	same(t, dump(t, s), want)
	sound(t, s)
}

func TestLostCommitDoesNotUndoAWithdrawal(t *testing.T) {
	s := openTemp(t)
	id := put(t, s, "a", orionLog(train(0, 50, 1)...)).ID
	before, err := os.ReadFile(s.path(databaseName))
	check(t, err)
	withdraw(t, s, id)
	check(t, errors.Join(s.Close(), os.WriteFile(s.path(databaseName), before, 0o666)))
	if s = reopen(t, s.dir); rowCount(s) > 0 || !s.Sources()[0].Withdrawn {
		t.Errorf("%d rows from %+v", rowCount(s), s.Sources())
	}
}

func TestPortLeavesASessionThatIsFoundDamaged(t *testing.T) {
	s := openTemp(t)
	stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
	write(t, stream, orionLog(train(0, 50, 1)...))
	hurt := s.Sources()[0].ID
	overwrite(t, s.originalPath(hurt, plainSuffix), 100, []byte("9"))
	check(t, s.Scrub(background))
	for _, h := range train(50, 100, 1) {
		write(t, stream, h.String())
	}
	check(t, errors.Join(stream.Close(), s.Close()))
	_, err := Rebuild(s.dir, noProgress)
	check(t, err)
	s = reopen(t, s.dir)
	if faults := s.Faults(); len(s.Sources()) != 2 || rowCount(s) != 20 || len(faults) != 1 || faults[0].Source != hurt || faults[0].Lost != 0 {
		t.Errorf("%d rows from %d sessions, and %+v", rowCount(s), len(s.Sources()), faults)
	}
}

func TestScanTableOutlivesTheIndex(t *testing.T) {
	table, rest, _ := strings.Cut(madeUpFlight, "07/01/31  09:15:01")
	for _, running := range []bool{false, true} {
		s := openTemp(t)
		stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
		write(t, stream, table)
		check(t, stream.Close())
		overwrite(t, s.path(databaseName), 0, make([]byte, 2*os.Getpagesize()))
		if running {
			check(t, s.Scrub(background))
		} else {
			check(t, s.Close())
			s = reopen(t, s.dir)
		}
		stream = s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
		write(t, stream, "07/01/31  09:15:01"+rest)
		if check(t, stream.Close()); rowCount(s) != 3 {
			t.Errorf("with the store running: %t, %d rows were read", running, rowCount(s))
		}
	}
}
