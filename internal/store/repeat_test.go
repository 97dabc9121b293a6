package store

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

var dailyRows = flag.Int("daily-rows", 20, "rows a day in the test of cumulative downloads; 1400 makes a log of 11 MB")

// download is a made-up SRX800 log after some days. Its header changes, and each of its two sections grows.
func download(days int) string {
	random := rand.New(rand.NewPCG(1, 2))
	start := time.Date(2031, 7, 1, 0, 0, 0, 0, time.UTC)
	const stamp = "01/02/06  15:04:05"
	var battery, rows strings.Builder
	for day := range days {
		fmt.Fprintf(&battery, "changed: %s\r\nVoltage = 12.%02dV\r\n", start.AddDate(0, 0, day).Format(stamp), random.IntN(100))
		for i := range *dailyRows {
			at := start.AddDate(0, 0, day).Add(time.Duration(i*30+random.IntN(30)) * time.Second)
			fmt.Fprintf(&rows, "%s%10d%8d%15s%8d\r\n", at.Format(stamp), 4, 10+random.IntN(20), "A0", 50+random.IntN(200))
		}
	}
	head, _, _ := strings.Cut(madeUpFlight, "Battery Status:")
	return strings.Replace(head, "\n", fmt.Sprintf("\nDownloaded: day %d\n", days), 1) + "Battery Status:\r\n" + battery.String() +
		"\r\nID Only Records:\r\n\r\n Date   Time         Channel  Tag ID        Antenna   Power\r\n" + rows.String() + "\r\nEnd of Data\r\n"
}

func original(t *testing.T, s *Store, id SourceID) string {
	t.Helper()
	r, err := s.ReadSource(id, 0)
	check(t, err)
	content, err := io.ReadAll(r)
	check(t, errors.Join(err, r.Close()))
	return string(content)
}

func originalsSize(s *Store) int64 {
	_, size := s.Size()
	return size
}

func TestCumulativeDownloadsCostTheirNewBytes(t *testing.T) {
	const days = 120
	daily, once := openTemp(t), openTemp(t)
	var last Imported
	for day := 1; day <= days; day++ {
		last = put(t, daily, "fence.txt", download(day))
	}
	put(t, once, "fence.txt", download(days))
	dailyIndex, dailyOriginals := daily.Size()
	onceIndex, onceOriginals := once.Size()
	t.Logf("of a log of %d bytes, %d downloads keep %d in originals and %d in the index; the last alone keeps %d and %d",
		last.Size, days, dailyOriginals, dailyIndex, onceOriginals, onceIndex)
	// Each download costs a label and a header besides its rows. In a log as small as the usual run's, those outweigh the rows.
	const records, fullSize = days * 1200, 5 << 20
	if dailyOriginals > onceOriginals+records || last.Size > fullSize && dailyOriginals+dailyIndex >= 2*(onceOriginals+onceIndex) {
		t.Error("that is too much")
	}
	if rowCount(daily) != days**dailyRows || len(daily.Sources()) != days || original(t, daily, last.ID) != download(days) {
		t.Errorf("%d rows from %d files, or the last reads back otherwise", rowCount(daily), len(daily.Sources()))
	}
}

func TestGrowingFileIsOneSourceAndLosesItsCutLines(t *testing.T) {
	log := "time,receiver,frequency,power,code\n"
	for i := range 12 {
		log += fmt.Sprintf("2031-07-01 00:%02d:00,weir,150.120,%d,%d\n", i, 100+i, 123+i%2)
	}
	growing, once := openTemp(t), openTemp(t)
	const fish12 = "time,receiver,frequency,power,code\n2031-07-01 00:01:00,weir,150.120,101,12\n"
	for _, s := range []*Store{growing, once} {
		put(t, s, "other", fish12+strings.Repeat("\n", 2000)) // a cut line can equal another file's real row
	}
	published := len(drain(t, growing))
	for end := strings.Index(log, "123\n") + 2; end < len(log); end += 20 {
		put(t, growing, "hits.csv", log[:end])
		published += len(drain(t, growing))
	}
	id := put(t, growing, "hits.csv", log).ID
	put(t, once, "hits.csv", log)
	same(t, dump(t, growing), dump(t, once))
	if len(growing.Sources()) != 2 || original(t, growing, id) != log || put(t, growing, "hits.csv", log).ID != id {
		t.Errorf("got %+v", growing.Sources())
	}
	if published > 2*rowCount(growing) {
		t.Errorf("%d rows were published for the %d that there are", published, rowCount(growing))
	}
	sound(t, growing)
	check(t, growing.Close())
	_, err := Rebuild(growing.dir, noProgress)
	check(t, err)
	same(t, dump(t, reopen(t, growing.dir)), dump(t, once))
}

func TestAppendWritesOnlyItsOwnBytesAndSurvivesACrash(t *testing.T) {
	s, whole := openTemp(t), orionLog(train(0, 50_050, 1)...)
	id := put(t, s, "season", whole[:len(whole)-10*len(hit{}.String())-2]).ID
	path := s.originalPath(id, compressedSuffix)
	before, err := os.ReadFile(path)
	check(t, err)
	earlier, index := dump(t, s), copyOf(t, s.dir)
	overwrite(t, path, int64(len(before)), []byte("the torn start of an append that a crash cut off"))
	sound(t, s)

	put(t, s, "season", whole)
	after, err := os.ReadFile(path)
	check(t, err)
	if !bytes.HasPrefix(after, before) || len(after) > len(before)+400 || rowCount(s) != 10_010 || len(earlier) > 10_000 {
		t.Errorf("the file went from %d to %d bytes, with %d rows", len(before), len(after), rowCount(s))
	}
	// The crash comes after the label and before the index.
	check(t, errors.Join(os.RemoveAll(index+"/"+originalsDir), os.CopyFS(index+"/"+originalsDir, os.DirFS(s.path(originalsDir)))))
	same(t, dump(t, reopen(t, index)), dump(t, s))
}

func TestLongerFileElsewhereIsAnotherSource(t *testing.T) {
	s := openTemp(t)
	for day, end := range []int{100, 200} {
		_, err := s.Import(background, File{Name: "log", Path: fmt.Sprint(day, "/log"), Reader: strings.NewReader(orionLog(train(0, end, 1)...))})
		check(t, err)
	}
	if len(s.Sources()) != 2 {
		t.Errorf("got %+v", s.Sources())
	}
}

func TestRepeatedDumpOnAPortIsKeptOnce(t *testing.T) {
	s := openTemp(t)
	stream := s.OpenStream(StreamInfo{Receiver: "r", Port: "tty"})
	defer stream.Close()
	write(t, stream, download(100))
	check(t, stream.Close())
	first := originalsSize(s)

	write(t, stream, download(101))
	streaming := func() bool { return s.Sources()[0].Open || s.Sources()[1].Open }
	if !s.Sources()[0].Repeating && !s.Sources()[1].Repeating {
		t.Error("the dump was not noticed")
	}
	await.That(t, "the dump to be sealed", func() bool { return !streaming() && originalsSize(s) < first+first/4 })
	if rowCount(s) != 101**dailyRows {
		t.Errorf("%d rows", rowCount(s))
	}
	sound(t, s)
}
