package store

import (
	"fmt"
	"maps"
	"slices"

	"github.com/redd-telemetry/redd/decode"
)

// maxCrowd bounds the rows of a series that have one clock reading, since they share a block and are held in memory together.
// It is three days of a 5 s tag on two antennas, under a clock that has stopped.
const maxCrowd = 100_000

// checkCrowds refuses a file that is past maxCrowd. It is for new files only: what a store has kept, it must go on reading.
func (g *stage) checkCrowds() error {
	for _, l := range g.lanes {
		if l.mostSpanning() > maxCrowd {
			if err := g.countCrowds(l); err != nil {
				return err
			}
		}
	}
	return nil
}

// mostSpanning returns the most rows in segments that span one reading. For a log in order of time it is two segments' rows.
func (l *lane) mostSpanning() (most int) {
	var open []segment
	for _, next := range l.segments {
		open = append(slices.DeleteFunc(open, func(s segment) bool { return s.last < next.first }), next)
		rows := 0
		for _, s := range open {
			rows += s.rows
		}
		if most = max(most, rows); most > maxCrowd {
			break
		}
	}
	return most
}

func (g *stage) countCrowds(l *lane) (err error) {
	var rows []Row
	crowds, kept := map[decode.Clock]int32{}, 0
	for _, s := range l.segments {
		// Waiting for the map to double keeps a shuffled file from being swept for every segment.
		if len(crowds) > 2*kept {
			maps.DeleteFunc(crowds, func(t decode.Clock, _ int32) bool { return t < s.first })
			kept = len(crowds)
		}
		if rows, err = g.spool.decode(rows[:0], s, l.key); err != nil {
			return err
		}
		for i := range rows {
			row := &rows[i]
			if crowds[row.Time]++; crowds[row.Time] > maxCrowd {
				return &RefusedError{fmt.Errorf("line %d: tag %s has over %d rows at %s, the limit for one time; "+
					"the receiver's clock had stopped, or the file repeats a line", row.Line, row.Tag, maxCrowd, row.Time)}
			}
		}
	}
	return nil
}
