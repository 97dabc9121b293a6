package store

import (
	"archive/zip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
)

// Each testdata/formatN.zip is a store as release N wrote it, and formatN.txt is what it held. Never change them.
func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	for version := 1; version <= FormatVersion; version++ {
		base := fmt.Sprintf("testdata/format%d", version)
		if _, err := os.Stat(base + ".zip"); errors.Is(err, fs.ErrNotExist) && version == FormatVersion {
			writeFixture(t, base)
			t.Fatalf("wrote %s.zip and .txt for the new format: check and commit them", base)
		}
		fixture, err := zip.OpenReader(base + ".zip")
		check(t, err)
		dir := t.TempDir()
		check(t, errors.Join(os.CopyFS(dir, fixture), fixture.Close()))
		golden, err := os.ReadFile(base + ".txt")
		check(t, err)
		want := strings.Split(strings.TrimSpace(string(golden)), "\n")

		s := reopen(t, dir)
		same(t, holdings(t, s), want)
		sound(t, s)
		check(t, s.Close())
		_, err = Rebuild(dir, func(int, int) {})
		check(t, err)
		same(t, holdings(t, reopen(t, dir)), want)
	}
}

// holdings spells out its fields, so that a new field in a record does not disturb the old fixtures.
func holdings(t *testing.T, s *Store) (lines []string) {
	t.Helper()
	add := func(format string, values ...any) { lines = append(lines, fmt.Sprintf(format, values...)) }
	for _, source := range s.Sources() {
		add("source %s %q receiver=%q withdrawn=%t bytes=%d", source.ID, source.Name, source.Receiver, source.Withdrawn, source.Size)
	}
	for _, series := range s.Series() {
		check(t, s.Scan(series, Earliest, Latest, func(rows []Row) error {
			for _, r := range rows {
				add("row %s %s %s utc=%t antenna=%q power=%d gain=%t:%d count=%d span=%s sensor=%t:%g position=%t:%d,%d noise=%t %s:%d",
					r.Receiver, r.Tag, r.Time, r.UTC, r.Antenna, r.Power, r.HasGain, r.Gain, r.Count, r.Span, r.HasSensor, r.Sensor,
					r.HasPosition, r.Position.Latitude, r.Position.Longitude, r.Noise, r.Source, r.Line)
			}
			return nil
		}))
	}
	for _, receiver := range s.Receivers() {
		statuses, err := s.Statuses(receiver)
		check(t, err)
		for _, r := range statuses {
			add("status %s %s %s %q volts=%g %v %s", r.Receiver, r.Time, r.Kind, r.Text, r.Volts, r.Frequencies, r.ScanTime)
		}
	}
	waiting, _, err := s.Unpublished(1000)
	check(t, err)
	add("unpublished %d", len(waiting))
	return lines
}

func writeFixture(t *testing.T, base string) {
	s := openTemp(t)
	put(t, s, "flight.txt", madeUpFlight)
	put(t, s, "table.csv", madeUpTable)
	put(t, s, "early.txt", orionLog(train(0, 10, 1)...))
	_, err := s.Amend(background, put(t, s, "moved.txt", orionLog(train(0, 10, 2)...)).ID, Amendment{Action: Move, Receiver: "weir"})
	check(t, err)
	_, err = s.Amend(background, put(t, s, "withdrawn.txt", orionLog(train(0, 10, 3)...)).ID, Withdrawal(true))
	check(t, err)
	put(t, s, "monday.txt", orionLog(train(0, 100, 4)...))
	put(t, s, "tuesday.txt", orionLog(train(0, 105, 4)...)) // which repeats monday.txt
	put(t, s, "growing.txt", orionLog(train(0, 10, 5)...))
	put(t, s, "growing.txt", orionLog(train(0, 15, 5)...))
	stream := s.OpenStream(StreamInfo{Receiver: "site-1", Port: "tty"})
	defer stream.Close()
	write(t, stream, orionLog(train(5, 20, 1)...))

	file, err := os.Create(base + ".zip")
	check(t, err)
	archive := zip.NewWriter(file)
	check(t, errors.Join(s.Backup(archive.Create), archive.Close(), file.Close()))
	check(t, os.WriteFile(base+".txt", []byte(strings.Join(holdings(t, s), "\n")+"\n"), 0o666))
}

const madeUpFlight = `SRX800 / 800D Information:
Environment History:
changed: 07/01/31  09:00:00

Receiver S/N:    000111

Antenna      Gain
  A0          55

Scan Time = 0:06.0

Active scan_table:
CHANNEL  FREQUENCY   STATUS     TYPE
   4      150.120    Enabled    Sensor Tag

Battery Status:
changed: 07/01/31  09:10:00
Voltage = 12.40V

ID + Sensor and GPS Positions:

 Date   Time         Channel  Tag ID        Antenna   Power   Data  Sensor Type       Latitude      Longitude
07/01/31  09:15:01         4      42             A0      94    0.5   MOTION/ACT    +50.1000000   -125.2000000
07/01/31  09:15:01         4      42             A0      94    0.5   MOTION/ACT    +50.1000000   -125.2000000
07/01/31  09:15:03         4     999             A0      41    1.0   MOTION/ACT    +50.1001000   -125.2002000

End of Data
`

const madeUpTable = `time,receiver,frequency,code,antenna,power,count,span_seconds
2031-07-01T09:15:01.250125-07:00,boat,150.120,42,Main Panel,120,4,15
`
