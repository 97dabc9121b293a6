// Package calendar parses dates, times of day and offsets, for receivers' logs and crews' sheets alike.
//
// It is strict, since a damaged row of a log must fail. Whether 04/07/2021 is day-first is the caller's to settle.
// A date is returned as its midnight, labelled UTC for want of a zone.
package calendar

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"time"
)

// firstYear is the earliest that two digits mean. Broken clocks read 1963 and 1980, and no log is from 2060.
const firstYear = 1960

// The errors complete a sentence that starts with the text.
var (
	ErrNotDate   = errors.New("is not a date")
	ErrNoSuchDay = errors.New("is not a day of the calendar")
)

// Date returns the start of a day, if there is such a day.
func Date(year, month, day int) (time.Time, error) {
	if year < 1000 || year > 9999 {
		return time.Time{}, ErrNotDate
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if int(t.Month()) != month || t.Day() != day {
		return time.Time{}, ErrNoSuchDay
	}
	return t, nil
}

// Year reads a year of two or four digits, or returns 0.
func Year(b []byte) int {
	year, ok := Digits(b)
	switch {
	case ok && len(b) == 4:
		return year
	case ok && len(b) == 2:
		return firstYear + (year+100-firstYear%100)%100
	}
	return 0
}

// Digits reads from one to nine digits and nothing else.
func Digits(b []byte) (int, bool) {
	n := 0
	for _, c := range b {
		if c -= '0'; c > 9 {
			return 0, false
		}
		n = n*10 + int(c)
	}
	return n, uint(len(b)-1) < 9
}

// ParseCompact reads a date such as 20100912.
func ParseCompact(b []byte) (time.Time, error) {
	n, ok := Digits(b)
	if !ok || len(b) != len("20060102") {
		return time.Time{}, ErrNotDate
	}
	return Date(n/10000, n/100%100, n%100)
}

// Numeric is a date of three numbers with one kind of mark between them.
type Numeric struct {
	Parts   [3][]byte
	Numbers [3]int
	Mark    byte
}

// ParseNumeric reads a date such as 2021-07-04, 4.7.2021 or 07/04/21.
func ParseNumeric(b []byte) (n Numeric, ok bool) {
	i := bytes.IndexAny(b, "/-.")
	if i < 0 {
		return n, false
	}
	n.Mark, n.Parts[0] = b[i], b[:i]
	n.Parts[1], n.Parts[2], _ = bytes.Cut(b[i+1:], b[i:i+1])
	for k, part := range n.Parts {
		if n.Numbers[k], ok = Digits(part); !ok {
			return n, false
		}
	}
	if n.YearFirst() {
		return n, len(n.Parts[1]) <= 2 && len(n.Parts[2]) <= 2
	}
	return n, len(n.Parts[0]) <= 2 && len(n.Parts[1]) <= 2 && Year(n.Parts[2]) != 0
}

// YearFirst reports whether the date starts with a whole year, and so has one reading.
func (n Numeric) YearFirst() bool { return len(n.Parts[0]) == 4 }

// YearInDoubt reports whether the date has the form 24-07-12, which may start or end with its year.
func (n Numeric) YearInDoubt() bool { return !n.YearFirst() && n.Mark == '-' && len(n.Parts[2]) == 2 }

// Date reads the date day-first or month-first, unless its year comes first.
func (n Numeric) Date(dayFirst bool) (time.Time, error) {
	switch {
	case n.YearFirst():
		return Date(n.Numbers[0], n.Numbers[1], n.Numbers[2])
	case dayFirst:
		return Date(Year(n.Parts[2]), n.Numbers[1], n.Numbers[0])
	}
	return Date(Year(n.Parts[2]), n.Numbers[0], n.Numbers[1])
}

var monthsThenWeekdays = strings.Fields("january february march april may june july august september october november december " +
	"monday tuesday wednesday thursday friday saturday sunday")

// ParseNamed reads a date that spells its month, such as 12-Sep-10 or Thursday, Sept. 2nd, 2010.
func ParseNamed(s string) (time.Time, error) {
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
		i := slices.IndexFunc(monthsThenWeekdays, func(name string) bool { return len(word) >= shortestName && strings.HasPrefix(name, word) })
		if i < 0 || i < 12 && month != 0 {
			return time.Time{}, ErrNotDate
		}
		if i < 12 {
			month = i + 1
		}
	}
	if len(numbers) != 2 || month == 0 {
		return time.Time{}, ErrNotDate
	}
	if len(numbers[0]) == len("2006") {
		slices.Reverse(numbers)
	}
	day, _ := Digits([]byte(numbers[0]))
	return Date(Year([]byte(numbers[1])), month, day)
}

// DayZero is the day from which spreadsheets and the SRX400 count.
var DayZero = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)

func isDigit(c byte) bool { return c-'0' <= 9 }
