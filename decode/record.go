package decode

import (
	"fmt"
	"time"
)

// Frequency is a radio frequency in whole kHz.
type Frequency int32

// String gives the frequency in MHz to three decimals, as crews write it.
func (f Frequency) String() string { return fmt.Sprintf("%d.%03d", f/1000, f%1000) }

// Tag identifies a transmitter. A channel number does not: crews reassign them.
type Tag struct {
	Frequency Frequency
	Code      int32
}

// String gives the tag as MHz/code, such as 149.500/211.
func (t Tag) String() string { return fmt.Sprintf("%s/%d", t.Frequency, t.Code) }

// Clock is what a receiver's clock read, in microseconds from its own 1970-01-01 00:00:00.
// It is not an instant: no log states its zone, and clocks break.
type Clock int64

// ClockOf returns the reading of a clock that shows t's date and time of day.
func ClockOf(t time.Time) Clock {
	_, offset := t.Zone()
	return Clock(t.UnixMicro() + int64(offset)*1e6)
}

// Face returns the reading's date and time of day, labelled UTC for want of a zone.
func (c Clock) Face() time.Time { return time.UnixMicro(int64(c)).UTC() }

// String gives the reading as RFC 3339 with no offset.
func (c Clock) String() string { return c.Face().Format("2006-01-02T15:04:05.999999") }

// Position is a GPS fix in units of 1e-7 degree, the finest that a receiver logs.
type Position struct {
	Latitude, Longitude int32
}

// Degrees returns the fix in decimal degrees.
func (p Position) Degrees() (latitude, longitude float64) {
	return float64(p.Latitude) / 1e7, float64(p.Longitude) / 1e7
}

// Detection is one row of a receiver's log.
type Detection struct {
	Time Clock
	Tag
	// Receiver is the name that the log gives: a serial number, or site-N. It may be empty.
	Receiver string
	Antenna  string
	// Span is the time from the first to the last of Count bursts in a summarised row.
	Span time.Duration
	// Line counts from 1.
	Line int
	// Sensor is valid when HasSensor is set. A motion sensor reads 0 when motionless.
	Sensor float64
	// Position is valid when HasPosition is set. It is as logged, bad fixes included.
	Position Position
	// Count is how many bursts the row stands for: 1 unless the receiver summarises.
	Count int32
	// Power is in the receiver's own units.
	Power int16
	// Gain is valid when HasGain is set.
	Gain int16
	// Noise marks a signal that the receiver could not decode, such as Lotek's code 999.
	Noise bool
	// UTC marks a row whose time carried an offset, so that Time is in UTC whatever the receiver's zone.
	UTC bool

	HasSensor, HasPosition, HasGain bool
}

// StatusKind says what a Status reports.
type StatusKind string

// The kinds of Status.
const (
	Settings StatusKind = "settings"
	Battery  StatusKind = "battery"
	Gain     StatusKind = "gain"
	Suspend  StatusKind = "suspend" // the receiver stopped scanning or lost power
	Resume   StatusKind = "resume"
	Event    StatusKind = "event" // anything else; see Text
)

// Status is what a receiver logged about itself.
type Status struct {
	Time     Clock      `json:"time"`
	Kind     StatusKind `json:"kind"`
	Receiver string     `json:"receiver,omitempty"`
	Line     int        `json:"line,omitempty"`
	// Text is the receiver's own description, or for Settings its model and firmware.
	Text string `json:"text,omitempty"`
	// Volts is 0 where a Battery record gives only a word.
	Volts float64 `json:"volts,omitempty"`
	// Low is set where the receiver itself calls its battery low.
	Low bool `json:"low,omitempty"`
	// Frequencies are those that Settings scan, in order.
	Frequencies []Frequency `json:"frequencies,omitempty"`
	// Antennas are those that Settings scan, or the one that a Gain record changes.
	Antennas []Antenna `json:"antennas,omitempty"`
	// ScanTime is how long Settings dwell on one frequency and antenna; 0 if not stated.
	ScanTime time.Duration `json:"scan_time,omitempty"`
}

// Antenna is a receiver input and its gain.
type Antenna struct {
	Name string `json:"name"`
	Gain int    `json:"gain"`
}

// Problem is a line that could not be read, or a fault of the whole log such as a cut-off end.
type Problem struct {
	Line  int    `json:"line"`
	Cause string `json:"cause"`
	// Rejected is set where the line may have held a record. Otherwise this is a warning.
	Rejected bool `json:"rejected,omitempty"`
}

// Handler receives what a Decoder reads, in the order of the log.
type Handler interface {
	// Detection must copy what it keeps: the Decoder reuses the value.
	Detection(*Detection)
	Status(Status)
	Problem(Problem)
}
