package decode

import (
	"bytes"
	"math"
	"time"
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

func twoDigits(b []byte) (Clock, bool) {
	if len(b) < 2 || !isDigit(b[0]) || !isDigit(b[1]) {
		return 0, false
	}
	return Clock(b[0]-'0')*10 + Clock(b[1]-'0'), true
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
	colon := bytes.IndexByte(b, ':')
	if colon < 1 || colon > 2 {
		return t, false
	}
	h, hourOK := parseDigits(b[:colon])
	m, minuteOK := twoDigits(b[colon+1:])
	if !hourOK || !minuteOK || h > 23 || m > 59 {
		return t, false
	}
	t.since, b = Clock(h)*hour+m*minute, b[colon+3:]
	if t.noSeconds = len(b) == 0 || b[0] != ':'; !t.noSeconds {
		s, ok := twoDigits(b[1:])
		if !ok || s > 59 {
			return t, false
		}
		t.since, b = t.since+s*second, b[3:]
		if len(b) > 1 && (b[0] == '.' || b[0] == ',') && isDigit(b[1]) {
			unit := second
			for b = b[1:]; len(b) > 0 && isDigit(b[0]); b = b[1:] {
				unit /= 10
				t.since += Clock(b[0]-'0') * unit
			}
		}
	}
	if b = bytes.TrimLeft(b, " \t"); len(b) == 0 {
		return t, true
	}
	if afternoon, ok := parseMeridiem(b); ok {
		t.since -= Clock(h/12) * 12 * hour
		if afternoon {
			t.since += 12 * hour
		}
		return t, h >= 1 && h <= 12
	}
	offset, ok := parseOffset(b)
	t.since, t.zoned = t.since-offset, true
	return t, ok
}

func parseMeridiem(b []byte) (afternoon, ok bool) {
	switch string(b) {
	case "AM", "am", "a.m.", "A.M.":
		return false, true
	case "PM", "pm", "p.m.", "P.M.":
		return true, true
	}
	return false, false
}

// parseOffset reads Z, UTC, -08, -0800, -08:00 or UTC-8.
func parseOffset(b []byte) (Clock, bool) {
	for _, name := range [...]string{"Z", "z", "UTC", "utc", "GMT"} {
		if rest, ok := bytes.CutPrefix(b, []byte(name)); ok {
			if len(rest) == 0 {
				return 0, true
			}
			b = rest
		}
	}
	if len(b) < 2 || b[0] != '+' && b[0] != '-' {
		return 0, false
	}
	hours, minutes := b[1:], []byte("00")
	if n := len(hours); n > 2 {
		hours, minutes = bytes.TrimSuffix(hours[:n-2], []byte{':'}), hours[n-2:]
	}
	h, hourOK := parseDigits(hours)
	m, minuteOK := twoDigits(minutes)
	if !hourOK || !minuteOK || h > 14 || m > 59 {
		return 0, false
	}
	offset := Clock(h)*hour + m*minute
	if b[0] == '-' {
		offset = -offset
	}
	return offset, true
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
