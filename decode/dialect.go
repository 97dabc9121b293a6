package decode

import (
	"errors"
)

// dialects lists every dialect, in the order in which they are offered a line. Each is in a dialect_*.go of its own.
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

	// order is that of every date, where the dialect fixes it.
	order DateOrder
	// lotekDates is set where dates are month first as the receiver wrote them, but a spreadsheet may have changed that.
	lotekDates bool
	// sharesSettings is set on the dialects whose settings blocks are alike.
	sharesSettings bool
	// fixedHeadings is set where the receiver always names its columns alike, so that a header which differs is garbled.
	fixedHeadings bool
	// byMinute is set where times have no seconds.
	byMinute bool
}

// reader reads a dialect's settings, events and markers.
type reader interface {
	// read returns errNotMine for a line that it does not know.
	read(*line) error
	// rowsFollow is called before the first row of a table.
	rowsFollow()
	// missingEnd says what shows that the download is not yet whole, or returns "".
	missingEnd() string
	// flush delivers what awaits another line.
	flush()
}

var errNotMine = errors.New("not a line of this dialect")

// begin turns to a dialect.
func (d *Decoder) begin(dl *dialect) {
	if d.dialect == dl {
		return
	}
	d.endDownload()
	// A stream may show its settings before it shows which of the dialects that share them it is.
	if d.dialect != nil && (!d.dialect.sharesSettings || !dl.sharesSettings || d.summary.Detections > 0) {
		d.newDownload()
		if !d.dates.releasing {
			d.dates.order = d.options.DateOrder
		}
	}
	d.dialect, d.summary.Dialect, d.dates.lastText = dl, dl.name, nil
	d.reader, d.table, d.unknownTable, d.inSettings = nil, nil, nil, false
	if dl.reader != nil {
		d.reader = dl.reader(d)
	}
}

// endDownload reports a download that lacks its proper end. A stream is not expected to have one.
func (d *Decoder) endDownload() {
	if d.reader == nil {
		return
	}
	if sign := d.reader.missingEnd(); sign != "" && !d.options.Stream {
		d.summary.Truncated = true
		d.warn("the download is truncated: " + sign + "; what it holds was read, but download it again for the rest")
	}
	d.reader.flush()
}

// newDownload forgets what held for the download before.
func (d *Decoder) newDownload() {
	d.restart()
	d.serial, d.history = "", history{}
}
