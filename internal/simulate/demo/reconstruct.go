package demo

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/paulmach/orb/geo"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/simulate/logbook"
	"github.com/redd-telemetry/redd/internal/study"
)

// The report gives days, not times. A fish is made to pass the fence at the time of day at which
// the surveys pass its lie, so that its residence stays a matter of whole and half days.
const (
	surveyStart, surveyLength = 11 * time.Hour, 2 * time.Hour
	surveyLowKm, surveyHighKm = 2.5, 10.1
	bridgeTime                = 18 * time.Hour

	// A tag is heard for this long before and after it is nearest.
	stationEarshot, surveyEarshot = 15 * time.Minute, 4 * time.Minute
	// wanderKm is how far a live fish strays from its lie.
	wanderKm = 0.5

	dwell      = 6 * time.Second
	deadOffset = 100
	codeSet    = 212
)

// receiver is a log in the making.
type receiver struct {
	logbook.Log
	random *rand.Rand
}

func after(c decode.Clock, d time.Duration) decode.Clock { return c + decode.Clock(d.Microseconds()) }

func between(from, to decode.Clock) time.Duration { return time.Duration(to-from) * time.Microsecond }

// timeOfDay is when a survey passes km.
func timeOfDay(km float64) time.Duration {
	return surveyStart + time.Duration(float64(surveyLength)*(km-surveyLowKm)/(surveyHighKm-surveyLowKm))
}

// reconstruct makes the logs that would give the study's sightings, by the name of their station or "mobile".
func reconstruct(s *study.Study) map[string]*logbook.Log {
	random := rand.New(rand.NewPCG(2010, 1))
	deployed := map[decode.Tag]bool{}
	var frequencies []decode.Frequency
	for _, f := range s.Fish {
		deployed[f.Tag], frequencies = true, append(frequencies, f.Tag.Frequency)
	}
	slices.Sort(frequencies)
	frequencies = slices.Compact(frequencies)
	start, end := decode.ClockOf(slices.MinFunc(s.Fish, byRelease).Released), decode.ClockOf(s.Surveys[len(s.Surveys)-1].End)
	newReceiver := func(number, antennas int) *receiver {
		settings := logbook.Receiver{Dialect: logbook.SRX800, Number: number, Frequencies: frequencies, Antennas: antennas, Dwell: dwell}
		return &receiver{logbook.Log{Receiver: settings, Start: start}, random}
	}
	fence, bridge, mobile := newReceiver(1, 2), newReceiver(2, 2), newReceiver(3, 1)

	lies, lastSeen := map[decode.Tag]float64{}, map[decode.Tag]float64{}
	for _, seen := range s.Sightings {
		if lies[seen.Tag] == 0 {
			lies[seen.Tag] = surveyLowKm + 1 + (surveyHighKm-surveyLowKm-2)*random.Float64()
			lastSeen[seen.Tag] = lies[seen.Tag]
		}
		day, tag := decode.ClockOf(seen.Time), seen.Tag
		switch {
		case seen.Station == "fence":
			fence.hear(tag, after(day, timeOfDay(lies[tag])+stationEarshot/2), stationEarshot, passing)
		case seen.Station == "bridge":
			bridge.hear(tag, after(day, bridgeTime), stationEarshot, turningBack)
		case seen.Dead:
			mobile.hear(decode.Tag{Frequency: tag.Frequency, Code: tag.Code + deadOffset}, after(day, timeOfDay(lastSeen[tag])), surveyEarshot, passing)
		default:
			lastSeen[tag] = lies[tag] + wanderKm*(2*random.Float64()-1)
			mobile.hear(tag, after(day, timeOfDay(lastSeen[tag])), surveyEarshot, passing)
		}
	}

	for _, station := range []*receiver{fence, bridge} {
		station.keepWatch(start, end)
	}
	for _, survey := range s.Surveys {
		from := after(decode.ClockOf(survey.Start), surveyStart)
		// On a survey a lone hit may well be a fish, so a false one on a deployed code would change the published result.
		mobile.crackle(from, after(from, surveyLength), 90*time.Second, deployed)
	}
	mobile.locate(s)

	logs := map[string]*logbook.Log{"fence": &fence.Log, "bridge": &bridge.Log, "mobile": &mobile.Log}
	for log := range maps.Values(logs) {
		slices.SortStableFunc(log.Rows, func(a, b logbook.Row) int { return cmp.Compare(a.Time, b.Time) })
	}
	return logs
}

func byRelease(a, b study.Fish) int { return a.Released.Compare(b.Released) }

// A course gives a fish's place, from -1 at the downstream edge of earshot to 1 at the upstream edge, as time runs from -1 to 1.
func passing(t float64) float64     { return t }
func turningBack(t float64) float64 { return 0.3 - 1.3*math.Abs(t) }

// hear logs the bursts of a tag that the scan catches around the time nearest.
func (r *receiver) hear(tag decode.Tag, nearest decode.Clock, earshot time.Duration, course func(float64) float64) {
	const burst, missedShare, loudest, facing = 5 * time.Second, 0.08, 32, 6
	for offset := -earshot; offset <= earshot; offset += burst {
		at := after(nearest, offset)
		channel, antenna := r.Tuning(between(r.Start, at))
		if r.Frequencies[channel] != tag.Frequency || r.random.Float64() < missedShare {
			continue
		}
		place := course(float64(offset) / float64(earshot))
		decibels := facing + loudest*(1-math.Abs(place)) + r.random.NormFloat64()
		if r.Antennas == 2 {
			decibels += facing * math.Tanh(4*place) * float64(2*antenna-1)
		}
		r.Rows = append(r.Rows, logbook.Row{Time: at, Channel: channel, Antenna: antenna, Code: tag.Code, Decibels: decibels})
	}
}

// keepWatch gives a station its battery records, steady noise, and one storm of it.
func (r *receiver) keepWatch(start, end decode.Clock) {
	for at := start; at < end; at = after(at, 6*time.Hour) {
		r.Events = append(r.Events, logbook.Event{Time: at, Kind: logbook.Battery, Volts: 12.5 + 0.4*r.random.Float64()})
	}
	r.crackle(start, end, 30*time.Minute, nil)
	storm := start + decode.Clock(r.random.Int64N(int64(end-start)/2))
	r.crackle(storm, after(storm, 2*time.Hour), 12*time.Second, nil)
}

// crackle logs noise: mostly undecoded, but also any code except the live and dead ones of the tags to spare.
func (r *receiver) crackle(from, to decode.Clock, meanGap time.Duration, spare map[decode.Tag]bool) {
	const plausibleShare = 0.25
	for at := from; at < to; at = after(at, time.Duration(float64(meanGap)*r.random.ExpFloat64())) {
		row := logbook.Row{Time: at, Code: logbook.Undecoded, Decibels: 6 * r.random.ExpFloat64()}
		row.Channel, row.Antenna = r.Tuning(between(r.Start, at))
		frequency, code := r.Frequencies[row.Channel], r.random.Int32N(codeSet)+1
		if r.random.Float64() < plausibleShare && !spare[decode.Tag{Frequency: frequency, Code: code % deadOffset}] {
			row.Code = code
		}
		r.Rows = append(r.Rows, row)
	}
}

// locate places each row where the survey has got to along the schematic river.
func (r *receiver) locate(s *study.Study) {
	for i := range r.Rows {
		row := &r.Rows[i]
		elapsed := between(0, row.Time)%(24*time.Hour) - surveyStart
		km := surveyLowKm + (surveyHighKm-surveyLowKm)*float64(elapsed)/float64(surveyLength)
		p, _ := geo.PointAtDistanceAlongLine(s.River[0], 1000*km)
		row.HasPosition, row.Position = true, logbook.PositionOf(p)
	}
}
