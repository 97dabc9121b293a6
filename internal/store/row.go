package store

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"sort"
	"strings"

	"github.com/redd-telemetry/redd/decode"
)

// Row is a stored detection. Its Receiver is the name that it is stored under; Line is in Source.
type Row struct {
	decode.Detection
	Source SourceID

	// batch is the merge that added the row, which is how the outbox finds it again.
	// While a file is staged, it is the part of the file instead.
	batch uint64
	// nth counts from 1 among identical rows.
	nth int32
}

// ID identifies a row that Unpublished returned. It is the same in every store that holds the row.
func (r *Row) ID() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %d %d %t %d %t %q %d %d %d %t %x %t %d %d %d",
		r.Receiver, r.Frequency, r.Code, r.Noise, r.Time, r.UTC, r.Antenna, r.Power, r.Count, r.Span,
		r.HasSensor, math.Float64bits(r.Sensor), r.HasPosition, r.Position.Latitude, r.Position.Longitude, r.nth))
	return hex.EncodeToString(sum[:16])
}

// compare orders the rows of one series, and is 0 for identical ones.
// Gain is left out: it comes from settings, which one copy of a row can lack.
func compare(a, b *Row) int {
	if a.Time != b.Time {
		return cmp.Compare(a.Time, b.Time)
	}
	if a.Antenna != b.Antenna {
		return strings.Compare(a.Antenna, b.Antenna)
	}
	if a.Power != b.Power {
		return cmp.Compare(a.Power, b.Power)
	}
	return cmp.Or(
		cmp.Compare(a.Count, b.Count),
		cmp.Compare(a.Span, b.Span),
		cmp.Compare(bit(a.UTC), bit(b.UTC)),
		cmp.Compare(bit(a.HasSensor), bit(b.HasSensor)),
		cmp.Compare(a.Sensor, b.Sensor),
		cmp.Compare(bit(a.HasPosition), bit(b.HasPosition)),
		cmp.Compare(a.Position.Latitude, b.Position.Latitude),
		cmp.Compare(a.Position.Longitude, b.Position.Longitude),
	)
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// rowOrder sorts by index because a Row is too large to pass by value.
type rowOrder []Row

func (o rowOrder) Len() int      { return len(o) }
func (o rowOrder) Swap(i, j int) { o[i], o[j] = o[j], o[i] }
func (o rowOrder) Less(i, j int) bool {
	if c := compare(&o[i], &o[j]); c != 0 {
		return c < 0
	}
	if o[i].nth != o[j].nth {
		return o[i].nth < o[j].nth
	}
	return o[i].Line < o[j].Line
}

// sortRows is linear for a log that is in order but for ties and small clock steps, as most are.
func sortRows(rows []Row) {
	order := rowOrder(rows)
	swaps := 2 * len(rows)
	for i := 1; i < len(rows); i++ {
		if rows[i-1].Time < rows[i].Time {
			continue
		}
		for j := i; j > 0 && order.Less(j, j-1); j-- {
			if swaps--; swaps < 0 {
				sort.Sort(order)
				return
			}
			order.Swap(j, j-1)
		}
	}
}

// number sets nth in sorted rows.
func number(rows []Row) {
	for i := range rows {
		rows[i].nth = 1
		if i > 0 && rows[i-1].Time == rows[i].Time && compare(&rows[i-1], &rows[i]) == 0 {
			rows[i].nth = rows[i-1].nth + 1
		}
	}
}

// before returns how many of the sorted rows are earlier than t.
func before(rows []Row, t decode.Clock) int {
	return sort.Search(len(rows), func(i int) bool { return rows[i].Time >= t })
}

// between returns the sorted rows with from <= Time <= to.
func between(rows []Row, from, to decode.Clock) []Row {
	if len(rows) > 0 && from <= rows[0].Time && rows[len(rows)-1].Time <= to {
		return rows
	}
	rows = rows[before(rows, from):]
	return rows[:sort.Search(len(rows), func(i int) bool { return rows[i].Time > to })]
}
