package engine

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	clockMinute = decode.Clock(time.Minute / time.Microsecond)
	clockHour   = 60 * clockMinute
	noiseReach  = decode.Clock(tracks.NoiseReach / time.Microsecond)
)

type channelKey struct {
	receiver  string
	frequency decode.Frequency
}

// channel is one receiver's listening on one frequency. It is not changed once measured.
type channel struct {
	key    channelKey
	series []store.Series
	measurement
	// stale is the whole hours that differ from the season before.
	stale []span
}

// calibration is what a channel's whole season says. Its figures are coarse, since a change makes that season stale.
type calibration struct {
	codes tracks.Codes
	// repeats and quiet are as in a tracks.Log.
	repeats, quiet float64
}

// wholeHours widens spans of rows to the hours whose counts they can change, and joins those that meet.
func wholeHours(spans []span) []span {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	var hours []span
	for _, s := range spans {
		s = span{tracks.HourOf(s.from - noiseReach), tracks.HourOf(s.to+noiseReach) + clockHour - 1}
		if n := len(hours); n > 0 && s.from <= hours[n-1].to+1 {
			hours[n-1].to = max(hours[n-1].to, s.to)
		} else {
			hours = append(hours, s)
		}
	}
	return hours
}

// A code that is heard unlistedBursts times within unlistedWithin is a real tag's. Noise is never so steady.
const unlistedWithin = 5 * clockMinute

// findUnlisted brings a channel's unlisted tags up to date. If they change, its whole season is stale.
func (w *worker) findUnlisted(c *channel) error {
	before, whole := c.unlisted, []span{{store.Earliest, store.Latest}}
	c.unlisted = map[int32]decode.Clock{}
	for _, series := range c.series {
		if w.kindOf(series) != tracks.Decoy {
			continue
		}
		at, known := before[series.Tag.Code]
		search := c.stale
		if known && slices.ContainsFunc(c.stale, func(s span) bool { return s.from <= at && at <= s.to }) {
			known, search = false, whole // the rows that showed it may be gone
		}
		for i := 0; !known && i < len(search); i++ {
			var err error
			if at, known, err = w.steadyAt(series, search[i]); err != nil {
				return err
			}
		}
		if known {
			c.unlisted[series.Tag.Code] = at
		}
	}
	if !maps.EqualFunc(before, c.unlisted, func(_, _ decode.Clock) bool { return true }) {
		c.stale = whole
	}
	return nil
}

// steadyAt finds the first time in a span at which a series is as steady as only a real tag is.
func (w *worker) steadyAt(series store.Series, rows span) (at decode.Clock, found bool, err error) {
	if !rows.overlaps(series) {
		return 0, false, nil
	}
	var recent [unlistedBursts]decode.Clock
	n := 0
	err = w.scan(series, rows, func(row *store.Row) {
		for range min(max(int(row.Count), 1), unlistedBursts) {
			recent[n%unlistedBursts] = row.Time
			if n++; !found && n >= unlistedBursts && row.Time-recent[n%unlistedBursts] <= unlistedWithin {
				at, found = row.Time, true
			}
		}
	})
	return at, found, err
}

// measure counts a channel's stale hours again.
func (w *worker) measure(c *channel) error {
	if err := w.findUnlisted(c); err != nil {
		return err
	}
	decoys, once := 0, 0
	for _, hours := range c.stale {
		whole := hours.from == store.Earliest
		rows := hours
		if !whole {
			rows = span{hours.from - noiseReach, hours.to + noiseReach}
		}
		var meter tracks.NoiseMeter
		decoys, once = 0, 0
		for _, series := range c.series {
			kind, known := w.kindOf(series), 0
			if _, isTag := c.unlisted[series.Tag.Code]; isTag && kind == tracks.Decoy {
				kind = tracks.Unlisted
			}
			if rows.overlaps(series) {
				meter.Begin(kind)
				err := w.scan(series, rows, func(row *store.Row) {
					known++
					meter.Add(row.Time, int(row.Count))
				})
				if err != nil {
					return err
				}
			}
			if !whole {
				known = series.Rows
			}
			if kind == tracks.Decoy && known > 0 {
				if decoys++; known == 1 {
					once++
				}
			}
		}
		if whole {
			c.noise = meter.Noise()
		} else {
			c.noise = c.noise.Replace(hours.from, hours.to+1, meter.Noise())
		}
	}
	// Where many codes have been heard just once, noise has many more to choose from, up to a whole code set.
	const unheardPerOnce, codeSet = 2, 160
	decoys = max(decoys, min(decoys+unheardPerOnce*once, codeSet))
	dropped := max(0, bits.Len(uint(decoys))-3) // keeps three binary digits
	c.codes = tracks.Codes{Deployed: w.snap.roster.deployed[c.key.frequency], Decoys: decoys >> dropped << dropped}
	c.repeats, c.quiet = c.noise.Repeats(c.codes), c.noise.Quiet(c.codes)
	return nil
}

func (w *worker) kindOf(series store.Series) tracks.CodeKind {
	if series.Noise || w.receiver(series.Receiver).IsNoise(series.Tag.Code) {
		return tracks.Undecoded
	}
	return w.snap.roster.kindOf(series.Tag)
}
