package decode

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Bounds that catch a number from the wrong column, or two that ran together.
const (
	maxChannel = 9999
	maxGain    = 255
	maxCount   = 1e7
)

var (
	errNumber    = errors.New("is not a number, or is out of range")
	errFrequency = errors.New("is not in MHz or kHz, such as 149.500")
	errTime      = errors.New("is not a time of day")
	errBeeper    = errors.New("marks an uncoded beeper tag, which redd cannot tell from another")
	errNoTag     = errors.New("marks a status row, not a detection")
)

// readCells reads the commonest cells in their commonest form itself, for speed, and leaves the rest to readCell.
func (d *Decoder) readCells(t *table, cells []span) error {
	b, r := d.source.bytes, &d.row
	for i, s := range cells {
		c, cell := &t.columns[i], s.of(b)
		switch c.role {
		case roleIgnored, roleSensorType:
			continue
		case roleDate:
			if len(cell) > 0 && string(cell) == string(d.dates.lastText) {
				r.day = d.dates.last
				continue
			}
		case roleTime:
			if since, ok := parseHMS(cell); ok {
				r.Time += since
				continue
			}
		case roleChannel:
			if n, ok := calendar.Digits(cell); ok && n <= maxChannel {
				r.channel, r.hasChannel = int32(n), true
				continue
			}
		case roleCode:
			if n, ok := calendar.Digits(cell); ok && n <= t.maxCode {
				r.Code = int32(n)
				continue
			}
		case roleAntenna:
			if name, ok := d.names.antennas.lookUp(t, cell); ok {
				r.Antenna = name
				continue
			}
		case rolePower:
			if n, ok := calendar.Digits(cell); ok && n <= t.maxPower {
				r.Power = int16(n)
				continue
			}
		case roleLatitude:
			if v, ok := parseDegrees(cell, 90); ok {
				r.Position.Latitude = v
				r.coordinates++
				continue
			}
		case roleLongitude:
			if v, ok := parseDegrees(cell, 180); ok {
				r.Position.Longitude = v
				r.coordinates++
				continue
			}
		}
		if err := d.readCell(t, c.role, cell); err != nil {
			return fmt.Errorf("%s %s %w", c.name, excerpt(cell), err)
		}
	}
	return nil
}

func (d *Decoder) readCell(t *table, c role, cell []byte) (err error) {
	r := &d.row
	n, ok := 0, true
	if isMissing(cell) && t.mayLack(c) {
		return nil
	}
	switch c {
	case roleFrequency:
		r.Frequency, err = d.frequency(cell)
	case roleChannel:
		if r.Frequency, ok = parseFrequency(cell); ok && !t.strict {
			return nil
		}
		n, ok = parseWhole(cell, 0, maxChannel)
		r.channel, r.hasChannel = int32(n), true
	case roleCode:
		n, ok = parseWhole(cell, 0, t.maxCode)
		r.Code = int32(n)
	case roleAntenna:
		r.Antenna, err = d.name(t, &d.names.antennas, cell, "")
	case rolePower:
		v, valid := parseFloat(cell)
		whole := math.Round(v)
		r.Power, ok = int16(whole), valid && whole >= float64(t.minPower) && whole <= float64(t.maxPower) && (v == whole || !t.strict)
	case roleGain:
		n, ok = parseWhole(cell, -maxGain, maxGain)
		r.Gain, r.HasGain = int16(n), true
	case roleCount:
		n, ok = parseWhole(cell, 0, maxCount)
		r.Count = int32(max(n, 1))
	case roleMortalities:
		n, ok = parseWhole(cell, 0, maxCount)
		r.mortalities, r.hasMortalities = int32(n), true
	case roleSpan:
		r.Span, ok = parseDuration(cell)
	case roleSensor:
		return d.readSensor(cell)
	case roleLatitude, roleLongitude:
		ok = false // readCells takes every sound one
	case roleReceiver:
		if string(cell) != t.unsetReceiver {
			r.Receiver, err = d.name(t, &d.names.receivers, cell, "")
		}
	case roleSite:
		r.Receiver, err = d.name(t, &d.names.sites, cell, "site-")
	case roleNoise, roleValid:
		// Other tables have a noise level under the same heading.
		flag, known := parseBool(cell)
		if ok = known || !t.strict; known {
			r.Noise, r.saysNoise = r.Noise || flag == (c == roleNoise), r.saysNoise || c == roleNoise
		}
	case roleIndex:
		_, ok = parseWhole(cell, 0, math.MaxInt32)
		ok = ok || !t.strict
	case roleCodeset:
		return checkCodeset(cell)
	default:
		return d.readTimeCell(c, cell)
	}
	if !ok {
		return errNumber
	}
	return err
}

// readTimeCell adds a cell's share of the row's time.
func (d *Decoder) readTimeCell(c role, cell []byte) (err error) {
	r := &d.row
	var t timeOfDay
	add := func(low, high int, unit Clock) {
		n, ok := parseWhole(cell, low, high)
		if t.since = Clock(n-low) * unit; !ok {
			err = errNumber
		}
	}
	switch c {
	case roleStamp:
		r.day, t, err = d.stamp(cell)
	case roleDate:
		date, _ := cutStamp(cell)
		r.day, err = d.date(date)
	case roleTime:
		if t, err = parseTimeCell(cell); err == nil {
			err = d.readOwnDate(cell)
		}
	case roleStopDate:
		r.stopDay, err = d.date(cell)
		r.hasStopDay = true
	case roleStopTime:
		var stop timeOfDay
		if date, clock := cutStamp(cell); len(date) > 0 && clock != nil {
			r.stopDay, stop, err = d.stamp(cell)
			r.hasStopDay = true
		} else {
			stop, err = parseTimeCell(cell)
		}
		r.stopTime, r.hasStop = stop.since, true
	case roleYear:
		if len(cell) == 1 {
			cell = []byte{'0', cell[0]}
		}
		r.day, err = startOf(calendar.Date(calendar.Year(cell), 1, 1))
	case roleDayOfYear:
		add(1, 366, day)
	case roleHour:
		add(0, 23, hour)
	case roleMinute:
		add(0, 59, minute)
	case roleSecond:
		add(0, 59, second)
	case roleMicroseconds:
		if n := len(cell) - len(",000"); n > 0 && strings.IndexByte(",. ", cell[n]) >= 0 { // a spreadsheet's thousands mark
			cell = slices.Concat(cell[:n], cell[n+1:])
		}
		add(0, int(second)-1, 1)
	}
	r.Time += t.since
	r.UTC, r.noSeconds = r.UTC || t.zoned, r.noSeconds || t.noSeconds
	return err
}

// parseTimeCell reads a time of day, also as a spreadsheet gives it: after a date of its own, or as part of a day.
func parseTimeCell(cell []byte) (timeOfDay, error) {
	date, clock := cutStamp(cell)
	if t, ok := parseTimeOfDay(clock); ok && (len(date) == 0 || len(date) >= len("1/1/00")) {
		return t, nil
	}
	if since, ok := parseDayFraction(cell); ok && since < day {
		return timeOfDay{since: since}, nil
	}
	return timeOfDay{}, errTime
}

// readOwnDate takes the date in a time cell over that in the date column, unless it is a spreadsheet's day zero.
func (d *Decoder) readOwnDate(cell []byte) (err error) {
	date, clock := cutStamp(cell)
	if len(date) == 0 || clock == nil || bytes.Contains(date, []byte("1899")) || bytes.Contains(date, []byte("190")) {
		return nil
	}
	d.row.ownDay, err = d.date(date)
	d.row.hasOwnDay = true
	return err
}

func (d *Decoder) frequency(cell []byte) (Frequency, error) {
	if d.dialect.frequency != nil {
		return d.dialect.frequency(d, cell)
	}
	return readFrequency(cell)
}

func readFrequency(cell []byte) (Frequency, error) {
	if f, ok := parseFrequency(cell); ok {
		return f, nil
	}
	return 0, errFrequency
}

func (d *Decoder) readSensor(cell []byte) error {
	r := &d.row
	if r.Sensor, r.HasSensor = parseFloat(cell); r.HasSensor {
		return nil
	}
	is := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return bytes.EqualFold(cell, []byte(w)) })
	}
	switch {
	case is("active", "moving", "motion", "alive", "live"):
		r.Sensor, r.HasSensor = 1, true
	case is("inactive", "motionless", "still", "idle", "mortality", "mort", "dead"):
		r.Sensor, r.HasSensor = 0, true
	case slices.ContainsFunc(cell, func(c byte) bool { return !isLetter(c) && c != ' ' }):
		return errNumber
	default:
		d.warnOnce("a sensor value is a word other than Active or Inactive; such rows are kept without a sensor value")
	}
	return nil
}

func parseBool(cell []byte) (value, known bool) {
	switch string(cell) {
	case "true", "TRUE", "True", "yes", "YES", "Yes", "1":
		return true, true
	case "false", "FALSE", "False", "no", "NO", "No", "0":
		return false, true
	}
	return false, false
}

func checkCodeset(cell []byte) error {
	switch {
	case len(cell) >= 4 && cell[0]|0x20 == 'b' && bytes.EqualFold(cell[:4], []byte("beep")):
		return errBeeper
	case string(cell) == "STATUS":
		return errNoTag
	}
	return nil
}
