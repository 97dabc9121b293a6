package logbook

import (
	"bytes"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/decode"
)

type reading struct {
	t         *testing.T
	byLine    map[int]decode.Detection
	batteries int
}

func (r *reading) Detection(d *decode.Detection) { r.byLine[d.Line] = *d }
func (r *reading) Problem(p decode.Problem)      { r.t.Errorf("line %d: %s", p.Line, p.Cause) }

func (r *reading) Status(s decode.Status) {
	if s.Kind == decode.Battery {
		r.batteries++
	}
}

func TestEveryDialectDecodesToItsRows(t *testing.T) {
	start := decode.ClockOf(time.Date(2024, time.September, 28, 23, 59, 0, 0, time.UTC))
	fix := PositionOf(orb.Point{-127.25, 52.5})
	rows := []Row{
		{Time: start + 5*second, Channel: 1, Antenna: 1, Code: 7, Decibels: 20, Motion: Still, HasPosition: true, Position: fix},
		{Time: start + 9*second, Code: 212, Decibels: 90, Motion: Moving},
		{Time: start + 70*second, Code: 42, HasPosition: true, Position: fix},
		{Time: start + day, Channel: 1, Code: 100},
	}
	events := []Event{{start + second, Battery, 12.4}, {start + 80*second, PowerOff, 10.9}, {start + 900*second, PowerOn, 12.8}}
	for _, dialect := range []Dialect{SRX800, SRX1200, Orion, SRX400} {
		for _, live := range []bool{false, true} {
			receiver := Receiver{dialect, 12, []decode.Frequency{149320, 149360}, 2, 6 * time.Second}
			lines := make([]int, len(rows))
			log := Log{receiver, start, events, rows, live, func(row, line int) error { lines[row] = line; return nil }}
			var text bytes.Buffer
			if err := log.Write(&text); err != nil {
				t.Fatal(err)
			}
			read := &reading{t: t, byLine: map[int]decode.Detection{}}
			decoder := decode.NewDecoder(read, decode.Options{})
			if _, err := decoder.Write(text.Bytes()); err != nil || decoder.Close() != nil {
				t.Fatalf("%s does not decode: %v\n%s", dialect, err, &text)
			}
			if len(read.byLine) != len(rows) || (read.batteries > 0) == (dialect == Orion) {
				t.Errorf("%s: %d rows and %d battery records", dialect, len(read.byLine), read.batteries)
			}
			for i, want := range rows {
				got := read.byLine[lines[i]]
				ok := got.Time == want.Time && got.Frequency == receiver.Frequencies[want.Channel] && got.Code == want.Code &&
					got.Antenna == receiver.Antenna(want.Antenna) && (got.Receiver == receiver.Name() || dialect == SRX400)
				if dialect == SRX800 || dialect == SRX1200 {
					ok = ok && got.Position == want.Position && got.HasSensor == (want.Motion != NoSensor) && (got.Sensor > 0) == (want.Motion == Moving)
				}
				if !ok {
					t.Errorf("%s: wrote %+v, read %+v", dialect, want, got)
				}
			}
		}
	}
}
