package store

import (
	"iter"
)

type run struct {
	key  seriesKey
	rows []Row
}

// runsAhead makes each of [stage.runs] on another core while the one before is in use.
// Check g.err once the channel has closed, and call stop in any case.
func (g *stage) runsAhead() (runs <-chan run, stop func()) {
	next, quit := make(chan run), make(chan struct{})
	go func() {
		defer close(next)
		for key, rows := range g.runs() {
			select {
			case next <- run{key, rows}:
			case <-quit:
				return
			}
		}
	}()
	return next, func() {
		close(quit)
		for range next { //nolint:revive // waits until the spool is no longer being read
		}
	}
}

// runs yields each series' rows sorted and numbered, a few blocks at a time. Check g.err afterwards.
// A run stays valid while the next is made.
func (g *stage) runs() iter.Seq2[seriesKey, []Row] {
	return func(yield func(seriesKey, []Row) bool) {
		var rows, spare []Row
		for _, l := range g.lanes {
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
				if carried = len(rows) - n; n == 0 {
					continue
				}
				if !yield(l.key, largestCount(rows[:n])) {
					return
				}
				rows, spare = append(spare[:0], rows[n:]...), rows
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
