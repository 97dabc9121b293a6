package hmm

import "math"

// arrival is the time that a tag took to reach a station.
type arrival struct {
	// density is its likelihood, per day.
	density float64
	// timed marks a leg from another station, which shows a pace: logPace is that of its km a day,
	// and deviation how far that is from the usual. Direct is the chance that it made no stop.
	timed                      bool
	logPace, deviation, direct float64
	heading, gate              int
}

// afloat is the heading of a carcass, after those of a fish that swims down and up.
const afloat = 2

// arrival weighs a leg's time. From one station to another a fish or a carcass either stops on the way, or keeps
// the study's pace for that heading, which is lognormal.
func (c *chain) arrival(from, to *step, l *leg, by conveyance) arrival {
	a := arrival{density: wait(l), heading: int(oneIf(l.move.UpstreamKm > l.move.Km/2)), gate: to.gate}
	if by == drifting {
		a.heading = afloat
	}
	if a.timed = from.gate != noGate && l.reaches(to) && l.measured() && !l.tooFast && from.vague+to.vague == 0; !a.timed {
		return a
	}
	days, variance := l.days+shadowDays, max(c.rates.of(paceVaries, a.heading), leastPaceVariance)
	a.logPace = math.Log(l.move.Km / days)
	a.deviation = a.logPace - c.rates.of(pace, a.heading)
	share := c.rates.of(direct, a.way())
	nonstop := share * math.Exp(-a.deviation*a.deviation/(2*variance)) / math.Sqrt(2*math.Pi*variance) / days
	a.density = (1-share)*a.density + nonstop
	a.direct = nonstop / a.density
	return a
}

// way numbers the approaches to the stations.
func (a arrival) way() int { return (afloat+1)*a.gate + a.heading }

// count adds what the leg says of the rates.
func (a arrival) count(w weight) weight {
	if !a.timed {
		return w
	}
	w = w.noting(direct, a.way(), a.direct, 1).noting(pace, a.heading, a.direct*a.logPace, a.direct)
	return w.noting(paceVaries, a.heading, a.direct*a.deviation*a.deviation, a.direct)
}

// wait is the density, per day, of the time that a tag takes to reach a station if it stops on the way.
func wait(l *leg) float64 {
	median := leastWaitDays
	if l.measured() {
		median += l.move.Km / migrationKmPerDay
	}
	return (1-sojournChance)*lomax(l.days, median) + sojournChance*lomax(l.days, median+sojournDays)
}
