package audit

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
	"github.com/redd-telemetry/redd/tracks"
)

// CodeInUse is the kind of finding that a fish's code lived at a station before the release, and stayed there.
const CodeInUse finding.Kind = "code_in_use"

func (a *auditor) codesInUse() {
	var stations []string
	fish := a.unexplained(func(f *season.Fish) bool {
		// A tag that came in past the entry before its release, and not after, has a wrong date.
		if slices.ContainsFunc(a.travelsEarly(f), func(r *run) bool { return r.station != "" && a.River.Station(r.station).Zone == tracks.Entry }) {
			return false
		}
		early := a.earlyRuns(f)
		if i := slices.IndexFunc(f.SetAside, func(e fate.Aside) bool { return e.Cause == fate.UnlistedTag }); i >= 0 && len(early) > 0 {
			claimRuns(early)
			stations = append(stations, f.SetAside[i].Place.Name)
			return true
		}
		for _, runs := range groups(only(early, func(r *run) bool { return r.station != "" && f.Released.Sub(r.from) < oneSeason }), (*run).place) {
			station := runs[0].station
			visits := only(f.Track.Encounters, func(e tracks.Encounter) bool { return !e.Place.Survey && !mayBeInTheBoat(f, &e) })
			days := distinct(append(each(runs, func(r *run) time.Time { return r.from }), each(visits, func(e tracks.Encounter) time.Time { return e.First })...), calendar.Day)
			if visits != nil && len(days) > testDays && !slices.ContainsFunc(visits, func(e tracks.Encounter) bool { return e.Place.Name != station }) {
				claimRuns(early)
				stations = append(stations, station)
				return true
			}
		}
		return false
	})
	if fish != nil {
		slices.Sort(stations)
		a.report(finding.New(CodeInUse, "the codes of %d fish (%s) were at %s before their release, and stay about it: they may be another study's tags",
			len(fish), phrase.List(names(fish)), phrase.List(slices.Compact(stations))).At(a.Study.FileOf("tags"), fish[0].Line).About(a.claim(fish...)...).Of(names(fish)...).
			Mend("check the release dates, or reject those hits in "+a.Study.FileOf("overrides"), ""))
	}
}
