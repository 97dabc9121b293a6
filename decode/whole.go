package decode

import (
	"bytes"
	"errors"
	"slices"
)

// rowShapes remembers what a table's rows have looked like, to judge one that may have lost bytes.
type rowShapes struct {
	rows int
	// width is the length of the last row, and steady how many rows before it had the same.
	width, steady int
	// filled is how many cells the last row had, up to the last with a value.
	filled int
	// byFilled keeps rows with different numbers of cells apart.
	byFilled [16]rowEnds
	weakest  int16
}

// rowEnds is how some rows have ended.
type rowEnds struct {
	rows int
	// shortest and longest bound the length of the last value.
	shortest, longest int32
	// end is where every row has ended, or -1 if they differ.
	end int32
	// digits is how many the first row's code and power had. Padded is set once a row with another number ends at the same place.
	digits int32
	padded bool
}

const (
	// steadyRows is how many rows of one width show a table of fixed width, rather than chance.
	steadyRows = 8
	// mostLost is how many characters a row may lack and still be taken for damaged, rather than typed by hand.
	mostLost = 2
)

func digitsOf(n int32) (digits int32) {
	if n >= 10 {
		digits++
	}
	if n >= 100 {
		digits++
	}
	return digits + 1
}

func (r *row) filled() int {
	n := len(r.cells)
	for n > 1 && r.cells[n-1].from == r.cells[n-1].to {
		n--
	}
	return n
}

// add remembers a row, unless it falls just short of the width that a receiver has kept to.
func (s *rowShapes) add(r *row, b []byte, strict bool) (narrow bool) {
	filled, power := r.filled(), max(r.Power, -r.Power)
	last, e := r.cells[filled-1], &s.byFilled[filled%len(s.byFilled)]
	if lost := e.end - last.to; lost > 0 && lost <= mostLost && e.padded && e.rows >= steadyRows && strict {
		e.rows -= steadyRows / 2 // several in a row are a new width
		return true
	}
	length, digits := last.to-last.from, digitsOf(r.Code)+digitsOf(int32(power))
	if e.longest == 0 {
		*e = rowEnds{shortest: length, end: last.to, digits: digits}
	}
	if last.to != e.end {
		e.end = -1
	}
	e.rows, e.padded = min(e.rows+1, 2*steadyRows), e.padded || digits != e.digits
	e.shortest, e.longest = min(e.shortest, length), max(e.longest, length)
	if s.steady++; len(b) != s.width {
		s.width, s.steady = len(b), 0
	}
	if s.rows == 0 || power < s.weakest {
		s.weakest = power
	}
	s.rows, s.filled = s.rows+1, filled
	return false
}

// aligned reports whether a row is padded into columns of fixed width.
func (t *table) aligned(b []byte) bool { return t.separator == 0 && bytes.Contains(b, []byte("  ")) }

var (
	errControl  = errors.New("a control byte stands where a digit may have been")
	errShort    = errors.New("the row is narrower than all before it, so it may have lost a digit")
	errFragment = errors.New("the stream began in the middle of this line")
	errCut      = errors.New("the last line has no line end and looks cut off; if it is whole, add a line end after it")
)

// checkWhole refuses a row that reads well but may have lost characters.
func (d *Decoder) checkWhole(t *table) error {
	s := d.source
	startsWhole := startsWhole(t, d.row.cells[0].of(s.bytes))
	if s.number == 1 && d.options.Stream && !startsWhole {
		return errFragment
	}
	// A row as wide as the one before shows that its control bytes were extra. A port also pads its line ends with them.
	if n := len(s.bytes); !t.aligned(s.bytes) || n != t.seen.width {
		padded := d.options.Stream && (!t.aligned(s.bytes) || n+s.dropped != t.seen.width)
		if s.droppedInside || !padded && (s.droppedAfter || s.droppedBefore && !startsWhole) {
			return errControl
		}
	}
	if !s.unended {
		return nil
	}
	knownCut := d.options.Stream || d.reader != nil && d.reader.missingEnd() != ""
	switch end := t.judgeEnd(&d.row, s.bytes, knownCut); {
	case end == whole:
		return nil
	case knownCut, end == cut && (!t.typed || d.row.lacksCells()):
		return errCut
	}
	d.warn("the last line has no line end; its row was kept, but if the file was cut off its last value may be incomplete")
	return nil
}

// lacksCells reports whether the row stopped before its last separator, and was padded.
func (r *row) lacksCells() bool { return r.cells[len(r.cells)-1] == span{} }

// startsWhole reports whether a row's first cell cannot be the end of a longer one, as 1/24/19 is of 11/24/19.
func startsWhole(t *table, cell []byte) bool {
	switch t.columns[0].role {
	case roleIgnored, roleIndex:
		return true
	case roleYear:
		return len(cell) > 1
	case roleDate, roleStamp:
		// 21-07-04 may be the end of 2021-07-04.
		return len(cell) > 2 && isDigit(cell[0]) && isDigit(cell[1]) && cell[2] != '-'
	}
	return false
}

// ending is a verdict on a last row that has no line end.
type ending int

const (
	whole ending = iota
	doubtful
	cut
)

// judgeEnd compares a last row with those before it. KnownCut says that the log itself is incomplete.
func (t *table) judgeEnd(r *row, b []byte, knownCut bool) ending {
	seen, filled := &t.seen, r.filled()
	last, lengths := r.cells[filled-1], seen.byFilled[filled%len(seen.byFilled)]
	length, power := last.to-last.from, max(r.Power, -r.Power)
	role := roleIgnored
	if filled <= len(t.columns) {
		role = t.columns[filled-1].role
	}
	// Values may be lost where the row stops before a column that matters.
	short := slices.ContainsFunc(t.columns[min(filled, len(t.columns)):], func(c column) bool { return c.role != roleIgnored })
	switch {
	case short && (knownCut || filled < seen.filled), role == roleSensor && !r.HasSensor && !isMissing(last.of(b)):
		return cut
	case t.aligned(b) && len(b) == seen.width && filled == seen.filled && (seen.steady > 0 || !knownCut):
		return whole
	case t.aligned(b) && len(b) < seen.width && (seen.steady > 0 || filled < seen.filled):
		return cut
	case short && seen.rows == 0, t.tail != nil && filled < seen.filled:
		return doubtful
	case int(last.to) < len(b), role == roleNoise, role == roleIgnored && filled <= len(t.columns):
		return whole
	case role == rolePower && power > 255/10, role == roleLongitude && hasFinestDegrees(last.of(b)):
		return whole // there can be no further digit
	case role == rolePower && (seen.rows == 0 || power < seen.weakest), length < lengths.shortest:
		return cut
	case role == rolePower, length < lengths.longest, lengths.longest == 0, knownCut:
		return doubtful
	}
	return whole
}

func hasFinestDegrees(cell []byte) bool {
	_, decimals, _ := bytes.Cut(cell, []byte{'.'})
	return len(decimals) >= len("0000001")
}
