package audit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/tracks"
)

// The kinds of finding that fish reach the stations in an order that the river does not allow.
const (
	ReceiversSwapped finding.Kind = "receivers_swapped"
	ClockZone        finding.Kind = "clock_zone"
	WrongDirection   finding.Kind = "direction"
	StationOrder     finding.Kind = "station_order"
)

const (
	// An explanation must set right manyFish fish, and mendedShare of those heard at its stations.
	mendedShare = 0.2
	// leftShare is how much of the disorder at its stations an explanation may leave. Some fish do turn back.
	leftShare = 0.35
	// oddShare of the fish heard at a station must be out of order for a word where nothing explains it.
	oddShare = 0.7
)

// arrival is a fish's first visit to a station, or the fix that follows one.
type arrival struct {
	*tracks.Encounter
	at time.Time
}

// reading is one way to take the stations' logs. The zero value takes them as the study does.
type reading struct {
	// swapped are two stations that have each other's receivers.
	swapped [2]*tracks.Place
	// shifted is a station whose clock is ahead by shift.
	shifted *tracks.Place
	shift   time.Duration
	// reversed sends the fish the other way.
	reversed bool
}

// journey is the order in which a fish came to places.
type journey struct {
	fish     *season.Fish
	arrivals []arrival
}

func (a *auditor) journeys() (all []journey) {
	for _, f := range a.unexplained(func(f *season.Fish) bool { return !silent(f) }) {
		j := journey{fish: f}
		for i := range f.Track.Encounters {
			e := &f.Track.Encounters[i]
			n := len(j.arrivals)
			news := !e.Place.Survey && !j.passes(e.Place) || e.Place.Survey && n > 0 && !j.arrivals[n-1].Place.Survey
			if news && !e.Weak && !e.Sighted {
				j.arrivals = append(j.arrivals, arrival{e, e.First})
			}
		}
		all = append(all, j)
	}
	return all
}

// disorder counts what is odd in a journey under a reading: each step from a station that is not onward,
// and getting inside unheard by an entry that was listening.
func (a *auditor) disorder(j journey, r reading) (n int) {
	arrivals := slices.Clone(j.arrivals)
	for i := range arrivals {
		at := &arrivals[i]
		if at.Place == r.shifted {
			at.at = at.at.Add(-r.shift)
		}
		if k := slices.Index(r.swapped[:], at.Place); k >= 0 {
			at.Encounter = &tracks.Encounter{Place: r.swapped[1-k], Location: r.swapped[1-k].Location}
		}
	}
	slices.SortStableFunc(arrivals, func(a, b arrival) int { return a.at.Compare(b.at) })
	back := a.River.Back()
	if r.reversed {
		back = a.River.Onward()
	}
	entered := a.releasedInside(j.fish)
	for i, at := range arrivals {
		if i > 0 && !arrivals[i-1].Place.Survey && a.River.Direction != study.Resident && a.River.Side(arrivals[i-1].Place, at.Encounter) == back {
			n++
		}
		if !entered && at.Zone != tracks.Outside {
			if entered = true; at.Place.Zone != tracks.Entry && a.entriesListened(j.fish, at.at) {
				n++
			}
		}
	}
	return n
}

func (a *auditor) releasedInside(f *season.Fish) bool {
	return a.River.Release(&f.Fish).Zone != tracks.Outside
}

func (a *auditor) entriesListened(f *season.Fish, until time.Time) bool {
	return !slices.ContainsFunc(a.River.Entries(), func(entry *tracks.Place) bool {
		return a.claimedStations[entry.Name] || a.Effort.Deaf(entry.Name, f.Tag.Frequency, f.Released, until)
	})
}

// explanation is a reading with what it sets right.
type explanation struct {
	reading
	stations []*tracks.Place
	mended   []string
	// gain is how much less disorder there is.
	gain int
}

// try returns what a reading does for the journeys past its stations. Its gain is 0 unless it explains them.
func (a *auditor) try(journeys []journey, r reading, stations ...*tracks.Place) explanation {
	e := explanation{reading: r, stations: stations}
	journeys = only(journeys, func(j journey) bool { return j.passes(stations...) })
	before, after := 0, 0
	for _, j := range journeys {
		was, is := a.disorder(j, reading{}), a.disorder(j, r)
		if before, after = before+was, after+is; is < was {
			e.mended = append(e.mended, j.fish.Name)
		}
	}
	if len(e.mended) >= manyFish && float64(len(e.mended)) >= mendedShare*float64(len(journeys)) && float64(after) <= leftShare*float64(before) {
		e.gain = before - after
	}
	return e
}

func (j journey) passes(stations ...*tracks.Place) bool {
	return slices.ContainsFunc(j.arrivals, func(at arrival) bool { return slices.Contains(stations, at.Place) })
}

// stationOrder tries each slip that would put fish out of order, and reports the one that sets most right.
func (a *auditor) stationOrder() {
	journeys := a.journeys()
	odd := only(journeys, func(j journey) bool { return a.disorder(j, reading{}) > 0 })
	if len(odd) < manyFish {
		return
	}
	stations := only(a.River.Stations, func(p *tracks.Place) bool { return !a.claimedStations[p.Name] && len(a.deploymentsAt(p.Name)) > 0 })
	// Of equal explanations the first wins, so the one that needs the closest coincidence comes first.
	var all []explanation
	for _, station := range stations {
		if shift := a.zoneSlip(station, odd[0].fish.Released); shift != 0 {
			all = append(all, a.try(journeys, reading{shifted: station, shift: shift}, station))
		}
	}
	if !a.River.Gated() {
		all = append(all, a.try(journeys, reading{reversed: true}, stations...))
	}
	for i, one := range stations {
		for _, other := range stations[i+1:] {
			all = append(all, a.try(journeys, reading{swapped: [2]*tracks.Place{one, other}}, one, other))
		}
	}
	slices.SortStableFunc(all, func(a, b explanation) int { return cmp.Compare(b.gain, a.gain) })
	if len(all) == 0 || all[0].gain == 0 {
		a.reportDisorder(journeys, stations)
		return
	}
	best := all[0]
	for _, station := range best.stations {
		a.claimedStations[station.Name] = true
	}
	switch {
	case best.shifted != nil:
		a.reportZone(best)
	case best.reversed:
		a.reportDirection(best)
	default:
		a.reportSwap(best)
	}
}

// reportDisorder names a station that nearly all fish reach out of order.
func (a *auditor) reportDisorder(journeys []journey, stations []*tracks.Place) {
	for _, station := range stations {
		past := only(journeys, func(j journey) bool { return j.passes(station) })
		odd := only(past, func(j journey) bool {
			without := journey{j.fish, only(j.arrivals, func(at arrival) bool { return at.Place != station })}
			return len(without.arrivals) > 0 && a.disorder(without, reading{}) < a.disorder(j, reading{})
		})
		if len(odd) >= 2*manyFish && float64(len(odd)) >= oddShare*float64(len(past)) {
			a.claimedStations[station.Name] = true
			a.report(finding.New(StationOrder, "%d of the %d fish heard at station %s reach it out of order with the other places", len(odd), len(past), station.Name).
				At(configFile, a.deploymentsAt(station.Name)[0].Line).About(each(odd, func(j journey) string { return j.fish.Name })...).Of(station.Name).
				Mend("check its river_km, its receiver's clock, and whether that receiver was moved", ""))
			return
		}
	}
}

func (a *auditor) reportDirection(e explanation) {
	way := a.River.Back().String()
	a.report(finding.New(WrongDirection, "%d fish pass the stations going %s, against the study's direction, so their histories run backwards", len(e.mended), way).
		At(configFile, 0).About(e.mended...).Of(way).
		Propose(fmt.Sprintf("set direction = %q, unless the stations' river_km or receivers are the wrong way round", way), edit.SetKey{Key: "direction", Value: edit.Text(way)}))
}
