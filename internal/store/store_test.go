package store

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
)

// failer is what both testing.T and rapid.T offer.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// hit is a made-up Orion row.
type hit struct{ second, site, antenna, code, power int }

const orionHeader = "Date         Time       Site   Ant   Freq     Type     Code  Power\n"

func (h hit) String() string {
	at := time.Date(2031, 7, 1, 0, 0, h.second, 0, time.UTC)
	return fmt.Sprintf("%s %5d %5d   150.120   LOTEK  %5d   %4d\n", at.Format("2006-01-02   15:04:05"), h.site, h.antenna, h.code, -60-h.power)
}

func orionLog(hits ...hit) string {
	var log strings.Builder
	log.WriteString(orionHeader)
	for _, h := range hits {
		log.WriteString(h.String())
	}
	return log.String()
}

func train(from, to, code int) []hit {
	var hits []hit
	for second := from; second < to; second += 5 {
		hits = append(hits, hit{second, 1, 1, code, second % 7})
	}
	return hits
}

func openTemp(t *testing.T) *Store {
	t.Helper()
	return reopen(t, t.TempDir())
}

func reopen(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(dir, Options{})
	check(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func put(t failer, s *Store, name, log string) Imported {
	t.Helper()
	imported, err := s.Import(background, File{Name: name, Reader: strings.NewReader(log)})
	check(t, err)
	return imported
}

// dump lists every row and status record with its provenance.
func dump(t failer, s *Store) (lines []string) {
	t.Helper()
	for _, series := range s.Series() {
		n := 0
		check(t, s.Scan(series, Earliest, Latest, func(rows []Row) error {
			for _, row := range rows {
				source, _ := s.Source(row.Source)
				name, _, _ := strings.Cut(source.Name, " ") // a session's name ends in its start time
				lines = append(lines, fmt.Sprintf("%+v from %s", row.Detection, name))
			}
			n += len(rows)
			return nil
		}))
		if n != series.Rows {
			t.Fatalf("%+v has %d rows", series, n)
		}
	}
	for _, receiver := range s.Receivers() {
		statuses, err := s.Statuses(receiver)
		check(t, err)
		for _, status := range statuses {
			lines = append(lines, fmt.Sprintf("%+v", status))
		}
	}
	return lines
}

func same(t failer, got, want []string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("row %d is\n%s\nnot\n%s", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%d rows, not %d", len(got), len(want))
	}
}

func sound(t failer, s *Store) {
	t.Helper()
	faults, err := s.Verify(background, func(int, int) {})
	if err != nil || len(faults) > 0 {
		t.Fatalf("verify: %v %v", faults, err)
	}
}

func TestLargestCountInAnyOneFileStays(t *testing.T) {
	s, h := openTemp(t), hit{0, 1, 1, 9, 0}
	for i, c := range []struct{ copies, added int }{{2, 2}, {1, 0}, {2, 0}, {3, 1}} {
		if got := put(t, s, fmt.Sprint(i), orionLog(slices.Repeat([]hit{h}, c.copies)...)); got.New != c.added || got.Read != c.copies {
			t.Errorf("import %d: read %d, new %d; want %+v", i, got.Read, got.New, c)
		}
	}
	if got := put(t, s, "joined", orionLog(h, h)+orionLog(h, h, h, h)+orionLog(h)); got.New != 1 {
		t.Errorf("downloads joined into one file added %d rows, want 1", got.New)
	}
	h.site = 2
	if got := put(t, s, "twin", orionLog(h)); got.New != 1 {
		t.Error("another receiver's row was taken for a duplicate")
	}
}

func TestRefusedFileChangesNothing(t *testing.T) {
	s := openTemp(t)
	for _, r := range []io.Reader{
		strings.NewReader("a shopping list\n"),
		io.MultiReader(strings.NewReader(orionLog(train(0, 100, 1)...)), failingReader{}),
	} {
		var refused *RefusedError
		if _, err := s.Import(background, File{Name: "x", Reader: r}); !errors.As(err, &refused) {
			t.Errorf("got %v, want a refusal", err)
		}
	}
	if _, originals := s.Size(); len(s.Sources())+len(s.Series()) > 0 || originals > 0 {
		t.Error("a refused file left something behind")
	}
}

type failingReader struct{}

func (failingReader) Read([]byte) (int, error) { return 0, errors.New("card pulled out") }

func TestScanHonoursItsBounds(t *testing.T) {
	s := openTemp(t)
	put(t, s, "a", orionLog(train(0, 40_000, 1)...))
	series, n := s.Series()[0], 0
	check(t, s.Scan(series, series.First+5000e6, series.First+25_000e6, func(rows []Row) error {
		n += len(rows)
		return nil
	}))
	if n != 4001 {
		t.Errorf("scanned %d rows, want 4001", n)
	}
}

func TestReadingCreatesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	s, err := Open(dir, Options{ReadOnly: true})
	check(t, err)
	same(t, dump(t, s), nil)
	check(t, s.Close())
	if _, err := os.Stat(dir); err == nil {
		t.Error("reading made a data folder")
	}
}

func TestSecondProcessIsToldBusy(t *testing.T) {
	if _, err := Open(openTemp(t).dir, Options{ReadOnly: true}); !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
}

func TestNewerFormatIsRefusedUntouched(t *testing.T) {
	s := openTemp(t)
	put(t, s, "a", orionLog(train(0, 100, 1)...))
	check(t, s.Close())
	db, err := bolt.Open(s.path(databaseName), 0o666, nil)
	check(t, err)
	check(t, errors.Join(db.Update(func(tx *bolt.Tx) error {
		return tx.Bucket([]byte("meta")).Put([]byte("format"), fmt.Append(nil, FormatVersion+1))
	}), db.Close()))
	before, err := os.ReadFile(s.path(databaseName))
	check(t, err)
	_, openErr := Open(s.dir, Options{})
	_, rebuildErr := Rebuild(s.dir, func(int, int) {})
	for _, err := range []error{openErr, rebuildErr} {
		if err == nil || !strings.Contains(err.Error(), "install a newer redd") {
			t.Errorf("got %v", err)
		}
	}
	if after, _ := os.ReadFile(s.path(databaseName)); !slices.Equal(before, after) {
		t.Error("the file was changed")
	}
}
