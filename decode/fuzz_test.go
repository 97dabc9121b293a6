package decode_test

import (
	"math"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

func FuzzLegacy(f *testing.F)  { fuzz(f, "legacy.txt", "crto.dta", "daynumber.txt") }
func FuzzSRX400(f *testing.F)  { fuzz(f, "srx400.dmp") }
func FuzzSRX1200(f *testing.F) { fuzz(f, "srx1200.txt", "srx1200.csv") }
func FuzzOrion(f *testing.F)   { fuzz(f, "orion.txt") }
func FuzzATS(f *testing.F)     { fuzz(f, "ats.csv", "ats_coded.csv") }
func FuzzTracker(f *testing.F) { fuzz(f, "tracker.txt") }
func FuzzARES(f *testing.F)    { fuzz(f, "ares.csv") }
func FuzzTable(f *testing.F)   { fuzz(f, "table.csv") }

// fuzz checks that any input gives sound rows and true counts, however it is cut into writes.
func fuzz(f *testing.F, names ...string) {
	for _, name := range names {
		text := sampleText(f, name)
		f.Add(text, uint16(100), false)
		f.Add(text[len(text)/2:]+text, uint16(3), true)
		f.Add(throughSpreadsheet(text, ";", ",", "$2.$1.20$3"), uint16(1), false)
	}
	f.Fuzz(func(t *testing.T, text string, cut uint16, stream bool) {
		o := decode.Options{Stream: stream, Channels: map[int]decode.Frequency{1: 150123, 2: 149340}}
		got := run(o, text)
		at := int(cut) % (len(text) + 1)
		equal(t, "cut in two", run(o, text[:at], text[at:]), got)
		if stream && got.err != "" {
			t.Errorf("a stream was refused: %s", got.err)
		}
		equal(t, "counts", []int{got.Detections, got.Statuses}, []int{len(got.rows), len(got.statuses)})
		line := 0
		for _, r := range got.rows {
			latitude, longitude := r.Position.Degrees()
			if r.Line <= line || r.Line > got.Lines || r.Frequency < 20_000 || r.Frequency > 999_999 || r.Code < 0 || r.Count < 1 ||
				r.Span < 0 || math.Abs(latitude) > 90 || math.Abs(longitude) > 180 || math.IsNaN(r.Sensor) || math.IsInf(r.Sensor, 0) {
				t.Errorf("unsound row %+v", r)
			}
			line = r.Line
		}
	})
}
