package simulate

import (
	"math"

	"github.com/redd-telemetry/redd/internal/simulate/logbook"
)

const (
	// Steady noise, in rows an hour at the usual station. Engines make a mobile receiver far noisier.
	stationNoise, mobileNoise = 6.0, 60.0
	// Storms, such as a generator or an outboard, last hours and bring hundreds of rows in each.
	meanBetweenStorms           = 25 * day
	leastStorm, mostStorm       = 200.0, 1500.0
	shortestStorm, longestStorm = 0.5 * hour, 5 * hour
	// plausibleShare of noise reads as a valid code, deployed or not.
	plausibleShare = 0.35
	// repeatShare of false codes come again soon, as the source keeps its rhythm for a while.
	repeatShare, meanRepeat = 0.15, 20.0
)

// static is the noise at one receiver.
type static struct {
	dice
	listener *listener
	scale    float64
	// perHour is this site's steady rate.
	perHour float64
	// codes gives each code's share of the false ones: every site has its favourites.
	codes []float64
}

func (s *season) newStatic(l *listener, index uint64) *static {
	n := &static{dice: newDice(s.Seed, noiseStream+index), listener: l, scale: s.Noise, perHour: mobileNoise, codes: make([]float64, codeSet)}
	if l.site != nil {
		n.perHour = stationNoise * math.Exp(0.6*n.NormFloat64())
	}
	total := 0.0
	for i := range n.codes {
		n.codes[i] = math.Exp(0.8 * n.NormFloat64())
		total += n.codes[i]
	}
	for i := range n.codes {
		n.codes[i] /= total
	}
	return n
}

// add appends the noise of one watch.
func (n *static) add(hits []hit, w *watch) []hit {
	if n.scale == 0 {
		return hits
	}
	hits = n.crackle(hits, w, w.span, n.perHour)
	for t := w.from + meanBetweenStorms*n.ExpFloat64(); t < w.to; t += meanBetweenStorms * n.ExpFloat64() {
		storm := span{t, min(t+n.between(shortestStorm, longestStorm), w.to)}
		hits = n.crackle(hits, w, storm, n.between(leastStorm, mostStorm))
	}
	return hits
}

func (n *static) crackle(hits []hit, w *watch, during span, perHour float64) []hit {
	const meanDecibels = 7
	gap := hour / (perHour * n.scale)
	for t := during.from + gap*n.ExpFloat64(); t < during.to; t += gap * n.ExpFloat64() {
		row := logbook.Row{Code: logbook.Undecoded}
		if row.Channel, _ = n.listener.tuning(w, t); row.Channel < 0 {
			row.Channel = n.IntN(len(n.listener.Frequencies))
		}
		if n.chance(plausibleShare) {
			row.Code = int32(n.pick(n.codes) + 1)
		}
		for again := t; again < during.to; again += meanRepeat * n.ExpFloat64() {
			var tuned bool
			if row.Antenna, tuned = n.listener.catches(w, row.Channel, again); tuned {
				row.Decibels = meanDecibels * n.ExpFloat64()
				hits = append(hits, hit{t: again, Row: row, origin: FromNoise})
			}
			if !n.chance(repeatShare) {
				break
			}
		}
	}
	return hits
}
