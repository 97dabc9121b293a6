package decode

import (
	"cmp"
	"errors"
	"fmt"
)

// Options adapts a Decoder to its input. The zero value reads a file.
type Options struct {
	// Stream marks a live port: it may be joined mid-line, has no end, and is never refused.
	Stream bool
	// Channels gives the frequency of each channel that the log itself does not list.
	// It also completes ATS frequencies that are logged as their last four digits.
	Channels map[int]Frequency
	// Columns is the header line of rows that come with none, such as "Date Time Channel Code Antenna Power".
	// It also replaces a file's own header of as many columns, where that has headings that are not known.
	Columns string
	// DateOrder says how to read a date such as 04/07/2021 where neither the dialect nor the log settles it.
	DateOrder DateOrder
	// NoiseCodes are marked as noise, besides the dialect's own.
	NoiseCodes []int32
	// Resume carries on from an earlier Decoder of the same stream.
	Resume State
}

// Summary counts what a Decoder has read.
type Summary struct {
	// Dialect is the last one recognised, or empty.
	Dialect string `json:"dialect"`
	Lines   int    `json:"lines"`
	// Detections includes Noise.
	Detections int `json:"detections"`
	Noise      int `json:"noise"`
	Statuses   int `json:"statuses"`
	Rejected   int `json:"rejected"`
	// Truncated is set where a download ends before it should.
	Truncated bool `json:"truncated"`
}

// ErrNotLog is wrapped by the error for input that holds no receiver log at all.
var ErrNotLog = errors.New("not a receiver log")

// A log shows its dialect within its first lines. These allow a long note above it, yet refuse other files quickly.
const (
	maxPrefaceLines = 5000
	maxPrefaceBytes = 1 << 20
)

// Decoder turns the bytes of a receiver log into records. It is not safe for concurrent use.
type Decoder struct {
	handler Handler
	options Options
	summary Summary
	err     error
	closed  bool

	text  text
	dates dates

	dialects []*dialect
	dialect  *dialect
	reader   reader // nil where the dialect has nothing but tables
	table    *table // nil where no rows are expected
	// inSettings is set while the reader must see each line before the table does.
	inSettings bool
	// unknownTable says why the rows under the last title or header cannot be read.
	unknownTable error
	// delivered is set once a row follows the last table header.
	delivered bool

	serial  string
	history history

	source source // the line being read
	row    row
	names  names
	warned map[string]bool
	// hint is the best explanation so far of why nothing could be read.
	hint string
}

// NewDecoder returns a Decoder that hands what it reads to h.
//
// If h also has the method Restart(), it is called when a new download or table begins after
// rows were delivered: the rows that follow may repeat earlier ones.
func NewDecoder(h Handler, o Options) *Decoder {
	d := &Decoder{handler: h, options: o, dialects: dialects(), warned: map[string]bool{}}
	d.text.sniffed = o.Stream
	d.dates.order = o.DateOrder
	d.resume(o.Resume)
	// A table that the stream itself has headed goes on until its end.
	if o.Columns != "" && (d.table == nil || o.Resume.ConfiguredColumns != o.Columns) && !d.assumeColumns() {
		d.options.Columns = ""
		d.warn(fmt.Sprintf("columns %q is ignored: it must name a time, a frequency or channel, and a code", o.Columns))
	}
	return d
}

// Write decodes p. How the input is cut into writes never changes the result.
//
// A line's records reach the Handler as soon as the line ends, except in a file whose dates have
// yet to show whether day or month comes first. A bad line is a Problem, not an error: an error
// means that the whole input is refused, which never happens to a stream.
func (d *Decoder) Write(p []byte) (int, error) {
	if d.closed && d.err == nil {
		return 0, errors.New("decode: write after Close")
	}
	if d.err == nil {
		d.feed(p)
	}
	if d.err != nil {
		return 0, d.err
	}
	return len(p), nil
}

// Close reads a last line that has no line end, and reports a cut-off end as a Problem.
// It returns an error if nothing in a file could be read.
func (d *Decoder) Close() error {
	if d.closed {
		return d.err
	}
	d.closed = true
	if d.err == nil {
		d.flush()
	}
	if d.err == nil && d.dates.holding() {
		d.giveUpHolding()
	}
	if d.err != nil {
		return d.err
	}
	d.endDownload()
	switch s := d.summary; {
	case d.options.Stream:
	case d.dialect == nil:
		d.refuse()
	case s.Detections == 0 && s.Statuses == 0 && s.Rejected > 0 && !s.Truncated:
		d.err = fmt.Errorf("no row could be read: %s", d.hint)
	}
	return d.err
}

// Summary returns the counts so far.
func (d *Decoder) Summary() Summary { return d.summary }

// refuse gives up on input in which no dialect was found.
func (d *Decoder) refuse() {
	switch {
	case d.text.looksBinary():
		d.err = notLog(binaryAdvice)
	case d.hint != "":
		d.err = notLog(d.hint)
	case d.text.visible == 0:
		d.err = notLog("it is empty")
	default:
		d.err = notLog("it has no header of a known receiver, and no headings that name a time, a frequency and a code")
	}
}

func notLog(cause string) error { return fmt.Errorf("%w: %s", ErrNotLog, cause) }

func (d *Decoder) status(s Status) {
	s.Receiver, s.Line = cmp.Or(s.Receiver, d.serial), cmp.Or(s.Line, d.source.number)
	d.summary.Statuses++
	d.handler.Status(s)
}

func (d *Decoder) reject(cause error) {
	if d.summary.Rejected == 0 && (d.hint == "" || d.dialect != nil) {
		d.hint = fmt.Sprintf("line %d: %v", d.source.number, cause)
	}
	d.summary.Rejected++
	d.handler.Problem(Problem{Line: d.source.number, Cause: cause.Error(), Rejected: true})
}

func (d *Decoder) warn(cause string) { d.handler.Problem(Problem{Line: d.source.number, Cause: cause}) }

// warnOnce reports a fault that would recur on every row. Cause must be a constant, to bound memory.
func (d *Decoder) warnOnce(cause string) {
	if !d.warned[cause] {
		d.warned[cause] = true
		d.warn(cause)
	}
}

func (d *Decoder) restart() {
	if h, ok := d.handler.(interface{ Restart() }); ok && d.delivered {
		h.Restart()
	}
	d.delivered = false
}
