package decode

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// firstYear is the earliest that two digits mean. Broken clocks read 1963 and 1980, and no log is from 2060.
	firstYear = 1960
	// dayZero is 1899-12-30, from which Excel and the SRX400 count days.
	dayZero = -25569 * day
	// dayNumberDigits is the width of every day number from 1927 to 2173.
	dayNumberDigits = 5
)

var errDate = errors.New("is not a date")

// midnight returns the start of a day, if there is such a day.
func midnight(year, month, dayOfMonth int) (Clock, error) {
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if year < 1000 || year > 9999 || int(t.Month()) != month || t.Day() != dayOfMonth {
		return 0, errDate
	}
	return Clock(t.UnixMicro()), nil
}

// fullYear reads a year of two or four digits, or returns 0.
func fullYear(b []byte) int {
	year, ok := parseDigits(b)
	switch {
	case ok && len(b) == 4:
		return year
	case ok && len(b) == 2:
		return firstYear + (year+100-firstYear%100)%100
	}
	return 0
}

// numericDate is three numbers with one kind of mark between them.
type numericDate struct {
	parts   [3][]byte
	numbers [3]int
	mark    byte
}

func parseNumericDate(b []byte) (n numericDate, ok bool) {
	i := bytes.IndexAny(b, "/-.")
	if i < 0 {
		return n, false
	}
	n.mark, n.parts[0] = b[i], b[:i]
	n.parts[1], n.parts[2], _ = bytes.Cut(b[i+1:], b[i:i+1])
	for k, part := range n.parts {
		if n.numbers[k], ok = parseDigits(part); !ok {
			return n, false
		}
	}
	if n.yearFirst() {
		return n, len(n.parts[1]) <= 2 && len(n.parts[2]) <= 2
	}
	return n, len(n.parts[0]) <= 2 && len(n.parts[1]) <= 2 && fullYear(n.parts[2]) != 0
}

func (n numericDate) yearFirst() bool { return len(n.parts[0]) == 4 }

// asLotekWrites reports whether the date has the form MM/DD/YY or MM-DD-YY.
func (n numericDate) asLotekWrites() bool {
	return len(n.parts[0]) == 2 && len(n.parts[1]) == 2 && len(n.parts[2]) == 2 && n.mark != '.'
}

func (n numericDate) in(order DateOrder) (Clock, error) {
	switch {
	case n.yearFirst():
		return midnight(n.numbers[0], n.numbers[1], n.numbers[2])
	case order == DayFirst:
		return midnight(fullYear(n.parts[2]), n.numbers[1], n.numbers[0])
	}
	return midnight(fullYear(n.parts[2]), n.numbers[0], n.numbers[1])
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
	if n, ok := parseDigits(b); ok {
		switch len(b) {
		case dayNumberDigits:
			return dayZero + Clock(n)*day, nil
		case len("20060102"):
			return midnight(n/10000, n/100%100, n%100)
		}
		return 0, errDate
	}
	if n, ok := parseNumericDate(b); ok {
		return d.orderedDate(n)
	}
	return parseNamedDate(string(b))
}

// parseNamedDate reads a date that spells its month, such as 12-Sep-10 or Thursday, Sept. 2nd, 2010.
func parseNamedDate(s string) (Clock, error) {
	const shortestName = 3
	month := 0
	var numbers []string
	for _, word := range strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return strings.ContainsRune(" \t,./-", r) }) {
		if isDigit(word[0]) {
			for _, suffix := range []string{"st", "nd", "rd", "th"} {
				word = strings.TrimSuffix(word, suffix)
			}
			numbers = append(numbers, word)
			continue
		}
		abbreviates := func(name string) bool { return len(word) >= shortestName && strings.HasPrefix(name, word) }
		i := slices.IndexFunc(strings.Fields("january february march april may june july august september october november december "+
			"monday tuesday wednesday thursday friday saturday sunday"), abbreviates)
		if i < 0 || i < 12 && month != 0 {
			return 0, errDate
		}
		if i < 12 {
			month = i + 1
		}
	}
	if len(numbers) != 2 {
		return 0, errDate
	}
	if len(numbers[0]) == len("2006") {
		slices.Reverse(numbers)
	}
	dayOfMonth, _ := parseDigits([]byte(numbers[0]))
	return midnight(fullYear([]byte(numbers[1])), month, dayOfMonth)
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
		if _, ok := parseMeridiem([]byte(words[n])); ok {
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
