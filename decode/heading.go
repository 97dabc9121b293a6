package decode

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// role is what a column holds.
type role uint8

const (
	roleIgnored role = iota
	roleStamp
	roleDate
	roleTime
	roleMicroseconds
	roleYear
	roleDayOfYear
	roleHour
	roleMinute
	roleSecond
	roleFrequency
	roleChannel
	roleCode
	roleAntenna
	rolePower
	roleGain
	roleCount
	roleMortalities
	roleSpan
	roleStopDate
	roleStopTime
	roleSensor
	roleSensorType
	roleLatitude
	roleLongitude
	roleReceiver
	roleSite
	roleNoise
	roleValid
	roleIndex
	roleCodeset
	roles
)

// synonyms lists each role's headings as headingKey spells them. Of two in one table, the earlier wins.
var synonyms = [roles]string{
	roleStamp:        "datetime timestamp dateandtime detectiondatetime detectiontimestamp decodetime detectedat detected ts",
	roleDate:         "date detectiondate startdate",
	roleTime:         "time detectiontime timeofday starttime",
	roleMicroseconds: "usec microseconds",
	roleYear:         "year yr",
	roleDayOfYear:    "dayofyear julianday julian doy",
	roleHour:         "hour hr",
	roleMinute:       "minute min mn",
	roleSecond:       "second sec",
	roleFrequency:    "frequency freq tagfrequency tagfreq transmitterfrequency frq fr mhz khz",
	roleChannel:      "channel chan cha ch",
	roleCode:         "code tagcode transmittercode codenumber codeid idcode tagid tagidbpm tagnumberandmortality tagandmortality tagnumber tagno transmitterid tag id",
	roleAntenna:      "antenna ant antennaid antennanumber antennano",
	rolePower:        "power pwr rssi signal signalstrength sig strength powerlevel signalpower signallevel",
	roleGain:         "gain",
	roleCount:        "count counts events numdet duplicatecount duplicates hits detections numevents numhits nhits",
	roleMortalities:  "nummort",
	roleSpan:         "spanseconds span duration durationseconds durations durationsec durationsecs durationhhmmss durationhms durationmmss",
	roleStopDate:     "stopdate enddate",
	roleStopTime:     "stoptime endtime",
	roleSensor:       "sensor sensorvalue",
	roleSensorType:   "sensortype",
	roleLatitude:     "latitude lat",
	roleLongitude:    "longitude lon long lng",
	roleReceiver:     "receiver receiverid receivername rxserialnumber serialnumber serial rxid recid rx rcvr",
	roleSite:         "site station",
	roleNoise:        "noise",
	roleValid:        "valid",
	roleIndex:        "index",
	roleCodeset:      "codeset type protocol",
}

// meaning is the role of a heading, and its place among that role's synonyms.
type meaning struct {
	role role
	rank int
}

var meanings = func() map[string]meaning {
	m := map[string]meaning{}
	for r, keys := range synonyms {
		for rank, key := range strings.Fields(keys) {
			m[key] = meaning{role(r), rank}
		}
	}
	return m
}()

// column is one heading of a table.
type column struct {
	meaning
	key, name string
}

// headingKey keeps a heading's letters and digits, in lower case.
func headingKey(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' || r > '~' {
			return r
		}
		return -1
	}, strings.ToLower(name))
}

var brackets = strings.NewReplacer("[", "(", "（", "(")

// newColumn finds what a heading means, with or without a unit or a zone after it.
func newColumn(name string) column {
	c := column{key: headingKey(name), name: name}
	var ok bool
	if c.meaning, ok = meanings[c.key]; ok {
		return c
	}
	bare, _, _ := strings.Cut(brackets.Replace(name), "(")
	bare, _, _ = strings.Cut(headingKey(bare), "utc")
	for _, unit := range []string{"", "mhz", "khz", "hz", "dbm", "db", "local", "gmt", "dd", "deg"} {
		// A span in an unknown unit would be misread as seconds.
		if m, ok := meanings[strings.TrimSuffix(bare, unit)]; ok && m.role != roleSpan {
			return column{meaning: m, key: strings.TrimSuffix(bare, unit), name: name}
		}
	}
	return c
}

func isUnit(word string) bool {
	return word != "" && (word[0] == '[' || word[0] == '(') && headingKey(word) != "usec"
}

// wordColumns reads headings that only blanks part, so that Tag ID and Freq [MHz] are one column each.
func wordColumns(words []string) []column {
	const longestHeading = 3
	var columns []column
	for len(words) > 0 {
		n := min(longestHeading, len(words))
		for ; n > 1; n-- {
			key := headingKey(strings.Join(words[:n], ""))
			if m, ok := meanings[key]; ok && m.role != roleStamp && key != "codeid" && key != "idcode" {
				break
			}
		}
		if n < len(words) && isUnit(words[n]) {
			n++
		}
		columns, words = append(columns, newColumn(strings.Join(words[:n], " "))), words[n:]
	}
	return columns
}

// cellColumns reads headings that a separator parts. It returns nil where a spreadsheet
// made a cell of every word, because such rows do not line up with their headings.
func cellColumns(b []byte, separator byte) []column {
	var columns []column
	for _, s := range splitCells(nil, b, separator) {
		columns = append(columns, newColumn(string(s.of(b))))
	}
	for len(columns) > 0 && columns[len(columns)-1].name == "" {
		columns = columns[:len(columns)-1]
	}
	channels := slices.ContainsFunc(columns, func(c column) bool { return c.role == roleChannel })
	for i, c := range columns {
		splitTagID := i > 0 && c.key == "id" && columns[i-1].key == "tag"
		if isUnit(c.name) || channels && splitTagID || c.key == "cha" && columns[0].name == "" {
			return nil
		}
	}
	return columns
}

// maxColumns is far more than any receiver writes. It bounds the work that one line can cause.
const maxColumns = 512

var errGarbled = errors.New("is garbled")

func isStray(r rune) bool {
	return r > '~' || !isLetter(byte(r)) && !isDigit(byte(r)) && !strings.ContainsRune(" \t,;\"[]()/._-", r)
}

// isGarbled reports whether an unknown heading is a known one with a stray byte for a letter. To ignore it would lose a column.
func (c column) isGarbled(lostByte bool) bool {
	if _, known := meanings[c.key]; known || !lostByte && !strings.ContainsFunc(c.name, isStray) {
		return false
	}
	rest := headingKey(strings.Join(strings.FieldsFunc(c.name, isStray), ""))
	for key := range meanings {
		for i := 0; i <= len(key) && len(key) > 2; i++ {
			if rest == key[:i]+key[min(i+1, len(key)):] {
				return true
			}
		}
	}
	return false
}

// holdsRow reports whether a header has run into a row. Numbered headings, such as Pulse Width 1, do not count.
func (t *table) holdsRow() bool {
	numbers := 0
	for _, c := range t.columns {
		if c.name != "" && isNumeric(c.name) {
			numbers++
		}
	}
	return numbers > fewestNumbers
}

// parseHeader returns the table that a line heads. If it is a header that cannot be used, the error says why.
// LostByte says that a control byte was taken out of the line.
func parseHeader(b []byte, l *line, lostByte bool) (*table, error) {
	if len(l.words) < 3 && !bytes.ContainsAny(b, ",|") || len(l.words) > 4*maxColumns || l.clocks() > 0 || l.looksLikeRow() {
		return nil, nil
	}
	var fault error
	try := func(t *table) bool {
		t.header, t.stray = string(b), lostByte || bytes.ContainsFunc(b, isStray)
		known := t.assignRoles()
		// Prose can mention a time and a code too, but it is mostly other words.
		mostlyKnown := 2*known >= len(t.columns)
		if known < 2 || known == 2 && (!mostlyKnown || t.separator == 0) || !mostlyKnown && t.separator == 0 {
			return false
		}
		err := t.check()
		if t.holdsRow() || slices.ContainsFunc(t.columns, func(c column) bool { return c.role == roleIgnored && c.isGarbled(lostByte) }) {
			err = errGarbled
		}
		if err != nil && fault == nil {
			fault = fmt.Errorf("the header %s %w", excerpt(l.String()), err)
		}
		return err == nil
	}
	for _, separator := range []byte(",;\t|") {
		if bytes.IndexByte(b, separator) >= 0 {
			if t := (&table{separator: separator, columns: cellColumns(b, separator)}); try(t) {
				return t, nil
			}
		}
	}
	t := &table{columns: wordColumns(l.words), punctuated: bytes.ContainsAny(b, `,;"`), commas: l.commas}
	if fault == nil && try(t) {
		return t, nil
	}
	return nil, fault
}
