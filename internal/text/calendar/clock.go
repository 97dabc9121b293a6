package calendar

import (
	"bytes"
	"time"
)

// TimeOfDay is a time as written.
type TimeOfDay struct {
	// Since is the time from midnight, less any offset.
	Since time.Duration
	// Zoned is set where an offset was written.
	Zoned, NoSeconds bool
}

// sixtieths reads two digits that count minutes or seconds.
func sixtieths(b []byte) (time.Duration, bool) {
	if len(b) < 2 {
		return 0, false
	}
	n, ok := Digits(b[:2])
	return time.Duration(n), ok && n < 60
}

// ParseTimeOfDay reads H:MM with optional seconds, fraction, AM or PM, and offset. It keeps microseconds.
func ParseTimeOfDay(b []byte) (t TimeOfDay, ok bool) {
	colon := bytes.IndexByte(b, ':')
	if colon < 1 || colon > 2 {
		return t, false
	}
	hour, hourOK := Digits(b[:colon])
	minute, minuteOK := sixtieths(b[colon+1:])
	if !hourOK || !minuteOK || hour > 23 {
		return t, false
	}
	t.Since, b = time.Duration(hour)*time.Hour+minute*time.Minute, b[colon+3:]
	if t.NoSeconds = len(b) == 0 || b[0] != ':'; !t.NoSeconds {
		second, ok := sixtieths(b[1:])
		if !ok {
			return t, false
		}
		t.Since, b = t.Since+second*time.Second, b[3:]
		if len(b) > 1 && (b[0] == '.' || b[0] == ',') && isDigit(b[1]) {
			unit := time.Second
			for b = b[1:]; len(b) > 0 && isDigit(b[0]); b = b[1:] {
				unit /= 10
				t.Since += time.Duration(b[0]-'0') * unit
			}
			t.Since = t.Since.Truncate(time.Microsecond)
		}
	}
	if b = bytes.TrimLeft(b, " \t"); len(b) == 0 {
		return t, true
	}
	if afternoon, ok := ParseMeridiem(b); ok {
		t.Since %= 12 * time.Hour
		if afternoon {
			t.Since += 12 * time.Hour
		}
		return t, hour >= 1 && hour <= 12
	}
	offset, ok := ParseOffset(b)
	t.Since, t.Zoned = t.Since-offset, true
	return t, ok
}

// ParseMeridiem reads AM or PM.
func ParseMeridiem(b []byte) (afternoon, ok bool) {
	switch string(b) {
	case "AM", "am", "a.m.", "A.M.":
		return false, true
	case "PM", "pm", "p.m.", "P.M.":
		return true, true
	}
	return false, false
}

// ParseOffset reads Z, UTC, -08, -0800, -08:00 or UTC-8, as the time ahead of Greenwich.
func ParseOffset(b []byte) (time.Duration, bool) {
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
	hour, hourOK := Digits(hours)
	minute, minuteOK := sixtieths(minutes)
	if !hourOK || !minuteOK || hour > 14 {
		return 0, false
	}
	offset := time.Duration(hour)*time.Hour + minute*time.Minute
	if b[0] == '-' {
		offset = -offset
	}
	return offset, true
}
