package store

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

var background = context.Background()

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "25", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// Narrow ranges make identical rows common, within a file and between files.
var someHits = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) hit {
	draw := func(most int) int { return rapid.IntRange(1, most).Draw(t, "") }
	return hit{draw(4), draw(2), draw(2), draw(2), 0}
}), 1, 40)

func scratchStore(t *rapid.T) *Store {
	dir, err := os.MkdirTemp("", "store")
	check(t, err)
	s, err := Open(dir, Options{})
	check(t, err)
	t.Cleanup(func() {
		s.Close()
		os.RemoveAll(dir)
	})
	return s
}

func storeOf(t *rapid.T, files [][]hit, order []int) *Store {
	s := scratchStore(t)
	for _, i := range order {
		put(t, s, fmt.Sprint("file", i), orionLog(files[i]...))
	}
	return s
}

func TestOrderOfImportsIsImmaterial(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		files := rapid.SliceOfN(someHits, 4, 4).Draw(t, "files")
		got := dump(t, storeOf(t, files, rapid.Permutation([]int{0, 1, 2, 3, 0, 2}).Draw(t, "order")))
		same(t, got, dump(t, storeOf(t, files, []int{0, 1, 2, 3})))

		most, want := map[hit]int{}, 0
		for _, file := range files {
			copies := map[hit]int{}
			for _, h := range file {
				if copies[h]++; copies[h] > most[h] {
					most[h]++
					want++
				}
			}
		}
		if len(got) != want {
			t.Fatalf("%d rows, want %d", len(got), want)
		}
	})
}

func TestWithdrawingLeavesWhatTheOtherFilesGive(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		files := rapid.SliceOfNDistinct(someHits, 4, 4, func(h []hit) string { return orionLog(h...) }).Draw(t, "files")
		s := storeOf(t, files, rapid.Permutation([]int{0, 1, 2, 3}).Draw(t, "order"))
		whole, id := dump(t, s), s.Sources()[0].ID
		drain(t, s)

		_, err := s.Amend(background, id, Withdrawal(true))
		check(t, err)
		same(t, dump(t, s), dump(t, storeOf(t, files, []int{1, 2, 3})))
		sound(t, s)
		if again := drain(t, s); len(again) > 0 {
			t.Fatalf("withdrawing published %d rows again", len(again))
		}
		put(t, s, "file0", orionLog(files[0]...))
		same(t, dump(t, s), whole)

		for _, receiver := range []string{"elsewhere", ""} {
			_, err = s.Amend(background, id, Amendment{Action: Move, Receiver: receiver})
			check(t, err)
			sound(t, s)
			if slices.Contains(s.Receivers(), "elsewhere") != (receiver != "") {
				t.Fatalf("moved to %q, receivers are %v", receiver, s.Receivers())
			}
		}
		same(t, dump(t, s), whole)
	})
}

func TestHowAStreamIsCutIsImmaterial(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := []byte(orionLog(someHits.Draw(t, "hits")...))
		var dumps [2][]string
		for i, longest := range []int{len(log), 90} {
			s := scratchStore(t)
			stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
			for rest := log; len(rest) > 0; {
				n := min(len(rest), rapid.IntRange(longest/(1+89*i), longest).Draw(t, "read"))
				_, err := stream.Write(rest[:n])
				check(t, err)
				rest = rest[n:]
			}
			check(t, stream.Close())
			dumps[i] = dump(t, s)
			sound(t, s)
		}
		if len(dumps[0]) == 0 {
			t.Fatalf("nothing was stored")
		}
		same(t, dumps[1], dumps[0])
	})
}

func TestLongShuffledFilesMergeAcrossBlocks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	all := slices.Concat(train(0, 100_000, 1), train(0, 100_000, 1)[:3000], train(2, 30_000, 1))
	whole, pieces := openTemp(t), openTemp(t)
	put(t, whole, "all", orionLog(all...))
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	for i, n := range []int{10, 1500, 9000, len(all)} {
		put(t, pieces, fmt.Sprint(i), orionLog(all[:n]...))
	}
	sound(t, pieces)
	got, want := drain(t, pieces), drain(t, whole)
	slices.Sort(got)
	slices.Sort(want)
	same(t, got, want)
	if len(slices.Compact(got)) != len(all) {
		t.Errorf("%d distinct ids for %d rows", len(slices.Compact(got)), len(all))
	}
}

func TestBlockKeepsEveryField(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := seriesKey{decode.Tag{Frequency: 150120, Code: 7}, true, "r"}
		rows := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Row {
			row := Row{Source: SourceID(rapid.Uint64().Draw(t, "")), batch: rapid.Uint64().Draw(t, "")}
			row.Detection = decode.Detection{
				Tag: key.tag, Noise: true, Receiver: "r", Time: decode.Clock(rapid.Int64Range(-1e16, 1e16).Draw(t, "")),
				Antenna: rapid.SampledFrom([]string{"", "A0", "Main Panel"}).Draw(t, ""), Power: rapid.Int16().Draw(t, ""),
				Line: rapid.IntRange(0, 1e9).Draw(t, ""), Count: rapid.Int32Min(0).Draw(t, ""), UTC: rapid.Bool().Draw(t, ""),
				Span: time.Duration(rapid.Int64().Draw(t, "")),
			}
			if row.HasGain = rapid.Bool().Draw(t, ""); row.HasGain {
				row.Gain = rapid.Int16().Draw(t, "")
			}
			if row.HasSensor = rapid.Bool().Draw(t, ""); row.HasSensor {
				row.Sensor = rapid.Float64().Draw(t, "")
			}
			if row.HasPosition = rapid.Bool().Draw(t, ""); row.HasPosition {
				row.Position = decode.Position{Latitude: rapid.Int32().Draw(t, ""), Longitude: rapid.Int32().Draw(t, "")}
			}
			return row
		}), 1, 50).Draw(t, "rows")
		back, err := decodeBlock(nil, encodeBlock(new(blockWriter), rows), key)
		if err != nil || !reflect.DeepEqual(back, rows) {
			t.Fatalf("got %+v, %v", back, err)
		}
	})
}

func TestRealDownloadsMerge(t *testing.T) {
	for pattern, want := range map[string]struct{ read, distinct int }{"tanana/*": {31_530, 22_693}, "bulkley/bulkley_*": {180_894, 130_924}} {
		paths, err := filepath.Glob(filepath.Join(reference.Path(t, "receivers"), pattern))
		check(t, err)
		var dumps [2][]string
		for i := range dumps {
			s, read, added := openTemp(t), 0, 0
			for _, path := range slices.Concat(paths, paths[:2]) {
				content, err := os.ReadFile(path)
				check(t, err)
				imported := put(t, s, filepath.Base(path), string(content))
				added += imported.New
			}
			for _, source := range s.Sources() {
				read += source.Read
			}
			if read != want.read || added != want.distinct {
				t.Errorf("%s: read %d, new %d; want %+v", pattern, read, added, want)
			}
			dumps[i] = dump(t, s)
			slices.Reverse(paths)
		}
		same(t, dumps[1], dumps[0])
	}
}

// drain empties the outbox and returns the ids that it held.
func drain(t failer, s *Store) (ids []string) {
	t.Helper()
	for {
		rows, receipt, err := s.Unpublished(5000)
		check(t, err)
		if receipt.Empty() {
			return ids
		}
		for i := range rows {
			ids = append(ids, rows[i].ID())
		}
		check(t, s.Acknowledge(receipt))
	}
}
