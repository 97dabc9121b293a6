package decode

import (
	"bytes"
	"math"
	"time"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

const (
	second Clock = 1e6
	minute       = 60 * second
	hour         = 60 * minute
	day          = 24 * hour
)

// timeOfDay is a time as written.
type timeOfDay struct {
	// since is the time from midnight, less any offset.
	since            Clock
	zoned, noSeconds bool
}

// parseHMS reads exactly HH:MM:SS, the form of nearly every row.
func parseHMS(b []byte) (Clock, bool) {
	if len(b) != 8 || b[2] != ':' || b[5] != ':' {
		return 0, false
	}
	h1, h0, m1, m0, s1, s0 := b[0]-'0', b[1]-'0', b[3]-'0', b[4]-'0', b[6]-'0', b[7]-'0'
	h := Clock(h1)*10 + Clock(h0)
	if h0 > 9 || h > 23 || m1 > 5 || m0 > 9 || s1 > 5 || s0 > 9 {
		return 0, false
	}
	return h*hour + Clock(m1*10+m0)*minute + Clock(s1*10+s0)*second, true
}

// parseTimeOfDay reads H:MM with optional seconds, fraction, AM or PM, and offset.
func parseTimeOfDay(b []byte) (t timeOfDay, ok bool) {
	if t.since, ok = parseHMS(b); ok {
		return t, true
	}
	read, ok := calendar.ParseTimeOfDay(b)
	return timeOfDay{since: Clock(read.Since.Microseconds()), zoned: read.Zoned, noSeconds: read.NoSeconds}, ok
}

// parseDayFraction reads a spreadsheet's days with a fraction, rounded to the milliseconds or seconds that its digits hold.
func parseDayFraction(b []byte) (Clock, bool) {
	const (
		millisecondDigits = 9
		lastDay           = 1e6
	)
	v, ok := parseFloat(b)
	if !ok || v < 0 || v > lastDay {
		return 0, false
	}
	unit := second
	if mark := bytes.IndexAny(b, ".,"); mark >= 0 && len(b)-mark > millisecondDigits {
		unit /= 1000
	}
	return Clock(math.Round(v*float64(day/unit))) * unit, true
}

// maxSpan is far longer than any receiver summarises into one row.
const maxSpan = 366 * 24 * time.Hour

// parseDuration reads seconds, M:SS or H:MM:SS, each with an optional fraction and the unit s.
func parseDuration(b []byte) (time.Duration, bool) {
	b = bytes.TrimSuffix(b, []byte{'s'})
	seconds := 0.0
	for parts := 1; ; parts++ {
		part, rest, more := bytes.Cut(b, []byte{':'})
		v, ok := parseFloat(part)
		if !ok || v < 0 || parts > 3 || parts > 1 && v >= 60 {
			return 0, false
		}
		if seconds, b = seconds*60+v, rest; seconds > maxSpan.Seconds() {
			return 0, false
		}
		if !more {
			return time.Duration(math.Round(seconds*1e6)) * time.Microsecond, true
		}
	}
}
