package packed

import (
	"bufio"
	"bytes"
	"hash/maphash"
	"io"
	"math/bits"
)

// Text is an original's bytes.
type Text struct {
	ID   uint64
	Size int64
	io.ReaderAt
}

const (
	// shortestRepeat is a few lines. A shorter one would save less than the break in compression costs.
	shortestRepeat = 256
	// longestLine is where bytes with no line ends are cut.
	longestLine = 4 << 10
	// lookBack is how far behind an anchor a repeat can be found to begin.
	lookBack = 64 << 10
	// One line in leastSpacing is an anchor, or in more where that keeps to mostAnchors for lines of 64 bytes.
	leastSpacing, mostAnchors = 4, 1 << 16
)

// differ finds repeats. Some lines, chosen by their hash, are anchors, and it notes where each was first seen.
// On meeting an anchor again it compares the bytes before and after it, so a repeat is exact at both ends.
type differ struct {
	out     *Writer
	seed    maphash.Seed
	spacing uint64
	anchors map[uint64]place

	at      int64   // in the target
	pending []byte  // the bytes before at that are not yet written; it ends in the repeat until that is long enough
	repeat  Repeat  // which ends at at
	from    *window // nil while there is no repeat
}

type place struct {
	text *window
	at   int64
}

// Diff writes the bytes of target from start on, with repeats in place of what the bases or the target itself hold.
// earlier is the target again, read apart from it. A base is used for as far as it can be read.
func Diff(out *Writer, target Text, earlier io.ReaderAt, start int64, bases []Text) error {
	total := target.Size
	for _, base := range bases {
		total += base.Size
	}
	d := &differ{out: out, seed: maphash.MakeSeed(), anchors: map[uint64]place{}, at: start}
	d.spacing = max(leastSpacing, uint64(1)<<bits.Len64(uint64(total/64/mostAnchors)))
	self := &window{Text: Text{target.ID, target.Size, earlier}}
	for _, base := range bases {
		d.index(&window{Text: base}, base.Size)
	}
	d.index(self, start)
	err := eachLine(target, start, target.Size, func(line []byte, at int64) {
		if !d.extend(line, self) {
			d.endRepeat()
			d.begin(line, self)
		}
		d.at = at + int64(len(line))
	})
	d.endRepeat()
	d.write(len(d.pending))
	return err
}

func (d *differ) index(text *window, end int64) {
	_ = eachLine(text.Text, 0, end, func(line []byte, at int64) { d.anchor(line, place{text, at}) })
}

// anchor returns where a line was first seen if it is a known anchor. If it is a new one, that is here.
func (d *differ) anchor(line []byte, here place) (first place, known bool) {
	hash := maphash.Bytes(d.seed, line)
	if hash&(d.spacing-1) != 0 {
		return first, false
	}
	if first, known = d.anchors[hash]; !known {
		d.anchors[hash] = here
	}
	return first, known
}

// extend adds a line to the repeat under way, if it carries that on.
func (d *differ) extend(line []byte, self *window) bool {
	next := d.repeat.FromAt + d.repeat.Length
	if d.from == nil || d.from == self && next+int64(len(line)) > d.repeat.At || !bytes.Equal(d.from.read(next, len(line)), line) {
		return false
	}
	if d.repeat.Length < shortestRepeat {
		d.pending = append(d.pending, line...)
	}
	d.lengthen(len(line))
	return true
}

// begin takes a line that carries on no repeat, and starts one if it can.
func (d *differ) begin(line []byte, self *window) {
	if len(d.pending) > 2*lookBack {
		d.write(lookBack)
	}
	first, known := d.anchor(line, place{self, d.at})
	if !known || !bytes.Equal(first.text.read(first.at, len(line)), line) {
		d.pending = append(d.pending, line...)
		return
	}
	reach := min(int64(len(d.pending)), first.at)
	if first.text == self {
		reach = min(reach, d.at-first.at-int64(len(line))) // a repeat must not overlap its own source
	}
	back := d.agreeBefore(first, int(reach))
	d.from, d.repeat = first.text, Repeat{At: d.at - int64(back), From: first.text.ID, FromAt: first.at - int64(back)}
	d.pending = append(d.pending, line...)
	d.lengthen(back + len(line))
}

// agreeBefore returns how many bytes, up to most, end both d.pending and what comes before p.
func (d *differ) agreeBefore(p place, most int) (n int) {
	for n < most {
		step := min(most-n, longestLine)
		before := p.text.read(p.at-int64(n+step), step)
		if before == nil {
			return n
		}
		for i := step - 1; i >= 0; i, n = i-1, n+1 {
			if before[i] != d.pending[len(d.pending)-1-n] {
				return n
			}
		}
	}
	return n
}

// lengthen adds n bytes to the repeat. Once it is long enough to keep, its bytes leave d.pending.
func (d *differ) lengthen(n int) {
	wasShort := d.repeat.Length < shortestRepeat
	if d.repeat.Length += int64(n); wasShort && d.repeat.Length >= shortestRepeat {
		d.write(len(d.pending) - int(d.repeat.Length))
		d.pending = d.pending[:0]
	}
}

func (d *differ) endRepeat() {
	if d.repeat.Length >= shortestRepeat {
		d.out.writeRepeat(d.repeat)
	}
	d.from, d.repeat = nil, Repeat{}
}

func (d *differ) write(n int) {
	_, _ = d.out.Write(d.pending[:n]) // Flush reports it
	d.pending = d.pending[:copy(d.pending, d.pending[n:])]
}

// window reads a text in pieces larger than a line.
type window struct {
	Text
	at   int64
	data []byte
}

// read returns n bytes, or nil where they cannot be had.
func (w *window) read(at int64, n int) []byte {
	const piece = 4 * longestLine
	if at < w.at || at+int64(n) > w.at+int64(len(w.data)) {
		if w.data == nil {
			w.data = make([]byte, piece)
		}
		got, _ := w.ReadAt(w.data[:min(piece, max(w.Size-at, 0))], at)
		if w.at, w.data = at, w.data[:got]; got < n {
			return nil
		}
	}
	return w.data[at-w.at:][:n]
}

// eachLine visits the lines between two offsets, with their ends.
func eachLine(text Text, at, end int64, visit func(line []byte, at int64)) error {
	lines := bufio.NewScanner(io.NewSectionReader(text, at, end-at))
	lines.Buffer(make([]byte, blockSize), blockSize)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		data = data[:min(len(data), longestLine)]
		n := bytes.IndexByte(data, '\n') + 1
		if n == 0 && len(data) > 0 && (atEOF || len(data) == longestLine) {
			if n = bytes.IndexByte(data, '\r') + 1; n == 0 {
				n = len(data)
			}
		}
		if n == 0 {
			return 0, nil, nil
		}
		return n, data[:n], nil
	})
	for lines.Scan() {
		visit(lines.Bytes(), at)
		at += int64(len(lines.Bytes()))
	}
	return lines.Err()
}
