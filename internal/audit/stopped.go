package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// StationStopped is the kind of finding that a station's logs end while other stations' go on.
const StationStopped finding.Kind = "station_stopped"

// roundOfVisits is how long a crew may take to download, or take in, all of its stations.
const roundOfVisits = 4 * day

func (a *auditor) stationsStopped() {
	var latest time.Time
	for _, station := range a.Study.Stations {
		if end := a.Effort.Reach(station.Name); end.After(latest) && !a.claimedStations[station.Name] {
			latest = end
		}
	}
	for _, station := range a.River.Stations {
		end := a.Effort.Reach(station.Name)
		if end.IsZero() || a.claimedStations[station.Name] {
			continue
		}
		gaps := only(a.Effort.Gaps(station.Name, 0, end, latest), func(g effort.Gap) bool { return g.Cause == effort.LogsEnd && g.To.Sub(g.From) > roundOfVisits })
		if gaps == nil {
			continue
		}
		passed := a.unexplained(func(f *season.Fish) bool { return a.passedUnheard(f, station, end) })
		// A receiver that logs only fish is silent once they have all gone by.
		if !gaps[0].Sure && len(passed) < leastPasses {
			continue
		}
		fish := passed
		if station.Zone == tracks.Entry {
			usual := a.usualLag()
			fish = a.unexplained(func(f *season.Fish) bool {
				return slices.Contains(passed, f) || !f.Mark && a.Known(f.Released) && end.Sub(f.Released) < usual
			})
		}
		line := only(a.deploymentsAt(station.Name), func(d study.Deployment) bool { return d.Receiver == gaps[0].Receiver })[0].Line
		f := finding.New(StationStopped, "the logs of station %s (receiver %s) end on %s while others go on to %s",
			station.Name, gaps[0].Receiver, calendar.Day(end), calendar.Day(latest)).At(configFile, line).About(names(fish)...).Of(station.Name, calendar.Day(end)).
			Mend("import its later files, or end its deployment if it was taken in", "")
		if fish == nil {
			f.Moves = finding.MovesNothing
		} else {
			f.Cause += fmt.Sprintf(", and %d fish may have passed it since", len(fish))
		}
		a.report(f)
	}
}

// passedUnheard reports whether a fish turned up on the other side of a station after a time, with no visit to it.
func (a *auditor) passedUnheard(f *season.Fish, station *tracks.Place, since time.Time) bool {
	side := a.sideOfRelease(f, station)
	for i := range f.Track.Encounters {
		e := &f.Track.Encounters[i]
		switch next := a.River.Side(station, e); {
		case e.Place == station:
			side = tracks.NoSide
		case next == tracks.NoSide, a.claimedStations[e.Place.Name]:
		case side != tracks.NoSide && next != side && e.First.After(since):
			return true
		default:
			side = next
		}
	}
	return false
}
