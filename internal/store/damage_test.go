package store

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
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
			// A port tries again after a fault.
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
