package decode

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// table is the layout of the rows under one header.
type table struct {
	header  string
	columns []column
	// separator parts the cells. Where it is 0, any run of blanks does, and so do
	// quotes and semicolons if punctuated is set, and commas if commas is.
	separator          byte
	punctuated, commas bool
	// stray is set where the header has a byte that no receiver puts in one.
	stray bool
	// offset is the zone that the time's heading names, if zoned is set.
	offset Clock
	zoned  bool

	rules
	// inferred marks a layout that no header confirms, and configured one from Options.Columns.
	inferred, configured bool
	seen                 rowShapes
	// lastLine is the number of the last line that was a sound row.
	lastLine int
}

// rules are what a dialect knows of its rows.
type rules struct {
	// strict rows are a receiver's own: power, antenna and seconds are never missing.
	strict bool
	// typed rows may be a person's, whose values keep to no length and whose editor may not end the last line.
	typed bool
	// sparse rows leave out their sensor or position where they have none.
	sparse             bool
	maxCode            int
	minPower, maxPower int
	// noiseFrom and noiseTo bound the codes that mean noise. The range is empty if noiseTo is 0.
	noiseFrom, noiseTo int32
	// unsetReceiver is what the receiver column says where the unit has no name.
	unsetReceiver string
	// tail reads the words that follow the columns, where headings cannot describe them.
	tail func(*Decoder, []span) error
}

const lotekNoise = 999

func lotekRules() rules {
	return rules{strict: true, maxCode: 9999, maxPower: 255, noiseFrom: lotekNoise, noiseTo: lotekNoise}
}

func looseRules() rules {
	return rules{maxCode: math.MaxInt32, minPower: math.MinInt16, maxPower: math.MaxInt16}
}

// mayLack reports whether a row is sound with no value for a role.
func (r rules) mayLack(c role) bool {
	if r.strict {
		return c >= roleSensor && c <= roleLongitude || c == roleCodeset || r.sparse && (c == roleAntenna || c == roleGain)
	}
	return c >= roleAntenna
}

// index returns the place of the column with a role, or -1.
func (t *table) index(r role) int {
	return slices.IndexFunc(t.columns, func(c column) bool { return c.role == r })
}

func (t *table) has(wanted ...role) bool {
	return !slices.ContainsFunc(wanted, func(r role) bool { return t.index(r) < 0 })
}

func (t *table) hasKey(keys ...string) bool {
	return slices.ContainsFunc(t.columns, func(c column) bool { return slices.Contains(keys, c.key) })
}

// assign gives a role to the columns with a heading that means it in one dialect only.
func (t *table) assign(key string, r role) {
	for i, c := range t.columns {
		if c.key == key {
			t.columns[i].role = r
		}
	}
}

func (t *table) ignore(unwanted ...role) {
	for i, c := range t.columns {
		if slices.Contains(unwanted, c.role) {
			t.columns[i].role = roleIgnored
		}
	}
}

// assignRoles leaves one column to each role, and returns how many headings were known.
func (t *table) assignRoles() (known int) {
	if len(t.columns) > maxColumns {
		t.columns = nil
	}
	if t.has(roleTime, roleChannel) && !t.has(roleDate) && !t.has(roleYear) {
		t.assign("day", roleDate) // Lotek's day numbers
	}
	var best [roles]*column
	for i := range t.columns {
		c := &t.columns[i]
		if c.role == roleIgnored {
			continue
		}
		known++
		if first := best[c.role]; first != nil && first.key == c.key && (c.role == roleDate || c.role == roleTime) {
			// A second date and time end a summarised row.
			c.role += roleStopDate - roleDate
		}
		switch first := best[c.role]; {
		case first == nil:
			best[c.role] = c
		case c.rank < first.rank:
			first.role, best[c.role] = roleIgnored, c
		default:
			c.role = roleIgnored
		}
	}
	t.assignTime()
	if t.has(roleFrequency) {
		t.ignore(roleChannel)
	}
	if t.has(roleReceiver) {
		t.ignore(roleSite)
	}
	if t.has(roleSpan) || !t.has(roleStopTime) {
		t.ignore(roleStopDate, roleStopTime)
	}
	return known
}

// assignTime picks one way to tell the time of a row.
func (t *table) assignTime() {
	parts := []role{roleYear, roleDayOfYear, roleHour, roleMinute, roleSecond}
	switch {
	case t.has(roleStamp):
		t.ignore(append(parts, roleDate, roleTime)...)
	case t.has(roleDate, roleTime):
		t.ignore(parts...)
	case t.has(roleDate) || t.has(roleTime):
		t.columns[max(t.index(roleDate), t.index(roleTime))].role = roleStamp
		t.ignore(parts...)
	case !t.hasKey("month", "mon", "mo"):
		t.assign("day", roleDayOfYear)
	}
	if i := max(t.index(roleStamp), t.index(roleTime)); i >= 0 {
		name := strings.ToUpper(t.columns[i].name)
		if zone := max(strings.Index(name, "UTC"), strings.Index(name, "GMT")); zone >= 0 {
			offset, zoned := calendar.ParseOffset([]byte(strings.NewReplacer(" ", "", ")", "", "]", "").Replace(name[zone:])))
			t.offset, t.zoned = Clock(offset.Microseconds()), zoned
		}
	}
}

// zoneAbbreviation matches a zone such as PDT, which means different things round the world.
var zoneAbbreviation = regexp.MustCompile(`[(\[][A-Z]{1,3}[SD]T[)\]]`)

func (t *table) namesZone() bool {
	i := max(t.index(roleStamp), t.index(roleTime))
	return i >= 0 && zoneAbbreviation.MatchString(t.columns[i].name)
}

var errUncoded = errors.New("is for uncoded beeper tags, which redd cannot tell apart")

// check says what the headings lack.
func (t *table) check() error {
	var lacks []string
	if !t.has(roleStamp) && !t.has(roleDate, roleTime) && !t.has(roleYear, roleDayOfYear, roleHour, roleMinute) {
		lacks = append(lacks, "time")
	}
	if !t.has(roleFrequency) && !t.has(roleChannel) {
		lacks = append(lacks, "frequency")
	}
	if !t.has(roleCode) {
		lacks = append(lacks, "code")
	}
	switch {
	case t.hasKey("bpm"):
		return errUncoded
	case lacks != nil:
		return fmt.Errorf("has no %s column", strings.Join(lacks, " and no "))
	case t.has(roleLatitude) != t.has(roleLongitude):
		return errors.New("has only one of latitude and longitude")
	}
	for i, c := range t.columns {
		twin := func(other column) bool { return strings.EqualFold(other.name, c.name) }
		if (c.role == roleCode || c.role == roleFrequency) && slices.ContainsFunc(t.columns[i+1:], twin) {
			return fmt.Errorf("has two %s columns; remove one", c.name)
		}
	}
	return nil
}

// cells parts a row into one cell a column. Words that follow the columns of a table with a tail come after.
func (t *table) cells(cells []span, b []byte) ([]span, error) {
	switch {
	case t.separator != 0 && (!t.configured || slices.Contains(b, t.separator)):
		return t.fitCells(splitCells(cells, b, t.separator))
	case t.punctuated:
		cells = splitWords(cells, b, t.commas)
	default:
		cells = splitBlanks(cells, b)
	}
	if len(cells) == len(t.columns) && !t.sparse {
		return cells, nil
	}
	return t.fitWords(cells, b)
}

// allowQuotes turns to the slower way of parting words if a row has quotes that its header lacked, and reports whether it did.
func (t *table) allowQuotes(b []byte) bool {
	if t.separator != 0 || t.punctuated || !slices.Contains(b, '"') {
		return false
	}
	t.punctuated = true
	return true
}

// endsAtHeading reports whether a row ends exactly where one of the headings does, as one that was cut would rarely do.
func (t *table) endsAtHeading(b []byte) bool {
	end := len(bytes.TrimRight(b, " "))
	return end > 0 && end < len(t.header) && t.header[end] == ' ' && t.header[end-1] != ' '
}

func (t *table) miscount(n int) error {
	return fmt.Errorf("the row has %d fields where the table has %d columns", n, len(t.columns))
}

// fitCells allows padding after a row, and a row that stops before empty columns that it can do without.
func (t *table) fitCells(cells []span) ([]span, error) {
	n := len(cells)
	if n >= len(t.columns) {
		if slices.ContainsFunc(cells[len(t.columns):], func(s span) bool { return s.to > s.from }) {
			return nil, t.miscount(n)
		}
		return cells[:len(t.columns)], nil
	}
	needed := func(c column) bool { return c.role != roleIgnored && c.role <= rolePower }
	if last := cells[n-1]; last.to == last.from && !t.sparse || slices.ContainsFunc(t.columns[n:], needed) {
		return nil, t.miscount(n)
	}
	for len(cells) < len(t.columns) {
		cells = append(cells, span{})
	}
	return cells, nil
}

// fitWords joins the words that belong to one cell, such as Main Panel. It builds the cells behind the words.
func (t *table) fitWords(words []span, b []byte) ([]span, error) {
	n := len(words)
	i, absent := 0, false
	for _, c := range t.columns {
		switch c.role {
		case roleSensorType:
			absent = t.sparse && (i == n || !isLetter(b[words[i].from]))
		case roleLatitude:
			absent = t.sparse && i == n
		case roleSensor, roleLongitude: // absent along with the column before
		default:
			absent = false
		}
		if absent {
			words = append(words, span{})
			continue
		}
		if i == n {
			return nil, t.miscount(n)
		}
		cell := words[i]
		for i++; i < n && continues(c.role, cell.of(b), words[i].of(b)); i++ {
			cell.to = words[i].to
		}
		words = append(words, cell)
	}
	if i < n && t.tail == nil {
		return nil, t.miscount(n)
	}
	words = append(words, words[i:n]...)
	return words[:copy(words, words[n:])], nil
}

// continues reports whether the next word is part of the same cell.
func continues(r role, cell, next []byte) bool {
	switch r {
	case roleStamp, roleTime, roleStopTime:
		if !isDigit(next[0]) {
			_, meridiem := calendar.ParseMeridiem(next)
			return meridiem
		}
		return r == roleStamp && !slices.Contains(cell, ':') && slices.Contains(next, ':')
	case roleAntenna:
		return string(cell) == "Antenna" || string(cell) == "Main"
	case roleSensorType:
		return next[0] == '[' || next[0] == '('
	case roleFrequency:
		return string(next) == "MHz" || string(next) == "kHz"
	}
	return false
}
