package tracks

import (
	"math"
	"time"
)

// Record is a stretch of up to an hour in which a receiver logged something.
type Record struct {
	First, Last time.Time
	// Routine is set where it logged more than fish: noise, a test tag, or its own battery.
	Routine bool
	// Stopped is set where the receiver said, at Last, that it was stopping.
	Stopped bool
}

// State is what a receiver was doing.
type State string

// The states.
const (
	Listening State = "listening"
	// Outage is a silence that the receiver announced, or one too long for a receiver so seldom silent.
	Outage State = "outage"
	// Silent is a long silence of a receiver that logs too little to tell an outage from an empty river.
	Silent State = "silent"
)

// Period is a span of time in one state.
type Period struct {
	From, To time.Time
	State    State
}

const (
	// No silence shorter than shortestOutage is an outage unless announced: hourly records come late.
	shortestOutage = 150 * time.Minute
	// longestQuiet is the longest silence ever counted as listening.
	longestQuiet = 48 * time.Hour
	// offSeason is a silence so long that it says nothing of how often the receiver logs.
	offSeason = 14 * 24 * time.Hour
	// outageChance is how seldom a working receiver may be silent for an outage's length.
	outageChance = 1e-5
)

// Cover divides the time from a receiver's first record to its last into periods. The records are in
// order of their start. A mobile receiver is switched off between trips, and has listening periods only.
func Cover(records []Record, mobile bool) []Period {
	if len(records) == 0 {
		return nil
	}
	limit := silenceLimit(records)
	if mobile {
		limit = shortestOutage
	}
	periods := []Period{{records[0].First, records[0].Last, Listening}}
	var stopped time.Time
	for _, r := range records {
		current := &periods[len(periods)-1]
		gap, state := r.First.Sub(current.To), Listening
		switch {
		case gap > limit, gap > time.Minute && current.To.Sub(stopped) <= time.Minute:
			state = Outage
		case gap > longestQuiet:
			state = Silent
		}
		switch {
		case state != Listening && mobile:
			periods = append(periods, Period{r.First, r.Last, Listening})
		case state != Listening:
			periods = append(periods, Period{current.To, r.First, state}, Period{r.First, r.Last, Listening})
		case r.Last.After(current.To):
			current.To = r.Last
		}
		if r.Stopped {
			stopped = r.Last
		}
	}
	return periods
}

// silenceLimit is the longest that the receiver would be silent by chance, going by the share of its
// hours that hold a routine record.
func silenceLimit(records []Record) time.Duration {
	const enough = 12 // routine hours, to know the share
	var routine, hours float64
	var previous time.Time
	for _, r := range records {
		if hour := r.First.Truncate(time.Hour); r.Routine && hour.After(previous) {
			routine++
			if gap := hour.Sub(previous); gap < offSeason {
				hours += gap.Hours()
			} else {
				hours++
			}
			previous = hour
		}
	}
	if routine < enough {
		return math.MaxInt64
	}
	silent := math.Log(outageChance) / math.Log1p(-routine/(hours+1))
	return max(shortestOutage, time.Duration(silent*float64(time.Hour)))
}
