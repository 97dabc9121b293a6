package tracks

import (
	"time"

	"github.com/redd-telemetry/redd/decode"
)

// Hit is one row of a receiver's log. It is small and holds no pointer, since a tag can have millions.
type Hit struct {
	// Time is in Unix microseconds.
	Time int64
	// Position is zero where there was no GPS fix.
	Position decode.Position
	// SpanMillis is the time from the first to the last of Count bursts in a summarised row.
	SpanMillis int32
	// Noise is how many false hits a second the receiver was logging on any one code; see [Gauge].
	Noise float32
	// run counts from 1 among the log's runs; 0 is none.
	run int32
	// Place is an index in [Tag.Places].
	Place int32
	// Count is how many bursts the row stands for; 0 means 1.
	Count uint16
	// Power is in the receiver's own units.
	Power int16
	// Antenna is an index in [Log.Antennas].
	Antenna uint8
	// Signal is what the code or sensor says. [Build] sets it for a tag that slows its bursts.
	Signal Signal
	// Reason is set by [Build], which leaves [Accepted] and [Overruled] as they are.
	Reason Reason
}

func (h *Hit) end() int64  { return h.Time + int64(h.SpanMillis)*1000 }
func (h *Hit) bursts() int { return max(1, int(h.Count)) }

// Log is what one receiver heard of one tag.
type Log struct {
	Antennas []string
	// Resolution is the step of the log's times; 0 means one second.
	Resolution time.Duration
	// Repeats is the chance that a false hit comes again soon; see [Noise.Repeats].
	Repeats float64
	// Quiet is the rate of false hits on one code over the whole season, or 0 if it is unknown; see [Noise.Quiet].
	Quiet float64
	// Hits are in time order.
	Hits []Hit
}

// Signal is what a tag says of its fish.
type Signal uint8

// The signals.
const (
	NoSignal Signal = iota // the tag has no dead signal, or too little was heard to tell
	Live
	Dead
)

// String returns "live", "dead" or "".
func (s Signal) String() string { return [...]string{"", "live", "dead"}[s] }

// Reason is the ground on which a hit is confirmed or rejected.
type Reason uint8

// The reasons. Those from InRun on confirm a hit.
const (
	Lone Reason = iota
	OffBeat
	WrongInterval
	TooFew
	OffTrack
	TooFast
	Echo
	Overruled
	InRun
	SameBurst
	Seconded
	OnTrack
	Accepted
)

// Confirmed reports whether the hit is taken to be the fish.
func (r Reason) Confirmed() bool { return r >= InRun }

// String gives the reason in plain words.
func (r Reason) String() string {
	return [...]string{
		Lone:          "a lone hit: no other burst keeps time with it",
		OffBeat:       "out of step with the tag's bursts around it",
		WrongInterval: "repeats at an interval that is not this tag's",
		TooFew:        "too few bursts to tell from the noise at that time",
		OffTrack:      "too few bursts, and nothing else puts the fish there",
		TooFast:       "the fish was heard better elsewhere, too far away to swim in the time",
		Echo:          "heard only at the moments when another tag burst: a phantom code",
		Overruled:     "rejected by an override",
		InRun:         "in a run of bursts that keeps the tag's time",
		SameBurst:     "another record of a confirmed burst",
		Seconded:      "few bursts, but a second receiver heard it on the same pass",
		OnTrack:       "few bursts, but where the rest of its track puts the fish",
		Accepted:      "accepted by an override",
	}[r]
}

const microsPerSecond = 1e6

func seconds(micros int64) float64 { return float64(micros) / microsPerSecond }
