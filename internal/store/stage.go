package store

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"

	"github.com/redd-telemetry/redd/decode"
)

const (
	// segmentRows is how many rows of a series are gathered before they go to the spool.
	segmentRows = 4 * blockRows
	// stageMemory bounds the unfinished segments, and spoolMemory the finished ones not yet on disk.
	stageMemory = 16 << 20
	spoolMemory = 4 << 20
	// maxSeries is over 100 times what the noisiest real file holds. It bounds memory for a table of random numbers.
	maxSeries = 250_000
	// maxReceivers likewise stops a misread column from naming a receiver on every row.
	maxReceivers = 1000
)

// stage regroups a file's rows by series, in bounded memory, so that nothing is stored until all of it is read.
type stage struct {
	origin    *Origin
	contents  Contents
	onProblem func(decode.Problem)
	statuses  []decode.Status
	err       error

	lanes     []*lane
	receivers map[string]map[uint64]*lane
	logged    string // the last row's receiver, whose lanes are current
	current   map[uint64]*lane
	part      uint64 // counts the downloads that were joined into this file
	buffered  int
	spool     spool
}

// lane gathers one series.
type lane struct {
	key      seriesKey
	writer   blockWriter
	open     segment
	segments []segment
}

type segment struct {
	offset      int64
	length      int
	first, last decode.Clock
}

func (s *Store) newStage(origin *Origin) *stage {
	return &stage{origin: origin, receivers: map[string]map[uint64]*lane{}, spool: spool{dir: s.path(scratchDir)}}
}

func (g *stage) Detection(d *decode.Detection) {
	if g.current == nil || d.Receiver != g.logged {
		g.switchReceiver(d.Receiver)
	}
	id := uint64(uint32(d.Frequency))<<33 | uint64(uint32(d.Code))<<1 | uint64(bit(d.Noise))
	l := g.current[id]
	if l == nil {
		if len(g.lanes) >= maxSeries || len(g.receivers) > maxReceivers {
			g.err = &RefusedError{fmt.Errorf("line %d: over the limit of %d receivers, or %d pairs of tag and receiver, in one file",
				d.Line, maxReceivers, maxSeries)}
			return
		}
		l = &lane{key: seriesKey{d.Tag, d.Noise, g.origin.receiver(d.Receiver)}}
		g.current[id], g.lanes = l, append(g.lanes, l)
	}
	if l.writer.rows == 0 {
		l.open.first, l.open.last = d.Time, d.Time
	}
	l.open.first, l.open.last = min(l.open.first, d.Time), max(l.open.last, d.Time)
	g.buffered -= cap(l.writer.data)
	l.writer.add(d, 0, g.part)
	if l.writer.rows == segmentRows {
		g.cut(l)
	}
	if g.buffered += cap(l.writer.data); g.buffered > stageMemory {
		g.cutAll()
	}
}

// Restart is called by the decoder when another download begins, which may repeat the rows so far.
func (g *stage) Restart() { g.part++ }

func (g *stage) switchReceiver(logged string) {
	name := g.origin.receiver(logged)
	if g.receivers[name] == nil {
		g.receivers[name] = map[uint64]*lane{}
	}
	g.logged, g.current = logged, g.receivers[name]
}

func (g *stage) Status(status decode.Status) {
	status.Receiver = g.origin.receiver(status.Receiver)
	g.statuses = append(g.statuses, status)
	g.contents.cover(status.Receiver, status.Time, status.Time, 0)
}

func (g *stage) Problem(p decode.Problem) {
	g.contents.note(p)
	if g.onProblem != nil {
		g.onProblem(p)
	}
}

func (g *stage) cut(l *lane) {
	if l.writer.rows == 0 {
		return
	}
	g.contents.cover(l.key.receiver, l.open.first, l.open.last, l.writer.rows)
	block := l.writer.finish()
	var err error
	l.open.length = len(block)
	l.open.offset, err = g.spool.append(block)
	l.segments, g.err = append(l.segments, l.open), cmp.Or(g.err, err)
}

func (g *stage) cutAll() {
	for _, l := range g.lanes {
		g.cut(l)
		l.writer.data = nil
	}
	g.buffered = 0
}

// finish ends the gathering.
func (g *stage) finish(summary decode.Summary) error {
	g.cutAll()
	g.contents.summarise(summary)
	slices.SortFunc(g.lanes, func(a, b *lane) int { return a.key.compare(b.key) })
	slices.SortFunc(g.contents.Extents, func(a, b Extent) int { return cmp.Compare(a.Receiver, b.Receiver) })
	return g.err
}

// runs yields each series' rows sorted and numbered, a few blocks at a time. Check g.err afterwards.
func (g *stage) runs() iter.Seq2[seriesKey, []Row] {
	return func(yield func(seriesKey, []Row) bool) {
		var rows []Row
		for _, l := range g.lanes {
			slices.SortFunc(l.segments, func(a, b segment) int { return cmp.Compare(a.first, b.first) })
			carried := 0
			for i, s := range l.segments {
				if rows, g.err = g.spool.decode(rows, s, l.key); g.err != nil {
					return
				}
				// Rows earlier than the next segment are complete. Waiting for the pile
				// to double keeps a shuffled file from being sorted again for every segment.
				limit := Latest
				if i+1 < len(l.segments) {
					if limit = l.segments[i+1].first; len(rows) < 2*carried+blockRows {
						continue
					}
				}
				sortRows(rows)
				n := before(rows, limit)
				if n > 0 && !yield(l.key, largestCount(rows[:n])) {
					return
				}
				carried = copy(rows, rows[n:])
				rows = rows[:carried]
			}
		}
	}
}

// largestCount numbers sorted rows, and keeps of identical ones the most that any one part of the file has.
func largestCount(rows []Row) []Row {
	kept, part, inPart := 0, uint64(0), int32(0)
	for i := range rows {
		row := &rows[i]
		repeat := kept > 0 && rows[kept-1].Time == row.Time && compare(&rows[kept-1], row) == 0
		if !repeat || row.batch != part {
			part, inPart = row.batch, 0
		}
		if inPart++; repeat && inPart <= rows[kept-1].nth {
			continue
		}
		if row.nth = inPart; kept != i {
			rows[kept] = *row
		}
		kept++
	}
	return rows[:kept]
}

// spool is an append-only buffer that overflows to a scratch file.
type spool struct {
	dir     string
	file    *os.File
	written int64
	tail    []byte
	scratch []byte
}

func (p *spool) append(data []byte) (offset int64, err error) {
	if len(p.tail)+len(data) > spoolMemory {
		if p.file == nil {
			if p.file, err = os.CreateTemp(p.dir, "spool"); err != nil {
				return 0, err
			}
		}
		if _, err := p.file.WriteAt(p.tail, p.written); err != nil {
			return 0, err
		}
		p.written, p.tail = p.written+int64(len(p.tail)), p.tail[:0]
	}
	offset = p.written + int64(len(p.tail))
	if len(p.tail)+len(data) > cap(p.tail) {
		p.tail = slices.Grow(p.tail, len(p.tail)) // append alone grows a large slice by a quarter
	}
	p.tail = append(p.tail, data...)
	return offset, nil
}

func (p *spool) decode(rows []Row, s segment, key seriesKey) ([]Row, error) {
	if s.offset >= p.written {
		return decodeBlock(rows, p.tail[s.offset-p.written:][:s.length], key)
	}
	p.scratch = slices.Grow(p.scratch[:0], s.length)[:s.length]
	if _, err := p.file.ReadAt(p.scratch, s.offset); err != nil {
		return rows, err
	}
	return decodeBlock(rows, p.scratch, key)
}

func (p *spool) close() error {
	if p.file == nil {
		return nil
	}
	return errors.Join(p.file.Close(), os.Remove(p.file.Name()))
}
