package tracks

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/redd-telemetry/redd/decode"
)

// CodeKind is what a code means to a study.
type CodeKind uint8

// The kinds of code.
const (
	Deployed  CodeKind = iota // a fish's live or dead code
	Decoy                     // never deployed
	Undecoded                 // a signal that the receiver could not read
	Beacon                    // a test tag
	Unlisted                  // a real tag that the study does not list
)

const (
	clockMinute = decode.Clock(60 * microsPerSecond)
	clockHour   = 60 * clockMinute
)

// NoiseHour is what a receiver logged on one frequency in one hour of its own clock.
type NoiseHour struct {
	Start decode.Clock
	// Rows counts everything. Decoys, Undecoded and Beacons count the rows of those kinds.
	Rows, Decoys, Undecoded, Beacons int32
	// strays counts the hits, by Deployed and Decoy, that have no other of their code near them.
	strays [2]uint16
	// repeats counts the clusters of a few hits on one decoy, and passes the longer ones: unlisted tags.
	repeats, passes uint16
	// FirstMinute and LastMinute are those of the hour's first and last row.
	FirstMinute, LastMinute uint8
}

// busyMinute is a minute that stands out from its hour.
type busyMinute struct {
	minute int32
	minuteCounts
}

type minuteCounts struct {
	// codes counts the distinct codes heard, by Deployed and Decoy.
	codes [2]uint16
	// strays are those on deployed codes.
	strays, undecoded uint16
}

// Noise is the record of false hits on one receiver and frequency. It is never changed once made.
type Noise struct {
	hours   []NoiseHour
	minutes []busyMinute
}

// NoiseMeter makes a [Noise] from every row of one receiver and frequency, a code at a time.
// The zero value is ready to use.
type NoiseMeter struct {
	hours map[decode.Clock]*meterHour
	kind  CodeKind
	// previous is the current code's last row, in hour, and together the number of bursts in its cluster so far.
	previous decode.Clock
	hour     *meterHour
	together int
}

type meterHour struct {
	NoiseHour
	minutes [60]minuteCounts
}

// Begin starts the rows of another code.
func (m *NoiseMeter) Begin(kind CodeKind) {
	m.countStray()
	m.kind, m.hour = kind, nil
}

// Add counts a row that stands for the given number of bursts. A code's rows must come in time order.
func (m *NoiseMeter) Add(t decode.Clock, bursts int) {
	first := m.hour == nil
	apart := first || t-m.previous > strayGap
	if apart {
		m.countStray()
	}
	if first || t < m.hour.Start || t >= m.hour.Start+clockHour {
		m.enter(HourOf(t))
	}
	h := m.hour
	minute := (t - h.Start) / clockMinute
	counts := &h.minutes[minute]
	h.Rows++
	h.FirstMinute, h.LastMinute = min(h.FirstMinute, uint8(minute)), max(h.LastMinute, uint8(minute))
	switch m.kind {
	case Undecoded:
		h.Undecoded++
		increment(&counts.undecoded)
	case Beacon:
		h.Beacons++
	case Unlisted:
		// It crowds the frequency as a fish does, and says nothing of the noise.
		if first || m.previous < h.Start+minute*clockMinute {
			increment(&counts.codes[Deployed])
		}
	case Decoy:
		h.Decoys++
		fallthrough
	case Deployed:
		if first || m.previous < h.Start+minute*clockMinute {
			increment(&counts.codes[m.kind])
		}
		m.together += max(1, bursts)
	}
	m.previous = t
}

func (m *NoiseMeter) enter(start decode.Clock) {
	if m.hour = m.hours[start]; m.hour != nil {
		return
	}
	if m.hours == nil {
		m.hours = map[decode.Clock]*meterHour{}
	}
	m.hour = &meterHour{NoiseHour: NoiseHour{Start: start, FirstMinute: 59}}
	m.hours[start] = m.hour
}

// countStray counts the cluster of hits that has just ended, in the hour of its last.
func (m *NoiseMeter) countStray() {
	together := m.together
	m.together = 0
	if m.kind == Decoy && together > longestRepeat {
		increment(&m.hour.passes)
	} else if m.kind == Decoy && together > 1 {
		increment(&m.hour.repeats)
	}
	if together != 1 {
		return
	}
	increment(&m.hour.strays[m.kind])
	if m.kind == Deployed {
		increment(&m.hour.minutes[(m.previous-m.hour.Start)/clockMinute].strays)
	}
}

func increment(n *uint16) {
	if *n < math.MaxUint16 {
		*n++
	}
}

// HourOf returns the start of the hour that holds t.
func HourOf(t decode.Clock) decode.Clock { return t - (t%clockHour+clockHour)%clockHour }

// Noise returns what has been counted.
func (m *NoiseMeter) Noise() Noise {
	m.countStray()
	n := Noise{hours: make([]NoiseHour, 0, len(m.hours))}
	for _, start := range slices.Sorted(maps.Keys(m.hours)) {
		h := m.hours[start]
		n.hours = append(n.hours, h.NoiseHour)
		for i, c := range h.minutes {
			if max(c.codes[Deployed], c.codes[Decoy], c.strays, c.undecoded) > chanceCodes {
				n.minutes = append(n.minutes, busyMinute{int32(start/clockMinute) + int32(i), c})
			}
		}
	}
	n.minutes = slices.Clone(n.minutes)
	return n
}

// Hours returns the hours that hold any row, in order. The caller must not change them.
func (n Noise) Hours() []NoiseHour { return n.hours }

// Replace returns n with the hours from from up to to, both the start of an hour, taken from fresh.
// Fresh must have counted the rows within [NoiseReach] of that span too.
func (n Noise) Replace(from, to decode.Clock, fresh Noise) Noise {
	return Noise{
		hours: slices.Concat(n.hours[:n.hourIndex(from)],
			fresh.hours[fresh.hourIndex(from):fresh.hourIndex(to)], n.hours[n.hourIndex(to):]),
		minutes: slices.Concat(n.minutes[:n.minuteIndex(from)],
			fresh.minutes[fresh.minuteIndex(from):fresh.minuteIndex(to)], n.minutes[n.minuteIndex(to):]),
	}
}

func (n Noise) hourIndex(t decode.Clock) int {
	return sort.Search(len(n.hours), func(i int) bool { return n.hours[i].Start >= t })
}

func (n Noise) minuteIndex(t decode.Clock) int {
	return sort.Search(len(n.minutes), func(i int) bool { return decode.Clock(n.minutes[i].minute)*clockMinute >= t })
}
