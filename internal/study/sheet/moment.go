package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/text/calendar"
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
	timeOfDay    = regexp.MustCompile(`(?:^|[\s,t_@])` + clockPattern + `\s*(` + zonePattern + `)?$`)
	compactStamp = regexp.MustCompile(`^(\d{8}|\d{4}-\d\d-\d\d)[t _]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?$`)
	isoOffset    = regexp.MustCompile(`^[+-]\d\d:\d\d$`)
	dottedClock  = regexp.MustCompile(`\s(\d{1,2})\.(\d\d)\.(\d\d)$`)
	dateWord     = regexp.MustCompile(`\d+|\pL+`)
	dateMarks    = regexp.MustCompile(`^[\pL\d\s,./'’-]+$`)

	errNotDate    = errors.New("is not a date: write it as 2024-09-30 or 2024-09-30 14:05")
	errNoSuchTime = errors.New("has a time of day that does not exist")
	errAmbiguous  = errors.New("could be day-first or month-first: write it as 2024-09-30")
	errShortYear  = errors.New("could start or end with its year: write it as 2024-09-30")
)

// ParseMoment reads a date that stands alone, with or without a time of day and an offset.
// It refuses one such as 03/04/2010. The error completes a sentence that starts with the text.
func ParseMoment(text string) (Moment, error) { return parseMoment(text, unknownOrder, false) }

func parseMoment(text string, order dateOrder, date1904 bool) (Moment, error) {
	if moment, ok := parseISO(text); ok {
		return moment, nil
	}
	return parseAnyForm(text, order, date1904)
}

// parseISO is a short cut for the form that most tables use. Every command reads them, and parseAnyForm is slow.
func parseISO(text string) (_ Moment, ok bool) {
	const day, second = len(time.DateOnly), len(time.DateTime)
	face, zone, layout := text, "", time.DateOnly
	if len(text) >= second && (text[day] == 'T' || text[day] == ' ') && text[day+1] != ' ' {
		face, zone, layout = text[:day]+" "+text[day+1:second], text[second:], time.DateTime
	}
	at, err := time.Parse(layout, face)
	plainZone := zone == "" || zone == "Z" || isoOffset.MatchString(zone)
	return Moment{Face: at, DateOnly: layout == time.DateOnly, Zone: zone}, err == nil && at.Year() >= 1970 && at.Year() < 2100 && plainZone
}

func parseAnyForm(text string, order dateOrder, date1904 bool) (Moment, error) {
	text = strings.ToLower(strings.TrimSpace(typography.Replace(text)))
	number, _ := respell(text, 0)
	if serial, err := strconv.ParseFloat(number, 64); err == nil && serial >= firstSerial && serial < lastSerial {
		return Moment{Face: fromSerial(number, date1904), DateOnly: serial == float64(int(serial))}, nil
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

// parseClock reads a match of clockPattern. People also write 24:00, 0:30 am and 2 pm, which no receiver does.
func parseClock(m []string) (time.Duration, error) {
	hour, rest, half := atoi(m[1]), fmt.Sprintf(":%02d:%02d%s", atoi(m[2]), atoi(m[3]), m[4]), m[5]+m[6]
	switch {
	case half != "":
		hour, rest = cmp.Or(hour, 12), rest+half+"m"
	case hour == 24 && strings.Trim(rest, ":.,0") == "":
		return 24 * time.Hour, nil
	}
	clock, ok := calendar.ParseTimeOfDay([]byte(strconv.Itoa(hour) + rest))
	if !ok {
		return 0, errNoSuchTime
	}
	return clock.Since, nil
}

// parseDate reads a lower-case date however its parts are set off.
func parseDate(text string, order dateOrder) (time.Time, error) {
	if !dateMarks.MatchString(text) {
		return time.Time{}, errNotDate
	}
	words := slices.DeleteFunc(dateWord.FindAllString(text, -1), isFiller)
	var numbers []int
	for i, word := range words {
		if word[0] <= '9' {
			numbers = append(numbers, i)
		}
	}
	if order == yearFirst && len(numbers) > 1 && len(words[numbers[0]]) == 2 && len(words[numbers[len(numbers)-1]]) < 4 {
		words[numbers[0]] = strconv.Itoa(calendar.Year([]byte(words[numbers[0]])))
	}
	mark := "/"
	if strings.Contains(text, "-") {
		mark = "-"
	}
	date, err := readDate(strings.Join(words, mark), len(numbers) < len(words), order)
	if errors.Is(err, calendar.ErrNotDate) || err == nil && date.Year() < 1900 {
		return time.Time{}, errNotDate
	}
	return date, err
}

// isFiller reports whether a word of a date says nothing of which day it is.
func isFiller(word string) bool {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if len(word) >= 3 && strings.HasPrefix(strings.ToLower(d.String()), word) {
			return true
		}
	}
	return slices.Contains([]string{"st", "nd", "rd", "th", "of", "at"}, word)
}

func readDate(text string, named bool, order dateOrder) (time.Time, error) {
	if named {
		return calendar.ParseNamed(text)
	}
	n, ok := calendar.ParseNumeric([]byte(text))
	first, second := n.Numbers[0], n.Numbers[1]
	switch {
	case !ok:
		return calendar.ParseCompact([]byte(text))
	case order == unknownOrder && n.YearInDoubt():
		return time.Time{}, errShortYear
	case n.YearFirst(), first > 12, second <= 12 && order == dayFirst:
		return n.Date(true)
	case second > 12, first == second, order == monthFirst:
		return n.Date(false)
	}
	return time.Time{}, errAmbiguous
}

// atoi reads digits that a pattern has matched; none read as 0.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// ParseOffset reads an offset such as Z, UTC, -08:00 or UTC-8, as seconds east of Greenwich.
func ParseOffset(text string) (seconds int, ok bool) {
	offset, ok := calendar.ParseOffset([]byte(strings.ToUpper(strings.Join(strings.Fields(typography.Replace(text)), ""))))
	return int(offset.Seconds()), ok && offset.Abs() <= 14*time.Hour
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
	// People go on writing one for some years after the zone has dropped it.
	const rememberedMonths = 10 * 12
	for back := 0; !ok && back < rememberedMonths; back++ {
		var name string
		name, offset = time.Date(face.Year(), time.December-time.Month(back), 1, 0, 0, 0, 0, zone).Zone()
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
