package decode_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
)

type discard struct{}

func (discard) Detection(*decode.Detection) {}
func (discard) Status(decode.Status)        {}
func (discard) Problem(decode.Problem)      {}

// bulk is a header and the format of a row, which takes a time, code, antenna and power.
type bulk struct{ name, header, timeLayout, row string }

func bulks(t testing.TB) []bulk {
	settings, _, _ := strings.Cut(sampleText(t, "legacy.txt"), "ID Only Records:")
	const lotekTime = "01/02/06  15:04:05"
	return []bulk{
		{"SRX800", settings + "Date Time Channel Tag ID Antenna Power", lotekTime, "%s        11 %7d             A%d %7d"},
		{"SRX800-GPS", settings + "Date Time Channel Tag ID Antenna Power Latitude Longitude", lotekTime,
			"%s        11 %7d             A%d %7d    +50.1234567   -127.7654321"},
		{"SRX1200", "Index Date Time [uSec] TagID/BPM Freq [MHz] Codeset Antenna Gain RSSI", lotekTime,
			"     1  %s    104500 %13d     150.220  Lotek5    Antenna %d     55 %7d"},
		{"SRX400", settings + "Code_log data:\nDate Time Channel Code Antenna Power Data Events Date Time", time.TimeOnly,
			"44400 %s   11 %6d %5d %7d    N.A.      1      44401 00:00:00"},
		{"Orion", "Date Time Site Ant Freq Type Code Power", time.DateTime, "%s     3 %[3]d   148.760   LOTEK %6[2]d    -%[4]d"},
		{"CSV", "time,receiver,frequency,code,antenna,power", time.RFC3339, "%s,upper,149.500,%d,A%d,%d"},
	}
}

// start returns a Decoder that has read the header, and rows for it.
func (b bulk) start(t testing.TB, rows int) (*decode.Decoder, []byte) {
	d := decode.NewDecoder(discard{}, decode.Options{})
	var text bytes.Buffer
	random := rand.New(rand.NewPCG(1, 2))
	at := time.Date(2021, 7, 14, 0, 0, 0, 0, time.UTC)
	for range rows {
		at = at.Add(time.Second)
		fmt.Fprintf(&text, b.row+"\r\n", at.Format(b.timeLayout), 1+random.IntN(200), 1+random.IntN(2), 40+random.IntN(200))
	}
	if _, err := d.Write(append([]byte(b.header+"\n"), text.Bytes()...)); err != nil || d.Summary().Detections != rows {
		t.Fatalf("%s: %+v, %v", b.name, d.Summary(), err)
	}
	return d, text.Bytes()
}

func TestARowAllocatesNothing(t *testing.T) {
	for _, b := range bulks(t) {
		d, rows := b.start(t, 100)
		equal(t, b.name, testing.AllocsPerRun(5, func() { _, _ = d.Write(rows) }), 0)
	}
}

func BenchmarkDecode(b *testing.B) {
	const rows = 50_000
	for _, kind := range bulks(b) {
		b.Run(kind.name, func(b *testing.B) {
			d, text := kind.start(b, rows)
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if _, err := d.Write(text); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}
