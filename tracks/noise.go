package tracks

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"
	"time"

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
)

const (
	clockMinute = decode.Clock(60 * microsPerSecond)
	clockHour   = 60 * clockMinute

	// strayGap sets a stray hit apart from a tag's: it is longer than any usual scan cycle.
	strayGap = 150 * microsPerSecond

	// NoiseReach is how far from a row the counts of [Noise] can feel it.
	NoiseReach = strayGap * time.Microsecond

	// fewestCodes keeps a few hits on a few codes from being taken for the rate on every code.
	fewestCodes = 16
	// A minute's count is noise only beyond what chance and a passing unlisted tag would give.
	chanceCodes = 2
	// undecodedPerFalseHit: about one unreadable signal in ten comes out as one of some 200 codes.
	undecodedPerFalseHit = 2000
	// Bursts collide where more than chanceCodes tags sit together; each further tag adds this rate.
	collisionRate = 5e-5
)

// NoiseHour is what a receiver logged on one frequency in one hour of its own clock.
type NoiseHour struct {
	Start decode.Clock
	// Rows counts everything. Decoys, Undecoded and Beacons count the rows of those kinds.
	Rows, Decoys, Undecoded, Beacons int32
	// strays counts the hits, by Deployed and Decoy, that have no other of their code near them.
	strays [2]uint16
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
	// previous is the current code's last row, in hour; alone says that it is a stray so far.
	previous decode.Clock
	hour     *meterHour
	alone    bool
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
	case Decoy:
		h.Decoys++
		fallthrough
	case Deployed:
		if first || m.previous < h.Start+minute*clockMinute {
			increment(&counts.codes[m.kind])
		}
		m.alone = apart && bursts <= 1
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

func (m *NoiseMeter) countStray() {
	if !m.alone {
		return
	}
	m.alone = false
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
	i, _ := slices.BinarySearchFunc(n.hours, t, func(h NoiseHour, t decode.Clock) int { return cmp.Compare(h.Start, t) })
	return i
}

func (n Noise) minuteIndex(t decode.Clock) int {
	return sort.Search(len(n.minutes), func(i int) bool { return decode.Clock(n.minutes[i].minute)*clockMinute >= t })
}

// Rate returns the false hits a second to expect on any one code at t, given how many deployed and decoy
// codes share the counts. It is the worst that the hour or the nearest minutes show. It is the same
// throughout a minute, and depends on no count more than an hour from t's own hour.
func (n Noise) Rate(t decode.Clock, deployed, decoys int) float64 {
	codes := [2]float64{Deployed: float64(max(deployed, fewestCodes)), Decoy: float64(max(decoys, fewestCodes))}
	rate := 0.0
	start := HourOf(t)
	var around [2]float64
	for _, h := range n.hours[n.hourIndex(start-clockHour):] {
		if h.Start > start+clockHour {
			break
		}
		for kind, strays := range h.strays {
			around[kind] += float64(strays)
			if h.Start == start {
				rate = max(rate, (float64(strays)-chanceCodes)/codes[kind]/3600)
			}
		}
	}
	for kind, strays := range around {
		rate = max(rate, (strays-1)/codes[kind]/(3*3600)) // the hit in question may be one of them
	}
	minute := start + (t-start)/clockMinute*clockMinute
	for _, m := range n.minutes[n.minuteIndex(minute-clockMinute):] {
		if decode.Clock(m.minute)*clockMinute > minute+clockMinute {
			break
		}
		rate = max(rate,
			(float64(m.codes[Decoy])-chanceCodes)/codes[Decoy]/60,
			(float64(m.strays)-chanceCodes)/codes[Deployed]/60,
			float64(m.undecoded)/undecodedPerFalseHit/60,
			(float64(m.codes[Deployed])-chanceCodes)*collisionRate)
	}
	return rate
}
