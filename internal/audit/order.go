package audit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/phrase"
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
	// oddShare is the share of a station's fish that must be out of order for a finding with no likely edit.
	oddShare = 0.7
)

// explanation is a reading with what it sets right.
type explanation struct {
	reading
	stations []*tracks.Place
	mended   []string
	// gain is how much less disorder there is.
	gain int
}

func mendsEnough(mended, heard int) bool {
	return mended >= manyFish && float64(mended) >= mendedShare*float64(heard)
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
	if mendsEnough(len(e.mended), len(journeys)) && float64(after) <= leftShare*float64(before) {
		e.gain = before - after
	}
	return e
}

// stationOrder tries each slip that would put fish out of order, and reports the one that sets most right.
func (a *auditor) stationOrder() {
	journeys := a.journeys()
	// Of the fish that were at each place, passed counts all, and troubled those that it has a part in putting out of order.
	passed, troubled := map[*tracks.Place]int{}, map[*tracks.Place]int{}
	var odd []journey
	for _, j := range journeys {
		n, involved := a.oddities(j, reading{})
		if n > 0 {
			odd = append(odd, j)
		}
		for _, at := range j.arrivals {
			if passed[at.Place]++; slices.Contains(involved, at.Place) {
				troubled[at.Place]++
			}
		}
	}
	if len(odd) < manyFish {
		return
	}
	stations := only(a.River.Stations, func(p *tracks.Place) bool { return !a.claimedStations[p.Name] && len(a.deploymentsAt(p.Name)) > 0 })
	// Of equal explanations the first wins, so the one that needs the closest coincidence comes first.
	var all []explanation
	for _, station := range stations {
		if r := a.otherZone(station, odd[0].fish.Released); r.shift != 0 && mendsEnough(len(odd), passed[station]) {
			all = append(all, a.try(journeys, r, station))
		}
	}
	if !a.River.Gated() && stations != nil {
		all = append(all, a.try(journeys, reading{reversed: true}, stations...))
	}
	for i, one := range stations {
		for _, other := range stations[i+1:] {
			// Trying every pair would take minutes on a long river.
			if mendsEnough(troubled[one]+troubled[other], max(passed[one], passed[other])) {
				all = append(all, a.try(journeys, reading{swapped: [2]*tracks.Place{one, other}}, one, other))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b explanation) int { return cmp.Compare(b.gain, a.gain) })
	if len(all) == 0 || all[0].gain == 0 {
		a.reportDisorder(journeys, only(stations, func(p *tracks.Place) bool { return troubled[p] > 0 }))
		return
	}
	best := all[0]
	for _, station := range best.stations {
		a.claimedStations[station.Name] = true
	}
	f := a.findingOf(best)
	if rivals := only(all[1:], func(e explanation) bool { return e.gain == best.gain }); rivals != nil {
		f.Cause += " (the order fits as well if " + a.supposition(rivals[0]) + ")"
	}
	a.report(f)
}

// supposition words a reading.
func (a *auditor) supposition(e explanation) string {
	at := func(station *tracks.Place) string {
		return fmt.Sprintf("receiver %s at %s", phrase.List(distinct(a.deploymentsAt(station.Name), func(d study.Deployment) string { return d.Receiver })), station.Name)
	}
	switch {
	case e.shifted != nil:
		return fmt.Sprintf("the clock of %s keeps %s, %g hours off", at(e.shifted), e.zone, e.shift.Abs().Hours())
	case e.reversed:
		return "the study's fish go " + a.River.Back().String()
	}
	return at(e.swapped[0]) + " and " + at(e.swapped[1]) + " are swapped"
}

func (a *auditor) findingOf(e explanation) finding.Finding {
	stations := each(e.stations, func(p *tracks.Place) string { return p.Name })
	f := finding.New("", "%d fish reach the stations out of order, and would not if %s", len(e.mended), a.supposition(e)).
		At(configFile, a.deploymentsAt(stations[0])[0].Line).About(a.heardAt(stations...)...).Of(a.supposition(e))
	setAt := func(station, key, value string) []edit.Edit {
		return each(a.deploymentsAt(station), func(d study.Deployment) edit.Edit { return setReceiverKey(d.Line, key, value) })
	}
	switch way := a.River.Back().String(); {
	case e.shifted != nil:
		f.Kind = ClockZone
		return f.Propose(fmt.Sprintf("give the receiver timezone = %q", e.zone), setAt(stations[0], "timezone", e.zone.String())...)
	case e.reversed:
		f.Kind, f.Line = WrongDirection, 0
		return f.Propose(fmt.Sprintf("set direction = %q", way), edit.SetKey{Key: "direction", Value: edit.Text(way)})
	}
	f.Kind = ReceiversSwapped
	return f.Propose("exchange their stations", slices.Concat(setAt(stations[0], "station", stations[1]), setAt(stations[1], "station", stations[0]))...)
}

// otherZone is the reading that a station's clock keeps UTC or, if it is said to, the study's zone.
func (a *auditor) otherZone(station *tracks.Place, at time.Time) reading {
	r := reading{shifted: station, zone: time.UTC}
	_, stated := at.In(a.deploymentsAt(station.Name)[0].Zone).Zone()
	if stated == 0 {
		r.zone = a.Study.Zone
	}
	_, kept := at.In(r.zone).Zone()
	r.shift = time.Duration(kept-stated) * time.Second
	return r
}

// reportDisorder names a station that nearly all fish reach out of order.
func (a *auditor) reportDisorder(journeys []journey, stations []*tracks.Place) {
	for _, station := range stations {
		past := only(journeys, func(j journey) bool { return j.passes(station) })
		odd := only(past, func(j journey) bool {
			without := j
			without.arrivals = only(j.arrivals, func(at arrival) bool { return at.Place != station })
			return len(without.arrivals) > 0 && a.disorder(without, reading{}) < a.disorder(j, reading{})
		})
		if len(odd) >= 2*manyFish && float64(len(odd)) >= oddShare*float64(len(past)) {
			a.claimedStations[station.Name] = true
			a.report(finding.New(StationOrder, "%d of the %d fish heard at station %s reach it out of order with the other places", len(odd), len(past), station.Name).
				At(configFile, a.deploymentsAt(station.Name)[0].Line).About(each(odd, func(j journey) string { return j.fish.Name })...).Of(station.Name).
				Mend("check its river km, its receiver's clock, and whether that receiver was moved", "river_km, [[clock]], [[receiver]]"))
			return
		}
	}
}
