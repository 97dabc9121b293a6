package decode

import (
	"errors"
	"fmt"
)

// dialects lists every dialect, in the order in which they are offered a line. Each is in a file of its own.
func dialects() []*dialect {
	return []*dialect{srx400(), legacy(), srx1200(), orion(), ats(), tracker(), ares(), plain()}
}

// dialect describes one kind of log. Only name and adopt are required.
type dialect struct {
	name string
	// marks reports whether a line other than a table's header shows this dialect.
	marks func(*line) bool
	// adopt reports whether a table is of this dialect, and if so sets its rules.
	// Current says that the lines above were of this dialect.
	adopt func(t *table, current bool) bool
	// shape returns the header that a row implies, or "" if it is not clearly of this dialect.
	shape func(l *line, current bool) string
	// reader makes what reads the lines that are not detections.
	reader func(*Decoder) reader
	// frequency reads a frequency in a form of the dialect's own.
	frequency func(*Decoder, []byte) (Frequency, error)

	// order is that of every date. Lotek's is known only for dates that no spreadsheet has touched.
	order DateOrder
	lotek bool
	// endMarker is set where a whole log never ends with a row.
	endMarker bool
	// byMinute is set where times have no seconds.
	byMinute bool
}

// reader reads a dialect's settings, events and markers.
type reader interface {
	// read returns errNotMine for a line that it does not know.
	read(*line) error
	// rowsFollow is called before the first row of a table.
	rowsFollow()
	// end is called when the input ends, or turns to another dialect.
	end()
}

var errNotMine = errors.New("not a line of this dialect")

// begin turns to a dialect.
func (d *Decoder) begin(dl *dialect) {
	if d.dialect == dl {
		return
	}
	if d.reader != nil {
		d.reader.end()
	}
	// Lotek's dialects share their settings blocks, and a stream may show the settings before it shows which it is.
	if d.dialect != nil && !(d.dialect.lotek && dl.lotek && d.summary.Detections == 0) {
		d.newDownload()
	}
	d.dialect, d.summary.Dialect = dl, dl.name
	d.reader, d.table, d.unknownTable, d.inSettings = nil, nil, nil, false
	if dl.reader != nil {
		d.reader = dl.reader(d)
	}
}

// newDownload forgets what held for the download before.
func (d *Decoder) newDownload() {
	d.restart()
	d.serial, d.history = "", history{}
	d.dates.lastText = d.dates.lastText[:0]
}

// readLine decodes d.source. A row of the current table takes the short way.
func (d *Decoder) readLine() {
	if d.source.tooLong {
		if d.dialect != nil || d.options.Stream {
			d.reject(errTooLong)
		}
		return
	}
	err := errNotMine
	if d.table != nil && !d.inSettings {
		if err = d.readRow(d.table); err == nil {
			return
		}
	}
	if !errors.Is(err, errAmbiguous) {
		err = d.readOther(newLine(d.source.bytes), err)
	}
	switch {
	case err == nil:
	case errors.Is(err, errAmbiguous) && !d.options.Stream:
		d.dates.refusal = fmt.Errorf("line %d: %w", d.source.number, err)
		d.hold()
	case d.source.unended:
		d.summary.Truncated = true
		if !errors.Is(err, errCut) {
			err = fmt.Errorf("the last line has no line end and looks cut off: %w", err)
		}
		d.reject(err)
	case d.source.number == 1 && d.options.Stream && !errors.Is(err, errFragment):
		d.reject(fmt.Errorf("%w; the stream may have begun in the middle of this line", err))
	default:
		d.reject(err)
	}
}

// readOther decodes a line that is not a row of the current table. RowErr says why not, or is errNotMine if that was not tried.
func (d *Decoder) readOther(l *line, rowErr error) error {
	if len(l.words) == 0 {
		if d.source.dropped > 1 && d.table != nil && d.source.dropped >= d.table.seen.width && !d.options.Stream {
			return errors.New("the line holds only control bytes")
		}
		return nil
	}
	t, headerErr := parseHeader(d.source.bytes, l)
	if t != nil && !d.source.unended || t != nil && d.table == nil {
		if headerErr = d.adopt(t, d.dialect); headerErr == nil {
			return nil
		}
	}
	if err := d.offer(l); !errors.Is(err, errNotMine) {
		return err
	}
	switch {
	case headerErr != nil:
		d.badHeader(headerErr)
		return nil
	case l.isRule(), l.words[0][0] == '#' && !l.looksLikeRow():
		return nil
	}
	if d.table != nil && errors.Is(rowErr, errNotMine) {
		if rowErr = d.readRow(d.table); rowErr == nil || errors.Is(rowErr, errAmbiguous) {
			return rowErr
		}
	}
	if err := d.inferRow(l); !errors.Is(err, errNotMine) {
		return err
	}
	return d.unknownLine(l, rowErr)
}

// offer shows a line to the current dialect, then to any other that it marks.
func (d *Decoder) offer(l *line) error {
	if d.reader != nil {
		if err := d.reader.read(l); !errors.Is(err, errNotMine) {
			return err
		}
	}
	for _, dl := range d.dialects {
		if dl != d.dialect && dl.marks != nil && dl.marks(l) {
			d.begin(dl)
			return d.reader.read(l)
		}
	}
	return errNotMine
}

func (d *Decoder) unknownLine(l *line, rowErr error) error {
	switch {
	case d.table != nil && (isDigit(l.words[0][0]) || l.looksLikeRow() || d.table.separator != 0 && len(l.words) > 2):
		return rowErr
	case d.table != nil:
		return fmt.Errorf("%s is not a row of the table", excerpt(l.String()))
	case d.unknownTable != nil:
		return d.unknownTable
	case l.looksLikeRow():
		return errors.New(`the row has no header above it, and its layout is not clear; restore the header, ` +
			`or set columns = "Date Time Channel Code Antenna Power" on the [[receiver]] in study.toml`)
	case d.dialect != nil || d.options.Stream:
		d.warn(fmt.Sprintf("%s is not understood, and was skipped", excerpt(l.String())))
	}
	return nil
}

// badHeader stops reading rows by the header before, whose columns may differ.
func (d *Decoder) badHeader(err error) {
	if d.dialect == nil && !d.options.Stream {
		if d.hint == "" {
			d.hint = fmt.Sprintf("line %d: %v", d.source.number, err)
		}
		return
	}
	d.warn(err.Error())
	if d.table == nil || !d.table.configured {
		d.table = nil
	}
	if d.unknownTable == nil && d.dialect != nil && d.dialect.shape == nil || errors.Is(err, errUncoded) {
		d.unknownTable = fmt.Errorf("the row cannot be read: on line %d, %w", d.source.number, err)
	}
}

// adopt makes t the current table, in the dialect that owns it. The likely one is asked first.
func (d *Decoder) adopt(t *table, likely *dialect) error {
	owner := likely
	if likely == nil || likely.reader == nil || !likely.adopt(t, true) {
		for _, owner = range d.dialects {
			if owner.adopt(t, false) {
				break
			}
		}
	}
	// A receiver's header with one word garbled still names a time, a channel and a code.
	if !t.strict && likely != nil && likely.lotek && t.has(roleChannel) && !t.inferred && owner.shape == nil {
		return fmt.Errorf("the header %s is garbled", excerpt(t.header))
	}
	d.begin(owner)
	if d.reader != nil {
		d.reader.rowsFollow()
	}
	if !t.inferred {
		d.restart()
	}
	d.table, d.unknownTable = t, nil
	return nil
}

// assume starts a table from a header that is not in the input.
func (d *Decoder) assume(header string, likely *dialect) bool {
	t, _ := parseHeader([]byte(header), newLine([]byte(header)))
	if t == nil {
		return false
	}
	t.inferred = true
	return d.adopt(t, likely) == nil
}

// inferRow reads a row that no header describes, by Options.Columns or else by its shape.
func (d *Decoder) inferRow(l *line) error {
	old := d.table
	switch {
	case d.unknownTable != nil, old != nil && (old.configured || d.source.unended):
		return errNotMine
	case old != nil && !old.inferred && (!d.options.Stream || len(l.words) <= len(old.columns)):
		// A port's live rows may have more than the last table had. A row with less has lost it.
		return errNotMine
	case old == nil && d.options.Columns != "" && l.looksLikeRow():
		d.assume(d.options.Columns, d.dialect)
		d.table.configured = true
		return d.readRow(d.table)
	}
	for _, dl := range d.dialects {
		// One garbled row must not make the Decoder forget its dialect and settings.
		if dl.shape == nil || dl != d.dialect && d.summary.Detections > 0 && (old != nil || d.dialect.reader != nil) {
			continue
		}
		header := dl.shape(l, dl == d.dialect)
		if header == "" {
			continue
		}
		if l.commas {
			header += ","
		}
		if old != nil && old.header == header {
			break
		}
		d.begin(dl)
		d.assume(header, dl)
		d.table.punctuated = true
		err := d.readRow(d.table)
		if err != nil && old != nil && d.summary.Detections > 0 {
			d.table = old
		}
		return err
	}
	return errNotMine
}
