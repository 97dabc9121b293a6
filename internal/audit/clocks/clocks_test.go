package clocks

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// fixture is a study folder and its store.
type fixture struct {
	testing.TB
	dir   string
	store *store.Store
}

func open(t testing.TB, dir string) *fixture {
	t.Helper()
	st, err := store.Open(filepath.Join(dir, "data"), store.Options{})
	f := &fixture{t, dir, st}
	f.must(err)
	t.Cleanup(func() { f.must(st.Close()) })
	return f
}

// season makes a study whose one fish was released in August 2019.
func season(t testing.TB, config string) *fixture {
	f := open(t, t.TempDir())
	f.paste("timezone = \"America/Vancouver\"\n" + config)
	f.must(os.WriteFile(filepath.Join(f.dir, "tags.csv"), []byte("fish,frequency,code,released\na,149.5,1,2019-08-01\n"), 0o644))
	return f
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) paste(text string) {
	path := filepath.Join(f.dir, "study.toml")
	old, _ := os.ReadFile(path)
	f.must(os.WriteFile(path, append(old, "\n"+text...), 0o644))
}

func (f *fixture) study() *study.Study {
	f.Helper()
	s, err := study.Load(f.dir)
	f.must(err)
	return s
}

func (f *fixture) importFiles(pattern string) {
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		f.Fatalf("nothing matches %s", pattern)
	}
	for _, path := range paths {
		file, err := os.Open(path)
		f.must(err)
		_, err = f.store.Import(f.Context(), store.File{Name: filepath.Base(path), Reader: file})
		f.must(err)
		f.must(file.Close())
	}
}

// row is a made-up detection, some seconds into a trip and some metres up a straight river.
type row struct{ seconds, power, metres int }

// passes returns n rows with irregular gaps and powers. At a speed of 0 they have no position.
func passes(seed uint64, n, metresPerSecond int) []row {
	random := rand.New(rand.NewPCG(seed, 0))
	rows := make([]row, n)
	for i := 1; i < n; i++ {
		seconds := rows[i-1].seconds + 1 + random.IntN(9)
		rows[i] = row{seconds, 50 + random.IntN(150), seconds * metresPerSecond}
	}
	return rows
}

func at(t testing.TB, text string) time.Time {
	face, err := time.Parse(time.DateTime, text)
	if err != nil {
		t.Fatal(err)
	}
	return face
}

func (f *fixture) log(receiver, start string, rows []row) store.SourceID {
	f.Helper()
	var text strings.Builder
	text.WriteString("time,frequency,code,power,latitude,longitude\n")
	for _, r := range rows {
		position := ","
		if r.metres > 0 {
			position = fmt.Sprintf("%.6f,-127.0", 50+float64(r.metres)/metresPerDegree)
		}
		fmt.Fprintf(&text, "%s,149.500,1,%d,%s\n", at(f, start).Add(time.Duration(r.seconds)*time.Second).Format(time.DateTime), r.power, position)
	}
	imported, err := f.store.Import(f.Context(), store.File{Name: receiver + " " + start, Receiver: receiver, Reader: strings.NewReader(text.String())})
	f.must(err)
	if imported.Read != len(rows) {
		f.Fatalf("read %d of %d rows", imported.Read, len(rows))
	}
	return imported.ID
}

// expect checks that there is one finding for each phrase, in order.
func (f *fixture) expect(phrases ...string) []Finding {
	f.Helper()
	findings, err := Check(f.Context(), f.store, f.study())
	f.must(err)
	if len(findings) != len(phrases) {
		f.Fatalf("got %q, want %q", findings, phrases)
	}
	for i, phrase := range phrases {
		if !strings.Contains(findings[i].Message, phrase) {
			f.Errorf("got %q, want %q", findings[i], phrase)
		}
	}
	return findings
}

// expectTime checks a reading's time, in the study's zone, to within a margin.
func (f *fixture) expectTime(receiver, reads, want string, margin time.Duration) {
	f.Helper()
	s := f.study()
	got := time.UnixMicro(s.Receiver(receiver).Place(decode.ClockOf(at(f, reads)), false).At).In(s.Zone)
	if decode.ClockOf(got).Face().Sub(at(f, want)).Abs() > margin {
		f.Errorf("%s is placed at %s, want %s", reads, got, want)
	}
}

func TestTananaClockIsInferredFromItsTwin(t *testing.T) {
	f := open(t, t.TempDir())
	f.must(os.CopyFS(f.dir, os.DirFS(reference.Path(t, "studies/tanana"))))
	f.importFiles(filepath.Join(reference.Path(t, "receivers/tanana"), "*.TXT"))
	const noise = "1 row dated 1980-01-05"
	f.expect(noise)
	known := f.study().Clocks[0]

	config, err := os.ReadFile(filepath.Join(f.dir, "study.toml"))
	f.must(err)
	without, _, _ := strings.Cut(string(config), "[[clock]]")
	f.must(os.WriteFile(filepath.Join(f.dir, "study.toml"), []byte(without), 0o644))
	f.paste(f.expect("follows that of receiver 000658", noise)[0].Entry)
	f.expect(noise)
	f.expectTime(known.Receiver, face(known.Reads), known.Actual.Format(time.DateTime), 2*time.Second)
}

func TestOtherTananaFlightsAreNoTwin(t *testing.T) {
	f := season(t, "")
	f.importFiles(filepath.Join(reference.Path(t, "receivers/tanana"), "tburb_f[1-4]*"))
	f.importFiles(filepath.Join(reference.Path(t, "receivers/tanana"), "tburb_f5*WING.TXT"))
	findings, err := Check(t.Context(), f.store, f.study(), "000659")
	if err != nil || len(findings) != 1 || findings[0].Entry != "" {
		t.Errorf("got %q, %v", findings, err)
	}
}

func TestBulkleyStaleRowsAreNotImpossible(t *testing.T) {
	f := open(t, t.TempDir())
	f.must(os.CopyFS(f.dir, os.DirFS(reference.Path(t, "studies/bulkley"))))
	f.importFiles(filepath.Join(reference.Path(t, "receivers/bulkley"), "*"))
	f.expect()
}

func TestTwinDatesEachFailureApart(t *testing.T) {
	for craft, speed := range map[string]int{"aircraft": 45, "raft": 2} {
		t.Run(craft, func(t *testing.T) {
			f := season(t, "")
			f.log("good", "2019-09-01 10:00:00", passes(1, 600, speed))
			f.log("bad", "2003-04-10 03:17:05", passes(2, 600, speed))
			// The second trip is faster, or the two could not be told apart.
			f.log("good", "2019-09-20 13:00:00", passes(3, 600, 2*speed))
			f.log("bad", "2003-04-12 00:00:30", passes(4, 600, 2*speed))
			for _, finding := range f.expect("on 2019-09-01", "on 2019-09-20") {
				f.paste(finding.Entry)
			}
			f.expect()
			f.expectTime("bad", "2003-04-10 03:17:05", "2019-09-01 10:00:00", time.Second)
			f.expectTime("bad", "2003-04-12 00:00:30", "2019-09-20 13:00:00", time.Second)
		})
	}
}

func TestAnotherTripAlongTheRiverIsNoTwin(t *testing.T) {
	f := season(t, "")
	f.log("good", "2019-09-01 10:00:00", passes(1, 900, 40))
	f.log("bad", "2003-04-10 03:17:05", passes(2, 900, 48))
	if entry := f.expect("add a [[clock]] entry")[0].Entry; entry != "" {
		t.Errorf("inferred %s", entry)
	}
}

func TestRolloverEntryWorksBesideADrift(t *testing.T) {
	f := season(t, "[[clock]]\nreceiver = \"r\"\nreads = 2019-08-01T00:00:00\nactual = 2019-08-01T00:00:07\n")
	f.log("r", "2019-08-02 10:00:00", passes(1, 20, 0))
	f.log("r", "1999-12-25 10:00:00", passes(2, 20, 0))
	f.paste(f.expect("GPS week rollover")[0].Entry)
	f.expect()
	f.expectTime("r", "1999-12-25 10:00:00", "2019-08-10 10:00:07", 0)
	f.expectTime("r", "2019-08-02 10:00:00", "2019-08-02 10:00:07", 0)
}

func TestNoEntryIsGuessed(t *testing.T) {
	for _, start := range []string{"1980-01-06 00:00:00", "2000-01-01 00:10:00", "2003-04-10 08:00:00", "2045-01-01 00:00:00"} {
		f := season(t, "")
		f.log("r", start, passes(1, 20, 0))
		if entry := f.expect("20 rows dated " + start)[0].Entry; entry != "" {
			t.Errorf("%s: inferred %s", start, entry)
		}
	}
}

func TestStudyWithNoTagsYetIsDatedByItsLogs(t *testing.T) {
	f := season(t, "")
	f.must(os.Remove(filepath.Join(f.dir, "tags.csv")))
	f.log("good", "2019-09-01 10:00:00", passes(1, 20, 0))
	f.log("bad", "2003-04-10 08:00:00", passes(2, 20, 0))
	f.expect("receiver bad has 20 rows dated 2003")
}

func TestEntryThatSpoilsGoodDatesIsNamed(t *testing.T) {
	f := season(t, "[[clock]]\nreceiver = \"r\"\nreads = 2003-04-10T08:00:00\nactual = 2019-09-01T08:00:00\n")
	f.log("r", "2003-04-10 08:00:00", passes(1, 20, 0))
	f.log("r", "2019-08-10 08:00:00", passes(2, 20, 0))
	f.expect("entry on line 3 of study.toml moves to 2036")
}

func TestPassesImportedTwice(t *testing.T) {
	rows := passes(1, 3000, 0)
	for _, c := range []struct {
		receiver, start string
		rows            []row
		want            string
	}{
		{"r", "2019-08-10 11:00:00", rows, "receiver r holds the same passes twice, 1 hour apart"},
		{"r", "2019-08-10 03:00:00", rows[700:2000], "7 hours apart"},
		{"r", "2019-08-10 18:00:00", rows[:6], "8 hours apart"},
		{"other", "2019-08-10 17:00:00", rows[100:2900], "hold the same passes twice, 7 hours apart"},
	} {
		f := season(t, "")
		f.log("r", "2019-08-10 10:00:00", rows)
		second := f.log(c.receiver, c.start, c.rows)
		f.expect(c.want)
		_, err := f.store.Amend(t.Context(), second, store.Withdrawal(true))
		f.must(err)
		f.expect()
	}
}

func TestACopyAtTheSameTimesIsReportedOnce(t *testing.T) {
	f, rows := season(t, ""), passes(1, 3000, 0)
	f.log("r", "2019-08-10 10:00:00", rows)
	f.log("other", "2019-08-10 10:00:00", rows)
	f.expect() // an import and a status have that finding from package filing
	findings, err := Audit(t.Context(), f.store, f.study(), "other")
	if err != nil || len(findings) != 1 || findings[0].Kind != ImportedTwice || findings[0].Receiver != "other" {
		t.Errorf("got %+v, %v", findings, err)
	}
}

func TestRepeatsThatAreNoCopies(t *testing.T) {
	f := season(t, "")
	rows := passes(1, 3000, 0)
	f.log("cumulative", "2019-08-10 10:00:00", rows[:1000])
	f.log("cumulative", "2019-08-10 10:00:00", rows)
	f.log("neighbour", "2019-08-10 11:00:00", passes(2, 3000, 0))
	var beacon []row
	for i := range 24 * 5 {
		beacon = append(beacon, row{seconds: i/5*3600 + i%5*5, power: 200})
	}
	for _, name := range []string{"timer", "another timer"} {
		f.log(name, "2019-08-20 00:00:00", beacon)
		f.log(name, "2019-08-21 00:00:00", beacon)
	}
	f.expect()
}

func TestDaylightSaving(t *testing.T) {
	const deployed = "[[station]]\nname = \"s\"\n[[receiver]]\nname = \"r\"\nstation = \"s\"\n"
	for config, want := range map[string][]string{
		deployed:                             {`change of 2019-11-03, and redd assumes`},
		deployed + "timezone = \"-07:00\"\n": nil,
		deployed + "timezone = \"America/Vancouver\"\n":                                   nil,
		deployed + "to = 2019-10-31\n[[receiver]]\nname = \"r\"\nfrom = 2019-11-10\n":     nil,
		deployed + "[[clock]]\nreceiver = \"r\"\nreads = 2019-10-01\nactual = 2019-10-01": nil,
		"": nil,
	} {
		f := season(t, config)
		f.log("r", "2019-10-10 10:00:00", passes(1, 20, 0))
		f.log("r", "2019-11-20 10:00:00", passes(2, 20, 0))
		f.expect(want...)
	}
	f := season(t, "")
	f.log("unlisted", "2019-11-02 23:00:00", passes(1, 4000, 0))
	f.expect(`set timezone = "-07:00"`)
}

func BenchmarkCheck(b *testing.B) {
	dir := b.TempDir()
	if err := simulate.WriteBulk(dir, 1, 2_000_000); err != nil {
		b.Fatal(err)
	}
	f := open(b, dir)
	f.importFiles(filepath.Join(dir, "logs", "*", "*"))
	s := f.study()
	for b.Loop() {
		findings, err := Check(b.Context(), f.store, s)
		if err != nil || len(findings) > 0 {
			b.Fatal(findings, err)
		}
	}
}
