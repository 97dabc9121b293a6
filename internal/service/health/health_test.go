package health

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

var noon = time.Date(2024, 9, 1, 12, 0, 0, 0, time.UTC)

const stamp = "01/02/06  15:04:05"

// bench is a made-up receiver, weir, whose bytes arrive at times that a test chooses.
type bench struct {
	t     *testing.T
	store *store.Store
	study *study.Study
	port  *store.Stream
	seen  Observer
	now   time.Time
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBench(t *testing.T, settings string) *bench {
	b, dir := &bench{t: t, now: noon}, t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "study.toml"), []byte(`name = "creek"
timezone = "UTC"
[[station]]
name = "fence"
[[receiver]]
name = "weir"
station = "fence"
`+settings), 0o644))
	var err error
	b.study, err = study.Load(dir)
	must(t, err)
	b.store, err = store.Open(filepath.Join(dir, "data"), store.Options{})
	must(t, err)
	b.store.Watch(func(changes []store.Change) { b.seen.Observe(changes, b.now) })
	b.seen.Listening("weir", noon)
	b.port = b.store.OpenStream(store.StreamInfo{Receiver: "weir"})
	t.Cleanup(func() { b.port.Close(); b.store.Close() })
	return b
}

const streaming = "port = \"/dev/weir\"\n"

func header(volts ...float64) string {
	text := "\nSRX800 / 800D Information:\nActive scan_table:\nCHANNEL  FREQUENCY   STATUS     TYPE\n   1      149.320    Enabled    ID Tag\n\n"
	for i, v := range volts {
		text += fmt.Sprintf("Battery Status:\nchanged: %s\nVoltage = %.2fV\n\n", noon.Add(time.Duration(i-9)*time.Hour).Format(stamp), v)
	}
	return text + "ID Only Records:\n\n Date   Time         Channel  Tag ID        Antenna   Power\n"
}

// rows are n of one code, a step apart, that end at last.
func rows(code, n int, step time.Duration, last time.Time) string {
	var text strings.Builder
	for i := 1 - n; i <= 0; i++ {
		fmt.Fprintf(&text, "%s   1   %d   A1   100\n", last.Add(time.Duration(i)*step).Format(stamp), code)
	}
	return text.String()
}

func (b *bench) say(text string) {
	_, err := io.WriteString(b.port, text)
	must(b.t, err)
}

func (b *bench) expect(kinds ...Kind) {
	b.t.Helper()
	report, err := Check(b.store, b.study, b.now, &b.seen)
	must(b.t, err)
	alerts := slices.DeleteFunc(report.Alerts, func(a Alert) bool { return a.Kind == Disk })
	if !slices.EqualFunc(alerts, kinds, func(a Alert, kind Kind) bool { return a.Kind == kind }) {
		b.t.Errorf("at %s got %v, want %v", b.now, alerts, kinds)
	}
}

func TestSilence(t *testing.T) {
	b := newBench(t, streaming+"to = 2024-09-10\n")
	b.expect()
	b.now = noon.Add(25 * time.Hour)
	b.expect(Silence)
	b.say(header() + rows(11, 1, 0, b.now))
	b.expect()
	b.now = b.now.Add(25 * time.Hour)
	b.expect(Silence)
	b.now = noon.AddDate(0, 1, 0)
	b.expect()
}

func TestDownloadedReceiverIsSilentOnlyByTheStudysOwnLimit(t *testing.T) {
	for settings, want := range map[string][]Kind{"": nil, "[alerts]\nsilence_hours = 48\n": {Silence}} {
		b := newBench(t, settings)
		// The row from the future must not pass for a recent one.
		log := header() + rows(11, 1, 0, noon) + rows(12, 1, 0, noon.AddDate(5, 0, 0))
		_, err := b.store.Import(t.Context(), store.File{Receiver: "weir", Reader: strings.NewReader(log)})
		must(t, err)
		b.now = noon.AddDate(0, 0, 3)
		b.expect(want...)
	}
}

func TestBattery(t *testing.T) {
	for _, c := range []struct {
		settings string
		volts    []float64
		want     []Kind
	}{
		{"", []float64{12.6, 11.2}, []Kind{Battery}},
		{"", []float64{12.6, 9.1}, []Kind{Battery}},
		{"", []float64{11.2, 12.6}, nil},
		{"", []float64{8.2, 8.1}, nil},
		{"[alerts]\nlow_volts = 8.15\n", []float64{8.2, 8.1}, []Kind{Battery}},
	} {
		b := newBench(t, streaming+c.settings)
		b.say(header(c.volts...) + rows(11, 1, 0, noon))
		b.expect(c.want...)
	}
}

func TestClock(t *testing.T) {
	live := func(b *bench, drift time.Duration) {
		for range 3 {
			b.now = b.now.Add(5 * time.Second)
			b.say(rows(11, 1, 0, b.now.Add(drift)))
		}
	}
	b := newBench(t, streaming)
	b.say(header())
	for hours := 9; hours > 0; hours-- { // A dump of old rows is not a slow clock.
		b.now = b.now.Add(3 * time.Second)
		b.say(rows(11, 10, time.Minute, noon.Add(-time.Duration(hours)*time.Hour)))
		b.expect()
	}
	live(b, -10*time.Minute)
	b.expect(Clock)
	live(b, time.Second)
	b.expect()
	live(b, time.Hour)
	b.expect(Clock)

	b = newBench(t, streaming+"timezone = \"+01:00\"\n")
	b.say(header())
	live(b, time.Hour)
	b.expect()
}

func TestNoiseStormIsJudgedAgainstTheSitesUsual(t *testing.T) {
	b := newBench(t, streaming)
	b.say(header() + rows(999, 6*400, 9*time.Second, noon))
	b.expect()
	b.now = noon.Add(time.Hour)
	b.say(rows(999, 3000, time.Second, b.now))
	b.expect(Noise)
	b.now = b.now.Add(time.Hour)
	b.expect()
}
