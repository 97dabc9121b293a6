package decode

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/redd-telemetry/redd/internal/text/charset"
)

// maxLine is some hundred times the longest line that a receiver writes.
const maxLine = 64 << 10

const (
	xon  = 0x11
	xoff = 0x13
	// endOfFile is the Ctrl-Z with which DOS programs end a file.
	endOfFile = 0x1a
	// magicSize is how many bytes tell an encoding or a kind of file.
	magicSize = 4

	binaryAdvice = "it is binary. Open the download in the receiver's own program (Lotek SRX Host, OrionTool, ATSWinRec), " +
		"export it as text or CSV, and give redd that file"
)

// source is one line of input, free of control bytes.
type source struct {
	bytes  []byte
	number int
	// dropped counts the control bytes taken out that may have replaced a character, as XON and XOFF never do.
	dropped int
	// These say where: before a line's first word, touching one of its words, or after its last.
	droppedBefore, droppedInside, droppedAfter bool
	// unended marks a last line with no line end.
	unended bool
	// tooLong marks a line that was discarded.
	tooLong bool
}

// text cuts bytes into lines, whatever their encoding and line ends.
type text struct {
	sniffed bool
	head    []byte
	wide    binary.ByteOrder // set for UTF-16
	odd     []byte           // UTF-16 that awaits the rest of its character
	narrow  []byte

	partial []byte
	cleaned []byte
	dirty   bool // the current line has bytes besides printable ASCII and tabs
	tooLong bool
	afterCR bool

	// These count bytes until a dialect is found.
	total, controls, visible int
}

// looksBinary reports whether over one byte in 32 was a control byte. Random bytes have one in nine.
func (t *text) looksBinary() bool { return t.controls > 1 && t.controls*32 > t.total }

func (d *Decoder) feed(p []byte) {
	t := &d.text
	if !t.sniffed {
		n := min(magicSize-len(t.head), len(p))
		t.head, p = append(t.head, p[:n]...), p[n:]
		if len(t.head) < magicSize {
			return
		}
		d.sniff()
	}
	if t.wide == nil {
		d.split(p)
		return
	}
	for len(p) > 0 && d.err == nil {
		n := min(len(p), maxLine)
		d.split(t.toUTF8(p[:n]))
		p = p[n:]
	}
}

// sniff tells the encoding from the first bytes, or names a kind of file that is not text.
func (d *Decoder) sniff() {
	t := &d.text
	t.sniffed = true
	starts := func(magic string) bool { return bytes.HasPrefix(t.head, []byte(magic)) }
	switch form := charset.Sniff(t.head); {
	case len(t.head) < magicSize:
	case starts("PK\x03\x04"), starts("\x1f\x8b"):
		d.err = notLog("it is a zip or gzip archive or a workbook; unpack it, or save the sheet as CSV")
	case starts("\xd0\xcf\x11\xe0"):
		d.err = notLog("it is a binary Office file such as .xls; save the sheet as .xlsx or CSV")
	case starts("%PDF"):
		d.err = notLog("it is a PDF; give redd the receiver's text export")
	case starts("7z\xbc\xaf"), starts("Rar!"), starts("\xfd7zX"), starts("BZh9"), starts("\x28\xb5\x2f\xfd"):
		d.err = notLog("it is a kind of archive that redd does not open; unpack it, or use zip or gzip")
	case form == charset.UTF32LE, form == charset.UTF32BE:
		d.err = notLog("it is UTF-32 text; save it as UTF-8")
	case form == charset.UTF16LE:
		t.wide = binary.LittleEndian
	case form == charset.UTF16BE:
		t.wide = binary.BigEndian
	}
	d.feed(t.head)
}

func (t *text) toUTF8(p []byte) []byte {
	in, out := append(t.odd, p...), t.narrow[:0]
	i := 0
	for ; i+2 <= len(in); i += 2 {
		r := rune(t.wide.Uint16(in[i:]))
		if utf16.IsSurrogate(r) {
			if i+4 > len(in) {
				break
			}
			if r = utf16.DecodeRune(r, rune(t.wide.Uint16(in[i+2:]))); r != utf8.RuneError {
				i += 2
			}
		}
		out = utf8.AppendRune(out, r)
	}
	t.odd, t.narrow = append(in[:0], in[i:]...), out
	return out
}

// Masks for testing eight bytes at once.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// printableRun returns how many bytes at the start of p are printable ASCII.
func printableRun(p []byte) int {
	i := 0
	for ; i+8 <= len(p); i += 8 {
		w := binary.LittleEndian.Uint64(p[i:])
		if other := ((w - ' '*lowBits) | w) & highBits; other != 0 {
			return i + bits.TrailingZeros64(other)/8
		}
	}
	for i < len(p) && p[i] >= ' ' && p[i] < utf8.RuneSelf {
		i++
	}
	return i
}

// split hands each finished line on, and keeps the rest for the next call.
func (d *Decoder) split(p []byte) {
	t := &d.text
	for len(p) > 0 && d.err == nil {
		if t.afterCR {
			t.afterCR = false
			if p[0] == '\n' {
				p = p[1:]
				continue
			}
		}
		end := printableRun(p)
		for end < len(p) && p[end] != '\n' && p[end] != '\r' {
			t.dirty = t.dirty || p[end] != '\t'
			end += 1 + printableRun(p[end+1:])
		}
		if d.dialect == nil && !d.options.Stream && !t.measure(p[:end]) {
			d.refuse()
			return
		}
		if end == len(p) {
			t.keep(p)
			return
		}
		line, plain := p[:end], !t.dirty
		if len(t.partial) > 0 || end > maxLine {
			t.keep(line)
			line, plain = t.partial, false
		}
		d.endLine(line, false)
		if end+1 < len(p) && p[end] == '\r' && p[end+1] == '\n' {
			end++
		}
		t.afterCR = p[end] == '\r'
		if line, p = p[:end+1], p[end+1:]; plain && d.err == nil {
			p = d.readAlike(line, p)
		}
	}
}

// measure counts part of a line of the preface, and reports whether the preface is still within its limit.
func (t *text) measure(p []byte) bool {
	for _, c := range p {
		if t.total++; t.total > maxPrefaceBytes {
			return false
		}
		switch {
		case c > ' ' && c < utf8.RuneSelf:
			t.visible++
		case c < ' ' && c != '\t':
			t.controls++
		}
	}
	return true
}

func (t *text) keep(p []byte) {
	if t.tooLong = t.tooLong || len(t.partial)+len(p) > maxLine; t.tooLong {
		t.partial = t.partial[:0]
		return
	}
	t.partial = append(t.partial, p...)
}

func (d *Decoder) flush() {
	t := &d.text
	if !t.sniffed {
		d.sniff()
	}
	if len(t.partial) > 0 || t.tooLong {
		d.endLine(t.partial, true)
	}
}

func (d *Decoder) endLine(b []byte, unended bool) {
	t := &d.text
	d.summary.Lines++
	d.source = source{bytes: b, number: d.summary.Lines, unended: unended, tooLong: t.tooLong}
	if t.dirty {
		t.clean(&d.source)
	}
	t.partial, t.dirty, t.tooLong = t.partial[:0], false, false
	if d.dates.holding() {
		d.hold()
		return
	}
	d.readLine()
	if d.dialect == nil && !d.options.Stream && d.summary.Lines > maxPrefaceLines {
		d.refuse()
	}
}

var errTooLong = fmt.Errorf("the line is longer than the limit of %d KiB", maxLine>>10)

// clean takes out control bytes and byte-order marks, and turns typographic spaces and minus signs into plain ones.
func (t *text) clean(s *source) {
	out := t.cleaned[:0]
	gap := false // a control byte was dropped since the last byte kept
	for in := s.bytes; len(in) > 0; {
		r, size := utf8.DecodeRune(in)
		kept := in[:size]
		in = in[size:]
		switch {
		case r == xon, r == xoff, r == '\ufeff', r == '\u200b', r == endOfFile && len(in) == 0:
			continue
		case r < ' ' && r != '\t':
			s.dropped++
			gap = true
			continue
		case r == '\u00a0', r == '\u202f':
			kept = []byte{' '}
		case r == '\u2212':
			kept = []byte{'-'}
		}
		switch {
		case !gap:
		case len(out) == 0:
			s.droppedBefore = true
		case kept[0] != ' ' || out[len(out)-1] != ' ':
			s.droppedInside = true
		}
		out, gap = append(out, kept...), false
	}
	t.cleaned, s.bytes, s.droppedAfter = out, out, gap
}
