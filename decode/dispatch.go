package decode

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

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
		// A power cut leaves zeros in a file where rows were. A port only pads with them.
		if d.table != nil && d.source.dropped >= max(d.table.seen.width, 2) && !d.options.Stream {
			return errors.New("the line holds only control bytes")
		}
		return nil
	}
	if d.refusePIT(l, rowErr) || d.overruledHeader(l) {
		return nil
	}
	t, headerErr := parseHeader(d.source.bytes, l, d.source.dropped > 0 && (d.source.droppedInside || !d.options.Stream))
	if t != nil {
		if headerErr = d.adopt(t, d.dialect); headerErr == nil {
			return nil
		}
	}
	if err := d.offer(l); !errors.Is(err, errNotMine) {
		return err
	}
	switch {
	case headerErr != nil:
		return d.badHeader(l, headerErr)
	case l.isRule(), l.words[0][0] == '#' && !l.looksLikeRow() && (!l.commas || !l.mayHoldRow()):
		return nil
	}
	if t := d.table; t != nil && (errors.Is(rowErr, errNotMine) || t.allowQuotes(d.source.bytes)) {
		if rowErr = d.readRow(d.table); rowErr == nil || errors.Is(rowErr, errAmbiguous) {
			return rowErr
		}
	}
	if errors.Is(rowErr, errShort) {
		return rowErr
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

// marked reports whether a line marks any dialect.
func (d *Decoder) marked(l *line) bool {
	return slices.ContainsFunc(d.dialects, func(dl *dialect) bool { return dl.marks != nil && dl.marks(l) })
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
		return errors.New(`the row has no header above it that names a time, a frequency and a code; mend the header, give --columns, or set ` +
			`columns = ["date", "time", "channel", "code", "antenna", "power"] on the [[receiver]] in study.toml`)
	case l.clocks() > 0 && (d.dialect != nil || l.mayHoldRow()):
		return fmt.Errorf("%s is not understood", excerpt(l.String()))
	case d.dialect != nil || d.options.Stream:
		d.warn(fmt.Sprintf("%s is not understood, and was skipped", excerpt(l.String())))
	}
	return nil
}

// badHeader stops reading rows by the header before, whose columns may differ.
// A stream keeps its table, since it may never send another header.
func (d *Decoder) badHeader(l *line, err error) error {
	uncoded := errors.Is(err, errUncoded)
	if uncoded || !d.options.Stream {
		d.table = nil
	}
	if uncoded || !d.options.Stream && d.dialect != nil && d.dialect.shape == nil {
		d.unknownTable = fmt.Errorf("the row cannot be read: on line %d, %w", d.source.number, err)
	}
	switch {
	case l.mayHoldRow():
		return err
	case d.dialect != nil || d.options.Stream:
		d.warn(err.Error())
	case d.hint == "":
		d.hint = fmt.Sprintf("line %d: %v", d.source.number, err)
	}
	return nil
}

// adopt makes t the current table, in the dialect that owns it. The likely one is asked first.
func (d *Decoder) adopt(t *table, likely *dialect) error {
	owner, assumed := likely, t.inferred
	if likely == nil || likely.reader == nil && !assumed || !likely.adopt(t, true) {
		for _, owner = range d.dialects {
			if owner.adopt(t, false) {
				break
			}
		}
	}
	// A receiver's header with one word garbled still names a time, a channel and a code.
	demoted := !assumed && likely != nil && likely.fixedHeadings && owner.reader == nil && t.has(roleChannel)
	if demoted || t.strict && t.separator == 0 && t.stray {
		return fmt.Errorf("the header %s %w", excerpt(strings.TrimSpace(t.header)), errGarbled)
	}
	d.begin(owner)
	if d.reader != nil {
		d.reader.rowsFollow()
	}
	if !assumed {
		d.restart()
	}
	if t.columns[t.index(roleCode)].key == "id" {
		d.warnOnce(`the column "id" is read as the tag's code; if it numbers the rows, the table has no codes and its rows are wrong`)
	}
	if t.namesZone() {
		d.warnOnce("the zone in the time's heading is not applied; write it as an offset, such as time (UTC-7), or set timezone on the [[receiver]]")
	}
	d.table, d.unknownTable = t, nil
	return nil
}

// assume starts a table from a header that is not in the input, and reports whether it could.
func (d *Decoder) assume(header string, likely *dialect) bool {
	t, _ := parseHeader([]byte(header), newLine([]byte(header)), false)
	if t == nil {
		return false
	}
	t.inferred, t.stray = true, false
	return d.adopt(t, likely) == nil
}

// assumeColumns starts the table of Options.Columns, whose rows may be parted by blanks or by commas.
func (d *Decoder) assumeColumns() bool {
	if !d.assume(d.options.Columns, d.dialect) {
		return false
	}
	t := d.table
	t.configured, t.punctuated, t.commas = true, true, true
	return true
}

// overruledHeader reports whether a line is a file's header that Options.Columns outranks: it has a heading for each
// of those columns, and one that they give a meaning to has none of its own. A receiver's own header is never overruled.
func (d *Decoder) overruledHeader(l *line) bool {
	t := d.table
	if t == nil || !t.configured || d.options.Stream || d.summary.Detections > 0 || l.numbers() > 0 || d.marked(l) {
		return false
	}
	for _, separator := range []byte(",;\t|\x00") {
		headings := wordColumns(l.words)
		if separator != 0 {
			headings = cellColumns(d.source.bytes, separator)
		}
		if len(headings) != len(t.columns) {
			continue
		}
		for i, heading := range headings {
			if heading.role == roleIgnored && t.columns[i].role != roleIgnored {
				t.separator = separator
				return true
			}
		}
	}
	return false
}

// inferRow reads a row that no header describes, by Options.Columns or else by its shape.
func (d *Decoder) inferRow(l *line) error {
	old := d.table
	switch {
	case d.unknownTable != nil, old != nil && (old.configured || d.source.unended && len(l.words) <= len(old.columns)):
		return errNotMine
	case old != nil && !old.inferred && (!d.options.Stream || len(l.words) <= len(old.columns) && !old.endsAtHeading(d.source.bytes)):
		// A port's live rows may have more columns than the last table, or fewer. A file's row has lost them.
		return errNotMine
	case old == nil && d.options.Columns != "" && l.looksLikeRow() && d.assumeColumns():
		return d.readRow(d.table)
	}
	for _, dl := range d.dialects {
		// Only a port can turn to another receiver in the middle of a table.
		if dl.shape == nil || dl != d.dialect && old != nil && !d.options.Stream {
			continue
		}
		header := dl.shape(l, dl == d.dialect)
		if header == "" {
			continue
		}
		if l.commas {
			header += ","
		}
		same := dl == d.dialect
		d.begin(dl)
		d.assume(header, dl)
		d.table.punctuated = true
		if old != nil && old.header == header {
			d.table.seen = old.seen
		}
		err := d.readRow(d.table)
		if err != nil && old != nil && same {
			d.table = old
		}
		return err
	}
	return errNotMine
}
