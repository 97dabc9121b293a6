package decode

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// srx400 is the Code_log dump of the Lotek SRX400: settings, then one table whose dates are day numbers,
// with battery and GPS lines among its rows. It has no end marker.
func srx400() *dialect {
	return &dialect{
		name: "Lotek SRX400", lotekDates: true, sharesSettings: true, fixedHeadings: true,
		marks:  marksSRX400,
		adopt:  adoptSRX400,
		shape:  srx400Shape,
		reader: func(d *Decoder) reader { return &srx400Reader{environment{d: d, model: "SRX400"}} },
	}
}

// marksSRX400 minds the case of the title, because the legacy dialect has the same with a capital H.
func marksSRX400(l *line) bool {
	return l.String() == "Environment history:" || l.lower == "code_log data:"
}

func adoptSRX400(t *table, current bool) bool {
	if !t.has(roleDate, roleTime, roleChannel, roleAntenna, rolePower) || !current && (!t.hasKey("events") || !t.hasKey("code")) {
		return false
	}
	t.rules = lotekRules()
	last := max(t.index(roleChannel), t.index(roleCode), t.index(roleAntenna), t.index(rolePower))
	rest := &table{columns: t.columns[last+1:]}
	if !rest.has(roleCount) || rest.has(roleSpan) || rest.has(roleDate) || rest.has(roleTime) {
		return true
	}
	tail := srx400Tail{hasData: rest.hasKey("data"), hasSensor: rest.hasKey("sensor"), hasStop: rest.has(roleStopTime)}
	t.columns, t.tail = t.columns[:last+1], tail.read
	if t.separator != 0 { // the tail's words do not keep to their headings' cells
		t.columns = slices.DeleteFunc(t.columns, func(c column) bool { return c.name == "" })
		t.separator, t.punctuated, t.commas = 0, true, t.separator == ','
	}
	return true
}

func isDayNumber(word string) bool { return len(word) == dayNumberDigits && isWhole(word) }

func srx400Shape(l *line, _ bool) string {
	w := l.words
	if len(w) < 9 || !isDayNumber(w[0]) || !strings.Contains(w[1], ":") || !isWhole(w[2]) || !isWhole(w[3]) || !isWhole(w[5]) {
		return ""
	}
	// Events comes before the stop day, or before the coordinates of a row that has no stop.
	beforeStop := slices.IndexFunc(w[6:], func(word string) bool { return strings.Contains(word, ":") }) - 1
	if beforeStop < 0 && strings.Contains("WE", w[len(w)-1]) {
		beforeStop = len(w[6:]) - 2*dmsWords
	}
	if beforeStop < 1 || beforeStop > 3 {
		return ""
	}
	return "Date Time Channel Code Antenna Power " + []string{"", "Data ", "Data Sensor "}[beforeStop-1] + "Events Date Time"
}

// srx400Tail is what a header names after Power. Rows add coordinates, and may drop the stop, while GPS is on.
type srx400Tail struct{ hasData, hasSensor, hasStop bool }

var errSRX400Tail = errors.New("the fields after the power are not the header's data, events, stop time and position")

// read works from the end of the row, where the shapes are clearest.
func (t srx400Tail) read(d *Decoder, words []span) error {
	b, r := d.source.bytes, &d.row
	words, located := r.cutPosition(b, words)
	if n := len(words); n > 2 && slices.Contains(words[n-1].of(b), ':') {
		if d.readTimeCell(roleStopDate, words[n-2].of(b)) != nil || d.readTimeCell(roleStopTime, words[n-1].of(b)) != nil {
			return errSRX400Tail
		}
		words = words[:n-2]
	} else if t.hasStop && !located && (t.hasSensor || d.source.unended) {
		return errSRX400Tail // it could be a longer row that was cut off
	}
	values := len(words) - 1
	least, most := 0, 0
	if t.hasData {
		least, most = 1, 1
	}
	if t.hasSensor {
		most++
	}
	if values < least || values > most {
		return errSRX400Tail
	}
	count, ok := parseWhole(words[values].of(b), 1, maxCount)
	if r.Count = int32(count); !ok {
		return errSRX400Tail
	}
	if values > 0 && !isMissing(words[0].of(b)) && d.readSensor(words[0].of(b)) != nil {
		return errSRX400Tail
	}
	return nil
}

// dmsWords is degrees, minutes, seconds and a hemisphere.
const dmsWords = 4

// cutPosition takes two coordinates off the end of words, if they are there. N.A. or all zeros is no fix.
func (r *row) cutPosition(b []byte, words []span) ([]span, bool) {
	rest, longitude, ok := cutCoordinate(b, words, "EW", 180)
	if !ok {
		return words, false
	}
	rest, latitude, ok := cutCoordinate(b, rest, "NS", 90)
	if !ok && math.IsNaN(longitude) {
		return cutMissing(b, words), true // N.A. stood for both
	}
	if !ok {
		return words, false
	}
	if !math.IsNaN(latitude+longitude) && (latitude != 0 || longitude != 0) {
		r.Position, r.coordinates = Position{int32(math.Round(latitude * 1e7)), int32(math.Round(longitude * 1e7))}, 2
	}
	return rest, true
}

// cutMissing takes every N.A. off the end of words.
func cutMissing(b []byte, words []span) []span {
	for len(words) > 0 && isMissing(words[len(words)-1].of(b)) {
		words = words[:len(words)-1]
	}
	return words
}

func cutCoordinate(b []byte, words []span, hemispheres string, limit float64) (rest []span, degrees float64, ok bool) {
	n := len(words)
	if rest = cutMissing(b, words); len(rest) < n {
		return rest, math.NaN(), true
	}
	if n < dmsWords {
		return nil, 0, false
	}
	w := words[n-dmsWords:]
	whole, wholeOK := parseWhole(w[0].of(b), 0, int(limit))
	minutes, minutesOK := parseWhole(w[1].of(b), 0, 59)
	seconds, secondsOK := parseFloat(w[2].of(b))
	degrees = float64(whole) + float64(minutes)/60 + seconds/3600
	ok = wholeOK && minutesOK && secondsOK && seconds >= 0 && seconds < 60 && degrees <= limit
	switch string(w[3].of(b)) {
	case hemispheres[:1]:
		return words[:n-dmsWords], degrees, ok
	case hemispheres[1:]:
		return words[:n-dmsWords], -degrees, ok
	case "0":
		return words[:n-dmsWords], 0, ok && degrees == 0
	}
	return nil, 0, false
}

// switchesGPS reports whether a line turns GPS off, or on with a position from its seventh word, and has not run into a row.
func switchesGPS(l *line) bool {
	const mostWords = 6 + 2*dmsWords
	return l.starts("gps ") && len(l.words) <= mostWords && (!l.mayHoldRow() || strings.Contains(l.lower, " on "))
}

type srx400Reader struct{ environment }

func (r *srx400Reader) read(l *line) error {
	switch {
	case l.String() == "Environment History:", legacyModel(l) != "", l.starts("srx1200 data"):
		return errNotMine
	case l.lower == "environment history:":
		r.open()
	case l.starts("changed:"):
		return r.stamp(l)
	case l.lower == "code_log data:":
		r.rowsFollow()
		r.d.table = nil
	case len(l.words) > 2 && strings.EqualFold(l.words[2], "battery"):
		return r.battery(l)
	case r.block != nil, opensSettings(l):
		return r.environment.read(l)
	case l.lower == "start stop", l.lower == "latitude longitude", l.lower == "end of data", switchesGPS(l):
		// Each row shows for itself whether it has a stop and a position.
	default:
		return errNotMine
	}
	return nil
}

func (r *srx400Reader) battery(l *line) error {
	at, rest, err := r.d.moment(l.words)
	if err != nil {
		return err
	}
	if len(rest) < 2 || l.garbled || l.clocks() > 1 || r.d.source.unended && rest[1] != "OK" && rest[1] != "LOW" {
		return fmt.Errorf("the battery line %s is garbled", excerpt(l.String()))
	}
	r.close()
	s := Status{Time: at, Kind: Battery, Text: strings.Join(rest, " "), Low: strings.Contains(l.lower, " low")}
	s.Volts, _ = parseFloat([]byte(strings.TrimSuffix(rest[len(rest)-1], "V")))
	r.d.status(s)
	return nil
}

func (r *srx400Reader) flush() { r.close() }

func (r *srx400Reader) missingEnd() string {
	if r.block != nil && !r.used {
		return `it ends before "Code_log data:"`
	}
	return ""
}
