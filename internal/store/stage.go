package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/decode"
)

const (
	// segmentRows is how many rows of a series are gathered before they go to the spool.
	segmentRows = 4 * blockRows
	// stageMemory bounds the unfinished segments.
	stageMemory = 16 << 20
	// maxSeries is over 100 times what the noisiest real file holds. It bounds memory for a table of random numbers.
	maxSeries = 250_000
	// maxReceivers likewise stops a misread column from naming a receiver on every row.
	maxReceivers = 1000
	recentBits   = 11
	// usualRow is more bytes than most rows take in a segment.
	usualRow = 16
)

// stage regroups a file's rows by series, in bounded memory, so that nothing is stored until all of it is read.
type stage struct {
	origin    *Origin
	contents  Contents
	onProblem func(decode.Problem)
	statuses  []decode.Status
	err       error
	// urgency is that of its merging.
	urgency urgency

	lanes     []*lane
	receivers map[string]*laneGroup
	logged    string // the last row's receiver, whose lanes are current
	current   *laneGroup
	recent    [1 << recentBits]*lane // spares most rows the map
	part      uint64                 // counts the downloads that were joined into this file
	buffered  int
	spool     spool
}

// laneGroup holds one receiver's lanes.
type laneGroup struct {
	lanes map[uint64]*lane
}

// lane gathers one series.
type lane struct {
	id       uint64
	group    *laneGroup
	key      seriesKey
	writer   blockWriter
	open     segment
	segments []segment
}

type segment struct {
	offset       int64
	length, rows int
	first, last  decode.Clock
}

func (s *Store) newStage(origin *Origin) *stage {
	g := &stage{origin: origin, receivers: map[string]*laneGroup{}}
	if !s.readOnly { // a reader uses the system's folder for temporary files
		g.spool.dir = s.path(scratchDir)
	}
	return g
}

func (g *stage) Detection(d *decode.Detection) {
	if g.current == nil || d.Receiver != g.logged {
		g.switchReceiver(d.Receiver)
	}
	l := g.laneOf(d)
	if l == nil {
		return
	}
	if l.writer.rows == 0 {
		l.open.first, l.open.last = d.Time, d.Time
	}
	l.open.first, l.open.last = min(l.open.first, d.Time), max(l.open.last, d.Time)
	g.buffered -= cap(l.writer.data)
	if n := len(l.writer.data); cap(l.writer.data)-n < usualRow {
		l.writer.data = slices.Grow(l.writer.data, max(n, 4*usualRow)) // append alone grows by as little as a quarter
	}
	l.writer.add(d, 0, g.part)
	if l.writer.rows == segmentRows {
		g.cut(l)
	}
	if g.buffered += cap(l.writer.data); g.buffered > stageMemory {
		g.cutAll()
	}
}

// laneOf finds or starts a row's lane. It is nil, with g.err set, past the limits.
func (g *stage) laneOf(d *decode.Detection) *lane {
	const scatter = 0x9e3779b97f4a7c15 // Fibonacci hashing
	id := uint64(uint32(d.Frequency))<<33 | uint64(uint32(d.Code))<<1 | uint64(bit(d.Noise))
	recent := &g.recent[id*scatter>>(64-recentBits)]
	if l := *recent; l != nil && l.id == id && l.group == g.current {
		return l
	}
	l := g.current.lanes[id]
	if l == nil {
		if len(g.lanes) >= maxSeries || len(g.receivers) > maxReceivers {
			g.err = &RefusedError{fmt.Errorf("line %d: over the limit of %d receivers, or %d pairs of tag and receiver, in one file",
				d.Line, maxReceivers, maxSeries)}
			return nil
		}
		l = &lane{id: id, group: g.current, key: seriesKey{d.Tag, d.Noise, g.origin.receiver(d.Receiver)}}
		g.current.lanes[id], g.lanes = l, append(g.lanes, l)
	}
	*recent = l
	return l
}

// Restart is called by the decoder when another download begins, which may repeat the rows so far.
func (g *stage) Restart() { g.part++ }

func (g *stage) switchReceiver(logged string) {
	name := g.origin.receiver(logged)
	g.contents.noteLogged(g.origin, logged)
	if g.receivers[name] == nil {
		g.receivers[name] = &laneGroup{map[uint64]*lane{}}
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
	l.open.rows = l.writer.rows
	block := l.writer.finish()
	l.open.offset, l.open.length = g.spool.append(block), len(block)
	l.segments = append(l.segments, l.open)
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
	for _, l := range g.lanes {
		slices.SortFunc(l.segments, func(a, b segment) int { return cmp.Compare(a.first, b.first) })
	}
	slices.SortFunc(g.contents.Extents, func(a, b Extent) int { return cmp.Compare(a.Receiver, b.Receiver) })
	return g.err
}
