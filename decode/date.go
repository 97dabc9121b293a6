package decode

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// dayNumberDigits is the width of every day number from 1927 to 2173.
const dayNumberDigits = 5

var dayZero = Clock(calendar.DayZero.UnixMicro())

// startOf turns what the calendar says of a date into a clock's reading.
func startOf(date time.Time, err error) (Clock, error) {
	if err != nil {
		return 0, calendar.ErrNotDate
	}
	return Clock(date.UnixMicro()), nil
}

// asLotekWrites reports whether a date has the form MM/DD/YY or MM-DD-YY.
func asLotekWrites(n calendar.Numeric) bool {
	return len(n.Parts[0]) == 2 && len(n.Parts[1]) == 2 && len(n.Parts[2]) == 2 && n.Mark != '.'
}

func (order DateOrder) read(n calendar.Numeric) (Clock, error) {
	return startOf(n.Date(order == DayFirst))
}

// date reads a date in any form, and returns the start of its day.
func (d *Decoder) date(b []byte) (Clock, error) {
	c := &d.dates
	if len(b) > 0 && string(b) == string(c.lastText) {
		return c.last, nil
	}
	at, err := d.parseDate(b)
	if err == nil {
		c.lastText, c.last = append(c.lastText[:0], b...), at
	}
	return at, err
}

func (d *Decoder) parseDate(b []byte) (Clock, error) {
	if n, ok := calendar.Digits(b); ok {
		if len(b) == dayNumberDigits {
			return dayZero + Clock(n)*day, nil
		}
		return startOf(calendar.ParseCompact(b))
	}
	if n, ok := calendar.ParseNumeric(b); ok {
		return d.orderedDate(n)
	}
	return startOf(calendar.ParseNamed(string(b)))
}

// cutStamp parts a date from the time of day that follows it, if any.
func cutStamp(b []byte) (date, clock []byte) {
	i := bytes.IndexByte(b, ':')
	if i < 0 {
		return b, nil
	}
	for n := 0; n < 2 && i > 0 && isDigit(b[i-1]); n++ {
		i--
	}
	end := i
	for end > 0 && strings.IndexByte(" Tt\t,_", b[end-1]) >= 0 {
		end--
	}
	return b[:end], b[i:]
}

var errStamp = errors.New("is not a date and a time of day")

// stamp reads a date and time written together, a spreadsheet's serial number, or Unix seconds.
func (d *Decoder) stamp(b []byte) (Clock, timeOfDay, error) {
	date, clock := cutStamp(b)
	if clock == nil {
		return parseNumericStamp(b)
	}
	t, ok := parseTimeOfDay(clock)
	if !ok || len(date) == 0 {
		return 0, t, errStamp
	}
	start, err := d.date(date)
	return start, t, err
}

func parseNumericStamp(b []byte) (Clock, timeOfDay, error) {
	const unixDigits = 10 // from 2001 on
	whole := bytes.IndexAny(b, ".,")
	if whole < 0 {
		whole = len(b)
	}
	if at, ok := parseDayFraction(b); ok && whole == dayNumberDigits {
		return dayZero + at/day*day, timeOfDay{since: at % day}, nil
	}
	if v, ok := parseFloat(b); ok && whole == unixDigits && b[0] == '1' && v < 2e9 {
		return 0, timeOfDay{since: Clock(v*1e6 + 0.5), zoned: true}, nil
	}
	return 0, timeOfDay{}, errStamp
}

// moment reads the date and time at the start of words, and returns the words that follow.
func (d *Decoder) moment(words []string) (Clock, []string, error) {
	n := 1 + slices.IndexFunc(words, func(w string) bool { return strings.Contains(w, ":") })
	if n > 0 && n < len(words) {
		if _, ok := calendar.ParseMeridiem([]byte(words[n])); ok {
			n++
		}
	}
	text := strings.Join(words[:n], " ")
	start, t, err := d.stamp([]byte(text))
	if err == nil && d.source.droppedInside && len(text) != len("01/02/06 15:04:05") {
		err = errors.New("has a control byte where a digit may have been")
	}
	if err != nil {
		return 0, nil, fmt.Errorf("%s %w", excerpt(strings.Join(words, " ")), err)
	}
	return start + t.since, words[n:], nil
}
