package store

import (
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// merge adds a source's rows of one series, sorted and numbered, and returns how many were new.
// The nth copy of a row is new only if the store has fewer than n, so the largest count in any one source stays.
func (c *commit) merge(origin *Origin, key seriesKey, rows []Row) (added int, err error) {
	series, batch := c.findSeries(key), c.tx.NextSequence(index.Outbox)
	change := Change{From: Latest, To: Earliest, Live: c.live}
	for len(rows) > 0 {
		oldKey, taken, err := c.loadBlockFor(series, rows)
		if err != nil {
			return 0, err
		}
		merged, changed := c.interleave(origin, rows[:taken], batch)
		rows = rows[taken:]
		if !changed {
			continue
		}
		c.replaceBlock(series, oldKey, merged)
		if series.Rows == 0 {
			series.First, series.Last = Latest, Earliest
		}
		series.First, series.Last = min(series.First, merged[0].Time), max(series.Last, merged[len(merged)-1].Time)
		series.Rows += len(merged) - len(c.old)
		added += len(merged) - len(c.old)
		if err := c.post(series, merged, batch, &change); err != nil {
			return 0, err
		}
	}
	if added > 0 {
		c.series[key], change.Series = series, series
		c.changes = append(c.changes, change)
	}
	return added, nil
}

// loadBlockFor reads into c.old the block where the first of rows belongs, and says how many of them go there.
func (c *commit) loadBlockFor(series Series, rows []Row) (key []byte, taken int, err error) {
	c.old, taken = c.old[:0], len(rows)
	if series.Rows == 0 {
		return nil, taken, nil
	}
	at := min(rows[0].Time, series.Last)
	err = eachBlock(c.tx, series.id, at, at, func(k, block []byte) (more bool, err error) {
		key = k
		c.old, err = decodeBlock(c.old, block, series.key())
		return false, err
	})
	if err != nil {
		return nil, 0, err
	}
	if len(c.old) == 0 {
		return nil, 0, index.Damaged("a block of rows is missing")
	}
	switch last := c.old[len(c.old)-1].Time; {
	case last < series.Last:
		taken = before(rows, last+1)
	case rows[0].Time > last && len(c.old) >= blockRows:
		c.old, key = c.old[:0], nil
	}
	return key, taken, nil
}

// interleave merges rows with c.old, and reports whether the result differs from c.old.
func (c *commit) interleave(origin *Origin, rows []Row, batch uint64) (_ []Row, changed bool) {
	if len(c.old) == 0 && !origin.Live { // a port's rows may repeat each other, and a file's never do
		for i := range rows {
			rows[i].Source, rows[i].batch = origin.ID, batch
		}
		return rows, true
	}
	old, merged := c.old, slices.Grow(c.merged[:0], len(c.old)+len(rows))
	holder, outranked := origin.ID, false
	copies := 0 // of the current row, at the end of merged
	for i := range rows {
		row := &rows[i]
		if i == 0 || compare(&rows[i-1], row) != 0 {
			for copies = 0; len(old) > 0; old = old[1:] {
				order := compare(&old[0], row)
				if order > 0 {
					break
				}
				merged = append(merged, old[0])
				copies += int(bit(order == 0))
			}
		}
		if int(row.nth) > copies {
			row.Source, row.batch = origin.ID, batch
			merged, copies, changed = append(merged, *row), copies+1, true
			continue
		}
		held := &merged[len(merged)-copies+int(row.nth)-1]
		if held.Source != holder {
			holder, outranked = held.Source, c.outranks(origin, held.Source)
		}
		if outranked {
			held.Source, held.Line, held.Gain, held.HasGain = origin.ID, row.Line, row.Gain, row.HasGain
			changed = true
		}
	}
	c.merged = append(merged, old...)
	return c.merged, changed
}

// replaceBlock puts rows, in as many blocks as they need, in place of the block at oldKey, if any.
func (c *commit) replaceBlock(series Series, oldKey []byte, rows []Row) {
	if oldKey != nil {
		c.tx.Delete(index.Blocks, oldKey)
	}
	for len(rows) > 0 {
		n := blockLength(rows)
		c.tx.Put(index.Blocks, blockKey(series.id, rows[n-1].Time), encodeBlock(&c.writer, rows[:n]))
		rows = rows[n:]
	}
}

func blockLength(rows []Row) int {
	// The slack stops each insertion into a full block from splitting off a tiny one.
	if len(rows) < blockRows*3/2 {
		return len(rows)
	}
	n := blockRows
	for n < len(rows) && rows[n].Time == rows[n-1].Time {
		n++
	}
	return n
}

// post lists the new rows in the outbox, a block's worth an entry, and widens change to cover them.
func (c *commit) post(series Series, rows []Row, batch uint64, change *Change) error {
	for len(rows) > 0 {
		n := blockLength(rows)
		from, to := batchSpan(rows[:n], batch)
		blockStart := rows[0].Time
		if rows = rows[n:]; from > to {
			continue
		}
		change.From, change.To = min(change.From, from), max(change.To, to)
		entry := outboxEntry{series: series.id, from: from, to: to, firstBatch: batch, lastBatch: batch}
		if err := c.enqueue(entry, blockStart); err != nil {
			return err
		}
	}
	return nil
}

func batchSpan(rows []Row, batch uint64) (from, to decode.Clock) {
	from, to = Latest, Earliest
	for i := range rows {
		if rows[i].batch == batch {
			from, to = min(from, rows[i].Time), rows[i].Time
		}
	}
	return from, to
}
