package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Moment is a date and time as written, before it is given a zone.
type Moment struct {
	// Face is the date and time of day, labelled UTC for want of a zone.
	Face time.Time
	// DateOnly is set where no time of day was written.
	DateOnly bool
	// Zone is the offset or abbreviation that was written, such as -08:00 or PDT. It may be empty.
	Zone string
}

// dateOrder says how to read a date such as 03/04/10.
type dateOrder int

const (
	unknownOrder dateOrder = iota
	dayFirst
	monthFirst
	yearFirst
)

// Day numbers outside these years are more likely another number in the wrong column.
const (
	firstSerial = 25569 // 1970-01-01
	lastSerial  = 73051 // 2100-01-01
)

const (
	clockPattern = `(\d{1,2})(?:[:h](\d\d)(?::(\d\d)([.,]\d+)?)?\s*(?:([ap])\.?\s?m\b\.?)?|\s*([ap])\.?m\b\.?)`
	zonePattern  = `(?:(?:utc|gmt)?\s*[+-]\d{1,2}(?::?\d\d)?|[a-z]{1,5})`
)

var (
	timeOfDay     = regexp.MustCompile(`(?:^|[\s,t_@])` + clockPattern + `\s*(` + zonePattern + `)?$`)
	compactStamp  = regexp.MustCompile(`^(\d{8}|\d{4}-\d\d-\d\d)[t _]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?$`)
	dottedClock   = regexp.MustCompile(`\s(\d{1,2})\.(\d\d)\.(\d\d)$`)
	dateWord      = regexp.MustCompile(`\d+|\pL+`)
	dateMarks     = regexp.MustCompile(`^[\pL\d\s,./'’-]+$`)
	offsetPattern = regexp.MustCompile(`(?i)^(?:utc|gmt)?\s*([+-])\s*(\d{1,2})(?::?([0-5]\d))?$`)

	errNotDate    = errors.New("is not a date: write it as 2024-09-30 or 2024-09-30 14:05")
	errNoSuchDate = errors.New("is not a day of the calendar")
	errNoSuchTime = errors.New("has a time of day that does not exist")
	errAmbiguous  = errors.New("could be day-first or month-first: write it as 2024-09-30")
	errShortYear  = errors.New("could start or end with its year: write it as 2024-09-30")
)

// ParseMoment reads a date that stands alone, with or without a time of day and an offset.
// It refuses one such as 03/04/2010. The error completes a sentence that starts with the text.
func ParseMoment(text string) (Moment, error) { return parseMoment(text, unknownOrder, false) }

func parseMoment(text string, order dateOrder, date1904 bool) (Moment, error) {
	text = strings.ToLower(strings.TrimSpace(typography.Replace(text)))
	if serial, err := ParseNumber(text, 0); err == nil && serial >= firstSerial && serial < lastSerial {
		return Moment{Face: fromSerial(serial, date1904), DateOnly: serial == float64(int(serial))}, nil
	}
	if m := compactStamp.FindStringSubmatch(text); m != nil {
		text = fmt.Sprintf("%s %s:%s:%02d%s", m[1], m[2], m[3], atoi(m[4]), m[5])
	}
	text = dottedClock.ReplaceAllString(text, " $1:$2:$3")
	moment := Moment{DateOnly: true}
	var clock time.Duration
	if m := timeOfDay.FindStringSubmatch(text); m != nil {
		var err error
		if clock, err = parseClock(m); err != nil {
			return Moment{}, err
		}
		text, moment = strings.TrimSuffix(text, m[0]), Moment{Zone: strings.ToUpper(m[7])}
	}
	date, err := parseDate(text, order)
	moment.Face = date.Add(clock)
	return moment, err
}

func parseClock(m []string) (time.Duration, error) {
	hour, minute, second, half := atoi(m[1]), atoi(m[2]), atoi(m[3]), m[5]+m[6]
	if half != "" {
		if hour > 12 {
			return 0, errNoSuchTime
		}
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	clock := time.Duration(hour*3600+minute*60+second) * time.Second
	if m[4] != "" {
		clock += time.Duration(atoi((m[4][1:] + "00000")[:6])) * time.Microsecond
	}
	if minute > 59 || second > 59 || clock > 24*time.Hour {
		return 0, errNoSuchTime
	}
	return clock, nil
}

func parseDate(text string, order dateOrder) (time.Time, error) {
	numbers, month, ok := dateParts(text)
	if !ok || !dateMarks.MatchString(text) {
		return time.Time{}, errNotDate
	}
	var year, day string
	switch {
	case month == 0 && len(numbers) == 1 && len(numbers[0]) == len("20060102"):
		year, month, day = numbers[0][:4], atoi(numbers[0][4:6]), numbers[0][6:]
	case month != 0 && len(numbers) == 2 && (len(numbers[0]) == 4 || order == yearFirst && len(numbers[1]) < 4):
		year, day = numbers[0], numbers[1]
	case month != 0 && len(numbers) == 2:
		day, year = numbers[0], numbers[1]
	case month != 0 || len(numbers) != 3:
		return time.Time{}, errNotDate
	case len(numbers[0]) == 4 || order == yearFirst && len(numbers[2]) < 4:
		year, month, day = numbers[0], atoi(numbers[1]), numbers[2]
	default:
		first, second := atoi(numbers[0]), atoi(numbers[1])
		switch {
		case order == unknownOrder && len(numbers[2]) == 2 && strings.Contains(text, "-"):
			return time.Time{}, errShortYear
		case first > 12 || second <= 12 && order == dayFirst:
			day, month, year = numbers[0], second, numbers[2]
		case second > 12 || first == second || order == monthFirst:
			month, day, year = first, numbers[1], numbers[2]
		default:
			return time.Time{}, errAmbiguous
		}
	}
	return calendarDate(year, month, atoi(day))
}

func calendarDate(yearText string, month, day int) (time.Time, error) {
	year := atoi(yearText)
	switch {
	case len(yearText) == 2 && year < 70:
		year += 2000
	case len(yearText) == 2:
		year += 1900
	case len(yearText) != 4 || year < 1900:
		return time.Time{}, errNotDate
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if date.Year() != year || int(date.Month()) != month || date.Day() != day {
		return time.Time{}, errNoSuchDate
	}
	return date, nil
}

// dateParts returns a lower-case date's numbers in order, and its month if that is written as a word.
func dateParts(text string) (numbers []string, month int, ok bool) {
	for _, word := range dateWord.FindAllString(text, -1) {
		begins := func(name string) bool { return len(word) >= 3 && strings.HasPrefix(strings.ToLower(name), word) }
		known := slices.Contains([]string{"st", "nd", "rd", "th", "of", "at"}, word)
		if word[0] >= '0' && word[0] <= '9' {
			numbers, known = append(numbers, word), true
		}
		for m := time.January; m <= time.December && month == 0; m++ {
			if begins(m.String()) {
				month, known = int(m), true
			}
		}
		for d := time.Sunday; d <= time.Saturday; d++ {
			known = known || begins(d.String())
		}
		if !known {
			return nil, 0, false
		}
	}
	return numbers, month, true
}

// atoi reads digits that a pattern has matched; none read as 0.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// ParseOffset reads an offset such as Z, UTC, -08:00 or UTC-8, as seconds east of Greenwich.
func ParseOffset(text string) (seconds int, ok bool) {
	text = typography.Replace(text)
	if slices.Contains([]string{"Z", "UTC", "GMT"}, strings.ToUpper(text)) {
		return 0, true
	}
	m := offsetPattern.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	seconds = atoi(m[2])*3600 + atoi(m[3])*60
	ok = seconds <= 14*3600
	if m[1] == "-" {
		seconds = -seconds
	}
	return seconds, ok
}

// In returns the moment as a time in zone. As an end, a bare date includes its day.
// The error completes a sentence that starts with the moment's text.
func (m Moment) In(zone *time.Location, end bool) (time.Time, error) {
	face := m.Face
	if end && m.DateOnly {
		face = face.AddDate(0, 0, 1)
	}
	offset, ok := ParseOffset(m.Zone)
	if m.Zone == "" {
		offset, _, _ = OffsetAt(face, zone)
		ok = true
	}
	// An abbreviation means different things round the world, so only the zone's own are known.
	for month := time.January; !ok && month <= time.December; month++ {
		var name string
		name, offset = time.Date(face.Year(), month, 1, 0, 0, 0, 0, zone).Zone()
		ok = name == m.Zone
	}
	if !ok {
		return time.Time{}, fmt.Errorf("is in %s, which %s does not use: write an offset such as -08:00", m.Zone, zone)
	}
	return face.Add(-time.Duration(offset) * time.Second).In(zone), nil
}

// OffsetAt returns the offset, in seconds east, of a clock in zone that shows face, and the span of faces that
// share it; an open end is the zero time. In the hour that a change repeats or skips, the earlier offset holds.
func OffsetAt(face time.Time, zone *time.Location) (offset int, from, to time.Time) {
	// No offset reaches a day, so this starts in the right period or an earlier one.
	at := face.Add(-24 * time.Hour).In(zone)
	// changeFace is the first face after the change at an instant.
	changeFace := func(change time.Time) time.Time {
		_, before := change.Add(-time.Second).Zone()
		_, after := change.Zone()
		return change.UTC().Add(time.Duration(max(before, after)) * time.Second)
	}
	for {
		_, offset = at.Zone()
		start, end := at.ZoneBounds()
		if !start.IsZero() {
			from = changeFace(start)
		}
		if end.IsZero() {
			return offset, from, time.Time{}
		}
		// Past its table of changes, Go ends a leap year's last period a day early.
		if !end.After(at) {
			end = at.Add(24 * time.Hour)
		}
		if to = changeFace(end); face.Before(to) {
			return offset, from, to
		}
		at = end
	}
}
