package store

import (
	"archive/zip"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestLiveRowsShareTheWritesOfTheIndexAndSurviveACrash(t *testing.T) {
	s := openTemp(t)
	stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
	defer stream.Close()
	write(t, stream, orionHeader)
	const rows = 200
	versions := map[string]bool{}
	for _, h := range train(0, 5*rows, 1) {
		write(t, stream, h.String())
		drain(t, s)
		content, err := os.ReadFile(s.path(databaseName))
		check(t, err)
		versions[string(content)] = true
	}
	if len(versions) < 2 || len(versions) > rows/30 {
		t.Errorf("the index file took %d forms over %d rows", len(versions), rows)
	}
	same(t, dump(t, reopen(t, copyOf(t, s.dir))), dump(t, s))
}

func TestEachRowIsPublishedOnceHoweverEntriesAreJoined(t *testing.T) {
	s, random := openTemp(t), rand.New(rand.NewPCG(4, 4))
	stream := s.OpenStream(StreamInfo{Receiver: "site-1", Port: "tty"})
	defer stream.Close()
	var published []string
	add := func(from, to int) {
		if log := orionLog(append(train(from, to, 1), train(from, to, 2)...)...); random.IntN(3) == 0 {
			write(t, stream, log)
		} else {
			put(t, s, "file", log)
		}
	}
	for step := range 30 {
		add(step*2000, step*2000+1000)
		if random.IntN(3) == 0 {
			rows, receipt, err := s.Unpublished(300)
			check(t, err)
			add(step*2000+1000, step*2000+2000) // while the receipt is in hand
			check(t, s.Acknowledge(receipt))
			for i := range rows {
				published = append(published, rows[i].ID())
			}
		}
	}
	published = append(published, drain(t, s)...)
	slices.Sort(published)
	if n := len(published); n != rowCount(s) || len(slices.Compact(published)) != n {
		t.Errorf("%d messages for %d rows", n, rowCount(s))
	}
}

func TestOutboxStaysShortThroughDailyImportsAndLongOutages(t *testing.T) {
	s := openTemp(t)
	for day := range 10 {
		put(t, s, "file", orionLog(train(day*50, day*50+50, 1)...))
		check(t, s.Close())
		s = reopen(t, s.dir)
	}
	if entries, _ := s.Backlog(); entries != 1 {
		t.Errorf("ten imports left %d entries", entries)
	}
	b := newLiveBatch(Source{Origin: Origin{ID: 1, Live: true, Open: true, Receiver: "r"}})
	b.feed([]byte(orionHeader))
	for i := range longOutbox + 2000 {
		b.feed([]byte(hit{i, 1, 1, 1 + i%200, 0}.String()))
		check(t, s.commitLive(b))
	}
	if entries, _ := s.Backlog(); entries != longOutbox || len(drain(t, s)) != rowCount(s) {
		t.Errorf("%d entries for %d rows", entries, rowCount(s))
	}
}

// stalled runs meanwhile in place of its first write.
type stalled struct {
	io.Writer
	meanwhile func()
}

func (w *stalled) Write(p []byte) (int, error) {
	if meanwhile := w.meanwhile; meanwhile != nil {
		w.meanwhile = nil
		meanwhile()
	}
	return w.Writer.Write(p)
}

func TestStalledBackupHoldsUpNothing(t *testing.T) {
	s, stream := mixedStore(t)
	defer stream.Close()
	before, _ := s.Size()
	meanwhile := func() {
		for range 40 {
			check(t, s.SetNote("large", make([]byte, 100_000)))
		}
		put(t, s, "meanwhile", orionLog(train(0, 22_000, 1)...))
		withdraw(t, s, s.Sources()[0].ID)
		check(t, stream.Close())
	}
	dir := t.TempDir()
	check(t, os.Mkdir(filepath.Join(dir, originalsDir), 0o777))
	check(t, s.Backup(func(name string) (io.Writer, error) {
		file, err := os.Create(filepath.Join(dir, name))
		t.Cleanup(func() { file.Close() })
		if name == databaseName {
			return &stalled{file, meanwhile}, err
		}
		return file, err
	}))
	if after, _ := s.Size(); after > before+1<<20 {
		t.Errorf("the index grew from %d to %d bytes", before, after)
	}
	same(t, dump(t, reopen(t, dir)), dump(t, s))
}

// The migration is one commit of the index, and then one rename of each label.
func TestMigrationSurvivesAKillAtEachStep(t *testing.T) {
	fixture, err := zip.OpenReader("testdata/format1.zip")
	check(t, err)
	old := t.TempDir()
	check(t, errors.Join(os.CopyFS(old, fixture), fixture.Close()))
	golden, err := os.ReadFile("testdata/format1.txt")
	check(t, err)
	want := strings.Split(strings.TrimSpace(string(golden)), "\n")

	// The first progress comes after the index's commit, and before anything else.
	var committed map[string]string
	dir := copyOf(t, old)
	s, err := Open(dir, Options{Progress: func(int, int) { committed = snapshotOf(t, dir) }})
	check(t, err)
	check(t, s.Close())
	before, after := snapshotOf(t, old), snapshotOf(t, dir)
	metaPages := 2 * 4096 // as the fixture's computer had them
	steps := [][2]string{
		{databaseName, before[databaseName][:metaPages] + committed[databaseName][metaPages:]},
		{databaseName, committed[databaseName]},
	}
	for name, content := range after {
		if name != databaseName && content != before[name] {
			steps = append(steps, [2]string{name, content})
		}
	}
	slices.SortStableFunc(steps[2:], func(a, b [2]string) int { return strings.Compare(a[0], b[0]) })
	if len(steps) < 8 {
		t.Fatalf("the migration has only %d steps", len(steps))
	}
	for _, step := range steps {
		check(t, os.WriteFile(filepath.Join(old, step[0]), []byte(step[1]), 0o666))
		for _, readOnly := range []bool{true, false} {
			s, err := Open(copyOf(t, old), Options{ReadOnly: readOnly})
			check(t, err)
			same(t, holdings(t, s), want)
			sound(t, s)
			if !readOnly && s.index.Format() != FormatVersion || len(s.Faults()) > 0 {
				t.Errorf("after %s: format %d, %+v", step[0], s.index.Format(), s.Faults())
			}
			check(t, s.Close())
		}
	}
}
