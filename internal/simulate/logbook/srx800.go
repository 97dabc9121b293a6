package logbook

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/decode"
)

const (
	lotekDate  = "01/02/06  "
	lotekStamp = lotekDate + "15:04:05"
	second     = decode.Clock(1e6)
	day        = 86400 * second
)

// table is one of the four detection tables of a legacy log, numbered in the order that they come.
type table int

const (
	withSensor table = 1 << iota
	withPosition
	tables
)

func tableOf(r *Row) table {
	var t table
	if r.Motion != NoSensor {
		t |= withSensor
	}
	if r.HasPosition {
		t |= withPosition
	}
	return t
}

func (t table) open(p *page) {
	header := " Date   Time         Channel  Tag ID        Antenna   Power"
	if t&withSensor != 0 {
		header += "   Data  Sensor Type"
	}
	if t&withPosition != 0 {
		header += "       Latitude      Longitude"
	}
	titles := [tables]string{"ID Only Records:", "ID + Sensor:", "ID + GPS Positions:", "ID + Sensor and GPS Positions:"}
	p.text("", titles[t], "", header)
}

func (l *Log) writeSRX800(p *page) {
	s := l.openSRX800(p)
	write := func(i int) {
		s.turnTo(tableOf(&l.Rows[i]))
		l.announce(p, i)
		s.Add(&l.Rows[i])
	}
	if l.Live {
		for i := range l.Rows {
			write(i)
		}
	} else {
		for t := range tables {
			for i := range l.Rows {
				if tableOf(&l.Rows[i]) == t {
					write(i)
				}
			}
		}
	}
	p.err = s.Close()
}

// Stream writes an SRX800 log row by row, in constant memory.
type Stream struct {
	page  *page
	table table
	day   decode.Clock
	date  string
}

// Stream writes the log's settings and events as an SRX800 does, and leaves the rows to the caller.
func (l *Log) Stream(w io.Writer) *Stream { return l.openSRX800(newPage(w)) }

func (l *Log) openSRX800(p *page) *Stream {
	l.settingsSRX800(p, l.Start)
	for _, e := range l.Events {
		switch {
		case e.Kind == PowerOn && e.Time > l.Start:
			l.settingsSRX800(p, e.Time)
		case e.Kind == Battery:
			p.text("Battery Status:", "changed: "+e.Time.Face().Format(lotekStamp), fmt.Sprintf("Voltage = %5.2fV", e.Volts), "")
		}
	}
	stars := strings.Repeat("*", 33)
	p.text(stars + " Data Segment " + stars)
	return &Stream{page: p, table: -1, day: -1}
}

func (l *Log) settingsSRX800(p *page, at decode.Clock) {
	p.text("SRX800 / 800D Information:", "Environment History:", "changed: "+at.Face().Format(lotekStamp), "",
		"Master Firmware: Version 9.12.5", "Receiver S/N:    "+l.Name(), "",
		"Active Configuration: 1", "Site Code: 001", "Code Set: Lotek3", "", "Antenna      Gain")
	for i := range l.Antennas {
		p.line("  %s          %d", l.Antenna(i), gain)
	}
	p.text("", fmt.Sprint("# Antennas = ", l.Antennas), "", "SCAN SETTINGS: ")
	p.line("Scan Time = 0:%04.1f", l.Dwell.Seconds())
	p.text("CRTO: DISABLED", "Scan Priority: Frequency", "", "Active scan_table:", "CHANNEL  FREQUENCY   STATUS     TYPE")
	for i, frequency := range l.Frequencies {
		p.line("%4d      %s    Enabled    ID Tag", i+1, frequency)
	}
	p.text("", "Noise Blank Level: 40", "", strings.Repeat("*", 80), "")
}

func (s *Stream) turnTo(t table) {
	if t != s.table {
		s.table = t
		t.open(s.page)
	}
}

// Add writes a row. It avoids fmt, as benchmarks ask for tens of millions of rows.
func (s *Stream) Add(r *Row) {
	s.turnTo(tableOf(r))
	if today := r.Time / day; today != s.day {
		s.day, s.date = today, r.Time.Face().Format(lotekDate)
	}
	seconds := int(r.Time % day / second)
	b := append(s.page.w.AvailableBuffer(), s.date...)
	b = append(twoDigits(b, seconds/3600), ':')
	b = append(twoDigits(b, seconds/60%60), ':')
	b = twoDigits(b, seconds%60)
	b = padded(b, r.Channel+1, 10)
	b = padded(b, int(r.Code), 8)
	b = append(append(b, "             A"...), byte('1'+r.Antenna))
	b = padded(b, lotekPower(r.Decibels), 8)
	if r.Motion != NoSensor {
		b = append(b, [...]string{Moving: "    1.0   MOTION/ACT", Still: "    0.0   MOTION/ACT"}[r.Motion]...)
	}
	if r.HasPosition {
		latitude, longitude := r.Position.Degrees()
		b = fmt.Appendf(b, "%+15.7f%+15.7f", latitude, longitude)
	}
	s.page.put(b)
}

// Close ends the log and returns the first error in writing it.
func (s *Stream) Close() error {
	s.page.text("", "End of Data")
	return s.page.flush()
}

func twoDigits(b []byte, n int) []byte { return append(b, byte('0'+n/10), byte('0'+n%10)) }

func padded(b []byte, n, width int) []byte {
	for rest := n; rest >= 10; rest /= 10 {
		width--
	}
	return strconv.AppendInt(append(b, "          "[:width-1]...), int64(n), 10)
}
