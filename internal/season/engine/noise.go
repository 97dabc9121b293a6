package engine

import (
	"cmp"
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
	noise  tracks.Noise
	calibration
	// stale is the whole hours that differ from the season before.
	stale []span
}

// calibration is what a channel's whole season says. Its figures are coarse, since a change makes that season stale.
type calibration struct {
	codes   tracks.Codes
	repeats float64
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

// measure counts a channel's stale hours again.
func (w *worker) measure(c *channel) error {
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
	c.repeats = c.noise.Repeats(c.codes)
	return nil
}

func (w *worker) kindOf(series store.Series) tracks.CodeKind {
	if series.Noise || w.receiver(series.Receiver).IsNoise(series.Tag.Code) {
		return tracks.Undecoded
	}
	return w.snap.roster.kindOf(series.Tag)
}
