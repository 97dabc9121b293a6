package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/simulate/logbook"
)

const (
	// dwell is longer than any live burst interval, so that each turn of the scan can hear every tag.
	dwell = 6.0
	// A range is where half of the usual tag's bursts are strong enough to hear.
	stationRangeKm, boatRangeKm, aircraftRangeKm = 0.3, 0.45, 1.2

	boatKmPerSecond, aircraftKmPerSecond = 14 / hour, 120 / hour
	surveyEvery, surveyHour              = 5 * day, 8 * hour
	// Surveys cover every creek, and the main stem from above the fence to below the falls.
	surveyLowKm, surveyHighKm = 8.0, 39.0

	meanBetweenOutages = 70 * day
	// stationVisits are evenly spaced, with the last at the season's end.
	stationVisits = 4
)

// listener is a receiver in the field.
type listener struct {
	logbook.Receiver
	// site is nil for a mobile receiver.
	site *site
	utc  bool
	// watches are the times that it is switched on, in order.
	watches []watch
	outages []span
	// visits counts a station's downloads.
	visits int
	hits   []hit
}

// watch is an unbroken spell of listening. The scan starts afresh with each.
type watch struct {
	span
	rangeKm     float64
	kmPerSecond float64
	at          func(t float64) xy
}

// survey is a mobile tracking trip.
type survey struct {
	name   string
	aerial bool
	watch
}

func (s *season) surveys() []survey {
	var list []survey
	last := seasonEnd
	if s.Mishaps.Has(ShortTracking) {
		last = trackingStops
	}
	for t := surveyEvery + surveyHour; t < last; t += surveyEvery {
		trip := survey{name: fmt.Sprintf("survey-%02d", len(list)+1), aerial: len(list)%3 == 1}
		trip.rangeKm, trip.kmPerSecond = boatRangeKm, boatKmPerSecond
		if trip.aerial {
			trip.rangeKm, trip.kmPerSecond = aircraftRangeKm, aircraftKmPerSecond
		}
		// branches gives the branch of the leg that ends at each waypoint.
		route, branches := path{{t, surveyLowKm}}, []int{mainStem}
		travel := func(branch int, kms ...float64) {
			for _, km := range kms {
				route.move(km, trip.kmPerSecond)
				branches = append(branches, branch)
			}
		}
		for _, creek := range []int{alderCreek, birchCreek, cedarCreek} {
			travel(creek, s.basin[creek].topKm, s.basin[creek].forkKm)
		}
		travel(mainStem, surveyHighKm, surveyLowKm)
		trip.span = span{t, route.last().t}
		trip.at = func(t float64) xy { return s.basin[branches[min(route.leg(t), len(route)-1)]].at(route.km(t)) }
		list = append(list, trip)
	}
	return list
}

// deploy sets out a receiver at each station, one that goes on every survey, and a second for flights.
func (s *season) deploy() {
	receiver := func(dialect logbook.Dialect, antennas int) logbook.Receiver {
		return logbook.Receiver{
			Dialect: dialect, Number: 101 + len(s.listeners), Frequencies: s.frequencies, Antennas: antennas, Dwell: dwell * time.Second,
		}
	}
	for i := range s.sites {
		at := &s.sites[i]
		l := &listener{Receiver: receiver(cmp.Or(logbook.Dialect(s.Dialect), at.dialect), at.antennas), site: at, visits: stationVisits}
		l.utc = l.Dialect == logbook.SRX1200
		s.schedule(l, newDice(s.Seed, outageStream+uint64(i)))
		s.listeners = append(s.listeners, l)
	}
	for _, flightsOnly := range []bool{false, true} {
		l := &listener{Receiver: receiver(logbook.SRX800, 1)}
		if flightsOnly && s.Dialect != string(logbook.SRX800) {
			l.Dialect = logbook.SRX1200
		}
		for _, trip := range s.surveys() {
			if trip.aerial || !flightsOnly {
				// The second receiver is switched on later, so the two scan out of step.
				if flightsOnly {
					trip.from += dwell + 2
				}
				l.watches = append(l.watches, trip.watch)
			}
		}
		s.listeners = append(s.listeners, l)
	}
}

// schedule breaks a station's season with outages.
func (s *season) schedule(l *listener, d dice) {
	place := s.positionOfSite(l.site)
	for t := math.Floor(d.between(0, hour)); t < seasonEnd; {
		fails := min(math.Ceil(t+hour+meanBetweenOutages*d.ExpFloat64()/s.Outages), seasonEnd)
		l.watches = append(l.watches, watch{span: span{t, fails}, rangeKm: stationRangeKm, at: func(float64) xy { return place }})
		t = min(math.Ceil(fails+d.between(4*hour, 24*hour)), seasonEnd)
		if t > fails {
			l.outages = append(l.outages, span{fails, t})
		}
	}
}

func (l *listener) tuning(w *watch, t float64) (channel, antenna int) {
	return l.Tuning(time.Duration((t - w.from) * float64(time.Second)))
}

// catches returns the antenna that a burst at t comes in on, if the scan is on its channel from start to end.
func (l *listener) catches(w *watch, channel int, t float64) (antenna int, ok bool) {
	tuned, antenna := l.tuning(w, t)
	tunedAfter, antennaAfter := l.tuning(w, t+burstLength)
	return antenna, (tuned == channel || tuned < 0) && tuned == tunedAfter && antenna == antennaAfter
}

func (l *listener) lastDownload() float64 { return seasonEnd * float64(l.visits) / stationVisits }

func (l *listener) down(t float64) bool {
	return slices.ContainsFunc(l.outages, func(o span) bool { return o.holds(t) })
}

// events gives the receiver's notes on its power. A solar battery swells by day, and sags before an outage.
func (s *season) events(l *listener, within span) []logbook.Event {
	const every, sagging = 2 * hour, day
	var events []logbook.Event
	for _, w := range l.watches {
		note := func(t float64, kind logbook.EventKind) {
			volts := 12.7 + 0.4*math.Sin(2*math.Pi*(t-8*hour)/day)
			if l.down(w.to) {
				volts -= 2 * max(0, 1-(w.to-t)/sagging)
			}
			if within.holds(t) {
				events = append(events, logbook.Event{Time: s.clock(l, t), Kind: kind, Volts: volts})
			}
		}
		note(w.from, logbook.PowerOn)
		for t := w.from + minute; t < w.to; t += every {
			note(t, logbook.Battery)
		}
		note(w.to, logbook.PowerOff)
	}
	return events
}
