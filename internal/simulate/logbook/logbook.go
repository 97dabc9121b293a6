// Package logbook writes receiver logs in the dialects that decode reads, for simulated and reconstructed studies.
package logbook

import (
	"bufio"
	"fmt"
	"io"
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/decode"
)

// Dialect is a receiver model's way of writing its log.
type Dialect string

// The dialects.
const (
	SRX800  Dialect = "srx800"
	SRX1200 Dialect = "srx1200"
	Orion   Dialect = "orion"
	SRX400  Dialect = "srx400"
)

// Undecoded is the code that a Lotek receiver logs for a signal it cannot read.
const Undecoded = 999

// Receiver is a receiver's identity and settings.
type Receiver struct {
	Dialect Dialect
	// Number is its serial number, or its site number if the dialect gives no serial.
	Number      int
	Frequencies []decode.Frequency
	Antennas    int
	// Dwell is how long it listens to one frequency on one antenna.
	Dwell time.Duration
}

// Name is what redd calls the receiver on reading its log. An SRX400 has to be given that name.
func (r Receiver) Name() string {
	switch r.Dialect {
	case SRX800:
		return fmt.Sprintf("%06d", r.Number)
	case SRX1200:
		return fmt.Sprintf("MD%06d", r.Number)
	default:
		return fmt.Sprintf("site-%d", r.Number)
	}
}

// Antenna is the log's name for an antenna, counted from 0.
func (r Receiver) Antenna(i int) string {
	switch r.Dialect {
	case SRX800:
		return fmt.Sprintf("A%d", i+1)
	case SRX1200:
		return fmt.Sprintf("Antenna %d", i+1)
	default:
		return fmt.Sprint(i + 1)
	}
}

// Tuning returns the channel and antenna that the scan has reached. An Orion hears every channel at once: its channel is -1.
func (r Receiver) Tuning(elapsed time.Duration) (channel, antenna int) {
	turn := int(elapsed / r.Dwell)
	if r.Dialect == Orion {
		return -1, turn % r.Antennas
	}
	return turn / r.Antennas % len(r.Frequencies), turn % r.Antennas
}

// Motion is what a tag's motion sensor reported.
type Motion uint8

// The sensor's states.
const (
	NoSensor Motion = iota
	Moving
	Still
)

// Row is one detection.
type Row struct {
	Time decode.Clock
	// Channel and Antenna count from 0 in the receiver's settings.
	Channel, Antenna int
	Code             int32
	// Decibels is the signal's strength above the weakest that can be heard.
	Decibels    float64
	Motion      Motion
	HasPosition bool
	Position    decode.Position
}

// EventKind says what happened to a receiver.
type EventKind uint8

// The kinds of Event.
const (
	PowerOn EventKind = iota
	PowerOff
	Battery
)

// Event is something that a receiver notes about itself, if its dialect has a way to.
type Event struct {
	Time  decode.Clock
	Kind  EventKind
	Volts float64
}

const (
	gain = 60
	// lowVolts is where a 12 V lead battery is nearly flat.
	lowVolts = 11.5
)

// Log is one download.
type Log struct {
	Receiver
	// Start is when the memory was last cleared.
	Start decode.Clock
	// Events and Rows are each in time order.
	Events []Event
	Rows   []Row
	// Live keeps the rows in time order, and sends each on as soon as it is written.
	Live bool
	// Before, if set, is told each row's index and line number before the row is written. Its error ends the log.
	Before func(row, line int) error
}

// Write writes the log in its receiver's dialect, with the CRLF line ends of the makers' programs.
func (l *Log) Write(w io.Writer) error {
	p := newPage(w)
	switch l.Dialect {
	case SRX800:
		l.writeSRX800(p)
	case SRX1200:
		l.writeSRX1200(p)
	case Orion:
		l.writeOrion(p)
	case SRX400:
		l.writeSRX400(p)
	default:
		return fmt.Errorf("no dialect is called %q", l.Dialect)
	}
	return p.flush()
}

// announce comes before each row.
func (l *Log) announce(p *page, row int) {
	if l.Live {
		p.err = p.flush()
	}
	if l.Before != nil && p.err == nil {
		p.err = l.Before(row, p.lines+1)
	}
}

// starts lists the times at which the receiver stored its settings.
func (l *Log) starts() []decode.Clock {
	starts := []decode.Clock{l.Start}
	for _, e := range l.Events {
		if e.Kind == PowerOn && e.Time > l.Start {
			starts = append(starts, e.Time)
		}
	}
	return starts
}

// lotekPower maps a signal to Lotek's scale, which saturates at 255.
func lotekPower(decibels float64) int { return min(max(int(45+4*decibels), 11), 255) }

// page counts lines and keeps the first error, after which it writes nothing.
type page struct {
	w     *bufio.Writer
	lines int
	err   error
}

func newPage(w io.Writer) *page { return &page{w: bufio.NewWriterSize(w, 1<<16)} }

func (p *page) put(line []byte) {
	if p.err == nil {
		_, p.err = p.w.Write(append(line, '\r', '\n'))
		p.lines++
	}
}

func (p *page) line(format string, values ...any) {
	p.put(fmt.Appendf(p.w.AvailableBuffer(), format, values...))
}

func (p *page) text(lines ...string) {
	for _, line := range lines {
		p.put(append(p.w.AvailableBuffer(), line...))
	}
}

func (p *page) flush() error {
	if p.err != nil {
		return p.err
	}
	return p.w.Flush()
}

// PositionOf returns the fix that a receiver at p would log.
func PositionOf(p orb.Point) decode.Position {
	return decode.Position{Latitude: int32(p.Lat() * 1e7), Longitude: int32(p.Lon() * 1e7)}
}
