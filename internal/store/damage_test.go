package store

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/fieldtest/harm"
)

var harms = flag.Int("harms", 18, "how many stores the seeded damage test harms")

func noProgress(int, int) {}

// tallyRows counts the copies of each row, whichever file is named for it.
func tallyRows(t *testing.T, s *Store) map[decode.Detection]int {
	t.Helper()
	rows := map[decode.Detection]int{}
	for _, series := range s.Series() {
		check(t, s.Scan(series, Earliest, Latest, func(block []Row) error {
			for _, row := range block {
				row.Line = 0
				rows[row.Detection]++
			}
			return nil
		}))
	}
	return rows
}

func copyOf(t *testing.T, dir string) string {
	t.Helper()
	to := t.TempDir()
	check(t, os.CopyFS(to, os.DirFS(dir)))
	return to
}

// crashedStore is the folder of a store with every kind of source, as a kill leaves it, and the rows that it acknowledged.
func crashedStore(t *testing.T) (dir string, rows map[decode.Detection]int) {
	s, open := mixedStore(t)
	put(t, s, "flight", madeUpFlight)
	put(t, s, "growing", orionLog(train(0, 2000, 4)...))
	put(t, s, "growing", orionLog(train(0, 4000, 4)...))
	sealed := s.OpenStream(StreamInfo{Receiver: "weir", Port: "other"})
	write(t, sealed, orionLog(train(0, 1000, 5)...))
	check(t, sealed.Close())
	write(t, open, strings.TrimPrefix(orionLog(train(21_000, 21_100, 6)...), orionHeader))
	defer open.Close()
	return copyOf(t, s.dir), tallyRows(t, s)
}

// rightOrCounted fails unless the store has just the rows wanted, or lacks no more of them than it says. It returns how many.
func rightOrCounted(t *testing.T, s *Store, want map[decode.Detection]int) (missing int) {
	t.Helper()
	got, admitted := tallyRows(t, s), 0
	for row, n := range got {
		if n > want[row] {
			t.Fatalf("%d copies of %+v, and the receiver sent %d", n, row, want[row])
		}
	}
	for row, n := range want {
		missing += n - got[row]
	}
	for _, fault := range s.Faults() {
		if fault.Source != 0 && strings.Contains(fault.Message, fault.Name) {
			admitted += fault.Lost
		}
	}
	if missing > admitted {
		t.Fatalf("%d rows are missing, and the store admits to %d: %+v", missing, admitted, s.Faults())
	}
	return missing
}

func TestAnyOneHarmLeavesTheRowsRightOrCounted(t *testing.T) {
	sound, rows := crashedStore(t)
	losses := 0
	for seed := range *harms {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random, dir, want := rand.New(rand.NewPCG(uint64(seed), 15)), copyOf(t, sound), maps.Clone(rows)
			strike := func() {
				did, err := harm.One(dir, random)
				check(t, err)
				t.Log(did)
			}
			whileOpen := seed%3 == 0
			if !whileOpen {
				strike()
				reader, err := Open(dir, Options{ReadOnly: true})
				check(t, err)
				defer reader.Close()
				rightOrCounted(t, reader, want)
				check(t, reader.Close())
			}
			s := reopen(t, dir)
			stream := s.OpenStream(StreamInfo{Receiver: "site-1", Port: "tty"})
			if whileOpen {
				strike()
			}
			// A port tries again after a fault. These rows have no header, so they also need the scan table.
			for _, h := range train(30_000, 30_010, 1) {
				if _, err := stream.Write([]byte(h.String())); err != nil {
					s.repairs.wait()
					write(t, stream, h.String())
				}
			}
			if err := stream.Close(); err != nil && !errors.Is(err, ErrDamaged) {
				t.Fatal(err)
			}
			maps.Copy(want, rowsOfLog(t, orionLog(train(30_000, 30_010, 1)...)))
			missing := rightOrCounted(t, s, want)
			check(t, s.Scrub(background))
			check(t, s.Close())

			_, err := Rebuild(dir, noProgress)
			check(t, err)
			if after := rightOrCounted(t, reopen(t, dir), want); after > missing {
				t.Errorf("the rebuild lost %d rows", after-missing)
			}
			losses += min(missing, 1)
		})
	}
	t.Logf("%d of %d harms lost rows", losses, *harms)
}

func TestAnOriginalAndTheIndexHarmedTogetherAreCounted(t *testing.T) {
	sound, want := crashedStore(t)
	for seed := range *harms / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random, dir := rand.New(rand.NewPCG(uint64(seed), 16)), copyOf(t, sound)
			packed, err := filepath.Glob(filepath.Join(dir, originalsDir, "*"+compressedSuffix))
			check(t, err)
			for _, path := range []string{packed[random.IntN(len(packed))], filepath.Join(dir, databaseName)} {
				did, err := harm.File(path, random)
				check(t, err)
				t.Log(did)
			}
			rightOrCounted(t, reopen(t, dir), want)
		})
	}
}

func rowsOfLog(t *testing.T, log string) map[decode.Detection]int {
	rows := map[decode.Detection]int{}
	b := newLiveBatch(Source{})
	b.feed([]byte(log))
	b.end()
	for _, row := range b.rows {
		row.Line = 0
		rows[row.Detection]++
	}
	if len(rows) == 0 {
		t.Fatal("the log has no rows")
	}
	return rows
}

func overwrite(t *testing.T, path string, at int64, data []byte) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	_, err = file.WriteAt(data, at)
	check(t, errors.Join(err, file.Close()))
}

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
	write(t, stream, log)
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
	_, err := s.Amend(background, id, Withdrawal(true))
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
