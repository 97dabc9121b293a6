package decode

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// DateOrder says which comes first in a date such as 04/07/2021. The zero value leaves it to the log.
type DateOrder string

// The orders of a date.
const (
	DayFirst   DateOrder = "day-first"
	MonthFirst DateOrder = "month-first"
)

// maxHeld bounds the bytes held back while dates are ambiguous: some hundred thousand rows.
const maxHeld = 32 << 20

// heldOverhead is what a held line costs besides its bytes.
const heldOverhead = 64

const dateAdvice = "write the dates as 2021-07-04, or give --date-order day-first or month-first"

var errAmbiguous = errors.New("could be day first or month first; " + dateAdvice)

// dates settles the order of day and month. From the first date that could be either,
// a file's lines are held back until one of them has a day above 12.
type dates struct {
	order    DateOrder
	last     Clock
	lastText []byte

	held      []source
	heldBytes int
	releasing bool
	// refusal is the error if the held lines never settle it.
	refusal error
	// foreign is set once a date is not as a US spreadsheet writes it, M/D/YYYY.
	foreign bool
}

func (c *dates) holding() bool { return len(c.held) > 0 }

// proves returns the order that a date proves, if any.
func (d *Decoder) proves(n calendar.Numeric) DateOrder {
	padded := n.Parts[0][0] == '0' || n.Parts[1][0] == '0'
	d.dates.foreign = d.dates.foreign || padded || n.Mark != '/' || bytes.IndexByte(d.source.bytes, ';') >= 0
	_, monthErr := MonthFirst.read(n)
	_, dayErr := DayFirst.read(n)
	switch {
	case n.YearFirst():
		return ""
	case monthErr == nil && (dayErr != nil || d.dialect.lotekDates && asLotekWrites(n)):
		return MonthFirst
	case dayErr == nil && monthErr != nil:
		return DayFirst
	}
	return ""
}

func (d *Decoder) orderedDate(n calendar.Numeric) (Clock, error) {
	c := &d.dates
	switch {
	case n.YearFirst():
		return startOf(n.Date(false))
	case d.dialect.order != "":
		return d.dialect.order.read(n)
	case d.dialect.lotekDates && asLotekWrites(n):
		at, err := MonthFirst.read(n)
		if err == nil && c.order == "" {
			c.order = MonthFirst
		}
		return at, err
	case n.YearInDoubt() && d.options.DateOrder == "":
		return 0, errors.New("could have its year first or last; " + dateAdvice)
	case c.order == "":
		c.order = d.proves(n)
	}
	at, err := c.order.read(n)
	switch {
	case err != nil && c.order != "":
		return 0, fmt.Errorf("%w when read %s, as the other dates are", err, c.order)
	case err != nil, c.order != "", n.Numbers[0] == n.Numbers[1], d.options.Stream && d.presumesMonthFirst():
		return at, err
	}
	return 0, errAmbiguous
}

// presumesMonthFirst reports whether the dates are Lotek's own after a US spreadsheet, which keeps their order.
func (d *Decoder) presumesMonthFirst() bool { return d.dialect.lotekDates && !d.dates.foreign }

// hold keeps the current line for later, and releases all if its date settles the order.
func (d *Decoder) hold() {
	c := &d.dates
	s := d.source
	s.bytes = bytes.Clone(s.bytes)
	c.held, c.heldBytes = append(c.held, s), c.heldBytes+len(s.bytes)+heldOverhead
	if n, ok := d.dateOfLine(); ok && !s.droppedInside {
		c.order = d.proves(n)
	}
	switch {
	case c.order != "":
		d.release()
	case c.heldBytes > maxHeld:
		d.giveUpHolding()
	}
}

// dateOfLine finds the date in the table's own column, or else the first in the line.
func (d *Decoder) dateOfLine() (calendar.Numeric, bool) {
	b := d.source.bytes
	var places []span
	if t := d.table; t != nil && t.separator != 0 {
		cells := splitCells(nil, b, t.separator)
		if i := max(t.index(roleDate), t.index(roleStamp)); i >= 0 && i < len(cells) {
			places = cells[i : i+1]
		}
	} else {
		places = splitWords(nil, b, commasSeparate(b))
	}
	for _, s := range places {
		date, _ := cutStamp(s.of(b))
		if n, ok := calendar.ParseNumeric(date); ok && (n.Mark != '.' || d.table != nil || bytes.IndexByte(b, ':') > int(s.to)) {
			return n, true
		}
	}
	return calendar.Numeric{}, false
}

func (d *Decoder) giveUpHolding() {
	if !d.presumesMonthFirst() {
		d.err = d.dates.refusal
		return
	}
	d.dates.order = MonthFirst
	d.release()
}

func (d *Decoder) release() {
	held := d.dates.held
	d.dates.held, d.dates.heldBytes, d.dates.releasing = nil, 0, true
	for _, d.source = range held {
		d.readLine()
	}
	d.dates.releasing = false
}
