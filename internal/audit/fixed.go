package audit

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// UnlistedReceiver is the kind of finding that a log which looks like a station's is taken for mobile surveys.
const UnlistedReceiver finding.Kind = "unlisted_receiver"

// A receiver that logs in nightLong hours of a day, on nightsOut days, is at a station: no crew tracks for so long.
const nightLong, nightsOut = 20, 3

func (a *auditor) fixedTakenForMobile() {
	for _, receiver := range a.store.Receivers() {
		deployments := a.Study.Receiver(receiver).Deployments()
		if len(a.series[receiver]) == 0 || slices.ContainsFunc(deployments, func(d study.Deployment) bool { return d.Station != "" }) {
			continue
		}
		var sign string
		switch {
		case a.claimedReceivers[receiver]:
		case a.logsDayAndNight(receiver):
			sign = "logs day and night"
		case deployments == nil && len(a.Study.Stations) > 0 && !a.hasGPS(receiver):
			sign = "has no GPS"
		default:
			continue
		}
		// Its rows off any survey need no finding of their own.
		claimRuns(only(a.runs, func(r *run) bool { return r.receiver == receiver && r.why == offSurvey }))
		if sign != "" {
			a.reportFixed(receiver, deployments, sign)
		}
	}
}

func (a *auditor) reportFixed(receiver string, deployments []study.Deployment, sign string) {
	f := finding.New(UnlistedReceiver, "receiver %s %s and is at no station, so its rows count as a mobile survey's", sheet.Quote(receiver), sign).
		At(configFile, 0).About(a.fishLoggedBy(receiver)...).Of(receiver)
	if f.Fish == nil {
		f.Moves = finding.MovesNothing
	}
	empty := only(a.Study.Stations, func(s study.Station) bool {
		sighted := slices.ContainsFunc(a.Study.Sightings, func(note study.Sighting) bool { return note.Station == s.Name })
		logged := slices.ContainsFunc(a.deploymentsAt(s.Name), func(d study.Deployment) bool { return a.series[d.Receiver] != nil })
		return !sighted && !logged && !a.claimedStations[s.Name]
	})
	if len(empty) != 1 {
		a.report(f.Mend("place it at its station, or call it mobile", "add a [[receiver]] with its name and any station"))
		return
	}
	station := empty[0].Name
	a.claimedStations[station] = true
	var place edit.Edit = edit.AddEntry{Name: "receiver", Keys: []edit.Pair{{Key: "name", Value: edit.Text(receiver)}, {Key: "station", Value: edit.Text(station)}}}
	if deployments != nil {
		place = setReceiverKey(deployments[0].Line, "station", station)
	}
	a.report(f.Propose("put it at "+station+", which has no logs, or give it a [[receiver]] with no station if it is mobile", place))
}

func (a *auditor) logsDayAndNight(receiver string) bool {
	days := groups(a.hoursOf(receiver), func(h effort.Hour) int { return h.Start.Year()*1000 + h.Start.YearDay() })
	return len(only(days, func(hours []effort.Hour) bool { return len(hours) >= nightLong })) >= nightsOut
}

// hasGPS reports whether any of a receiver's series has a position in its first block.
func (a *auditor) hasGPS(receiver string) bool {
	return slices.ContainsFunc(a.series[receiver], func(series store.Series) (found bool) {
		a.scan(series, func(rows []store.Row) bool {
			found = slices.ContainsFunc(rows, func(row store.Row) bool { return row.HasPosition })
			return false
		})
		return found
	})
}
