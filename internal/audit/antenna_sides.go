package audit

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// AntennasReversed is the kind of finding that fish pass a station's antennas in the opposite order to the one stated.
const AntennasReversed finding.Kind = "antennas_reversed"

// reversedShare of passages must go the wrong way. A fish in an eddy gives the wrong side now and then.
const reversedShare = 0.75

func (a *auditor) antennasReversed() {
	for i, station := range a.Study.Stations {
		place := a.River.Stations[i]
		if len(place.Faces) == 0 || a.claimedStations[station.Name] {
			continue
		}
		var against []string
		judged := 0
		for j := range a.Fish {
			if vote := a.sidesAgree(&a.Fish[j], place); vote != 0 {
				if judged++; vote < 0 {
					against = append(against, a.Fish[j].Name)
				}
			}
		}
		if len(against) < manyFish || float64(len(against)) < reversedShare*float64(judged) {
			continue
		}
		turned := slices.Clone(station.Antennas)
		for j, antenna := range turned {
			if opposite, ok := map[string]string{"upstream": "downstream", "downstream": "upstream"}[antenna.Faces]; ok {
				turned[j].Faces = opposite
			}
		}
		a.report(finding.New(AntennasReversed, "at station %s, %d of %d fish come and go on the antennas that face away from where they were before and after",
			station.Name, len(against), judged).At(configFile, station.Line).About(against...).Of(station.Name).
			Propose("exchange upstream and downstream in its antennas", setAntennas(station, turned)))
	}
}

// sidesAgree counts for, and against, the sides on which a fish's visits to a station began and ended.
func (a *auditor) sidesAgree(f *season.Fish, station *tracks.Place) (vote int) {
	weigh := func(heard, known tracks.Side) {
		switch {
		case heard == tracks.NoSide || known == tracks.NoSide:
		case heard == known:
			vote++
		default:
			vote--
		}
	}
	all := only(f.Track.Encounters, func(e tracks.Encounter) bool { return !mayBeInTheBoat(f, &e) })
	for i := range all {
		if all[i].Place != station {
			continue
		}
		if i > 0 {
			weigh(all[i].Arrived, a.River.Side(station, &all[i-1]))
		} else {
			weigh(all[i].Arrived, a.sideOfRelease(f, station))
		}
		if i+1 < len(all) {
			weigh(all[i].Departed, a.River.Side(station, &all[i+1]))
		}
	}
	return vote
}

func (a *auditor) sideOfRelease(f *season.Fish, station *tracks.Place) tracks.Side {
	// A fish may drift this far while it recovers.
	const marginKm = 0.5
	return a.River.SideOf(station, a.River.Release(&f.Fish), marginKm)
}
