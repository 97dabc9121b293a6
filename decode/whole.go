package decode

import (
	"bytes"
	"errors"
)

// rowShapes remembers what a table's rows have looked like, to judge one that may have lost bytes.
type rowShapes struct {
	rows int
	// width is the length of the last row, and steady how many rows before it had the same.
	width, steady int
	// filled is how many cells the last row had, up to the last with a value.
	filled int
	// shortest and longest bound that last value's length, over the rows since filled changed.
	shortest, longest int32
	weakest           int16
}

func (r *row) filled() int {
	n := len(r.cells)
	for n > 1 && r.cells[n-1].from == r.cells[n-1].to {
		n--
	}
	return n
}

func (s *rowShapes) add(r *row, b []byte) {
	filled := r.filled()
	last := r.cells[filled-1]
	length, power := last.to-last.from, max(r.Power, -r.Power)
	if s.steady++; len(b) != s.width {
		s.width, s.steady = len(b), 0
	}
	if filled != s.filled {
		s.filled, s.shortest, s.longest = filled, length, length
	}
	if s.rows == 0 || power < s.weakest {
		s.weakest = power
	}
	s.rows++
	s.shortest, s.longest = min(s.shortest, length), max(s.longest, length)
}

var (
	errControl  = errors.New("a control byte stands where a digit may have been")
	errFragment = errors.New("the stream began in the middle of this line")
	errCut      = errors.New("the last line has no line end and looks cut off; if it is whole, add a line end after it")
)

// checkWhole refuses a row that reads well but may have lost characters.
func (d *Decoder) checkWhole(t *table) error {
	s, width := d.source, t.seen.width
	if t.seen.rows == 0 && !t.inferred {
		width = len(t.header)
	}
	// In a table of fixed width, a row of full length shows that the control bytes were extra.
	if n := len(s.bytes); s.dropped > 0 {
		fixed := t.separator == 0 && bytes.Contains(s.bytes, []byte("  "))
		if s.droppedInside && (n != width || !fixed) || fixed && n < width && n+s.dropped == width {
			return errControl
		}
	}
	if s.number == 1 && d.options.Stream && !startsWhole(t, d.row.cells[0].of(s.bytes)) {
		return errFragment
	}
	if !s.unended {
		return nil
	}
	switch t.judgeEnd(&d.row, s.bytes) {
	case cut:
		return errCut
	case doubtful:
		if d.options.Stream || d.dialect.endMarker {
			return errCut
		}
		d.warn("the last line has no line end; its row was kept, but if the file was cut off its last value may be incomplete")
	}
	return nil
}

// startsWhole reports whether a row's first cell cannot be the end of a longer one, as 1/24/19 is of 11/24/19.
func startsWhole(t *table, cell []byte) bool {
	switch t.columns[0].role {
	case roleIgnored, roleIndex:
		return true
	case roleYear:
		return len(cell) > 1
	case roleDate, roleStamp:
		return len(cell) > 2 && isDigit(cell[0]) && isDigit(cell[1])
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

// judgeEnd compares a last row with those before it.
func (t *table) judgeEnd(r *row, b []byte) ending {
	seen, filled := t.seen, r.filled()
	last := r.cells[filled-1]
	length := last.to - last.from
	closed := int(last.to) < len(b)
	role := roleIgnored
	if filled <= len(t.columns) {
		role = t.columns[filled-1].role
	}
	aligned := t.separator == 0 && bytes.Contains(b, []byte("  "))
	allCells := t.separator != 0 && len(splitCells(nil, b, t.separator)) >= len(t.columns)
	power := max(r.Power, -r.Power)
	switch {
	case aligned && seen.rows > 0 && len(b) == seen.width && filled == seen.filled:
		return whole
	case filled < seen.filled && !allCells, aligned && seen.steady > 0 && len(b) < seen.width:
		return cut
	case filled < len(t.columns) && !allCells && seen.rows == 0:
		return cut
	case closed, role == roleNoise, role == roleIgnored && filled == len(t.columns):
		return whole
	case role == rolePower && power > 255/10:
		return whole // one more digit would be out of range
	case role == rolePower && (seen.rows == 0 || power < seen.weakest):
		return cut
	case role == rolePower:
		return doubtful
	case seen.rows == 0 || filled != seen.filled:
		return doubtful
	case length < seen.shortest:
		return cut
	case length < seen.longest:
		return doubtful
	}
	return whole
}
