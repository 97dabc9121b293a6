package audit

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/tracks"
)

// likelyZone is the zone that a receiver keeps if not its stated one: UTC, or the study's if it is said to keep UTC.
func (a *auditor) likelyZone(d study.Deployment, at time.Time) *time.Location {
	if _, offset := at.In(d.Zone).Zone(); offset == 0 {
		return a.Study.Zone
	}
	return time.UTC
}

// zoneSlip returns how far ahead a station's times are if its receiver keeps its likely zone.
func (a *auditor) zoneSlip(station *tracks.Place, at time.Time) time.Duration {
	d := a.deploymentsAt(station.Name)[0]
	_, stated := at.In(d.Zone).Zone()
	_, kept := at.In(a.likelyZone(d, at)).Zone()
	return time.Duration(kept-stated) * time.Second
}

func (a *auditor) reportZone(e explanation) {
	station := e.shifted.Name
	deployments := a.deploymentsAt(station)
	zone := a.likelyZone(deployments[0], a.Find(e.mended[0]).Released).String()
	a.report(finding.New(ClockZone, "%d fish reach station %s out of order with its neighbours, and would not if the clock of receiver %s keeps %s, %g hours off",
		len(e.mended), station, receiversOf(deployments), zone, e.shift.Abs().Hours()).At(configFile, deployments[0].Line).About(a.heardAt(station)...).Of(station, zone).
		Propose(fmt.Sprintf("give the receiver timezone = %q", zone), each(deployments, func(d study.Deployment) edit.Edit { return setReceiverKey(d.Line, "timezone", zone) })...))
}
