package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// OutsideDeployment is the kind of finding that a receiver heard fish at a time when study.toml puts it nowhere.
const OutsideDeployment finding.Kind = "outside_deployment"

func (a *auditor) rowsOutsideDeployments() {
	for _, receiver := range a.store.Receivers() {
		deployments := a.Study.Receiver(receiver).Deployments()
		if deployments == nil {
			continue
		}
		f := finding.New(OutsideDeployment, "receiver %s has rows outside the from and to of every [[receiver]] entry", sheet.Quote(receiver)).
			At(configFile, deployments[0].Line).Of(receiver)
		runs := only(a.runs, func(r *run) bool { return r.receiver == receiver && r.why == undeployed && !r.claimed })
		if !slices.ContainsFunc(runs, func(r *run) bool { return r.strong || r.hits >= strongHits }) {
			if at := a.lastUndeployed(receiver); !at.IsZero() && !a.claimedReceivers[receiver] {
				f.Cause, f.Moves = f.Cause+", as at "+cell(at, false), finding.MovesNothing
				a.report(f)
			}
			continue
		}
		fish := a.fishOf(runs)
		a.claimStationsOf(receiver)
		f = f.About(fish...).Of(receiver, calendar.Day(slices.MinFunc(runs, byStart).from))
		f.Cause += fmt.Sprintf(", so %s on the tags of %d fish, %s, count for nothing", phrase.Count(hitsIn(runs), "hit"), len(fish), dates(extent(runs)))
		if edits := widen(deployments, runs, a.lastUndeployed(receiver)); edits != nil {
			a.report(f.Propose("widen its dates if it was in place by then, or else add an entry for where it was", edits...))
		} else {
			a.report(f.Mend("add an entry for where it was, or widen the dates of one", ""))
		}
	}
}

// widen returns the edits that take in runs before the first deployment and all rows after the last. It is nil if any lie between two.
func widen(deployments []study.Deployment, runs []*run, lastRow time.Time) (edits []edit.Edit) {
	first, last := deployments[0], deployments[len(deployments)-1]
	if slices.ContainsFunc(runs, func(r *run) bool { return r.from.After(first.From) && (last.To.IsZero() || r.from.Before(last.To)) }) {
		return nil
	}
	from, to := extent(runs)
	if from.Before(first.From) {
		edits = append(edits, setReceiverKey(first.Line, "from", calendar.Day(from)))
	}
	if !last.To.IsZero() && !to.Before(last.To) {
		edits = append(edits, setReceiverKey(last.Line, "to", calendar.Day(calendar.Later(to, lastRow))))
	}
	return edits
}

// lastUndeployed returns the last end of a receiver's series that no deployment covers, unless it is from before the study.
func (a *auditor) lastUndeployed(name string) (last time.Time) {
	receiver := a.Study.Receiver(name)
	began, _ := a.Study.Dates()
	for _, series := range a.series[name] {
		for _, reading := range []decode.Clock{series.First, series.Last} {
			p := receiver.Place(reading, false)
			if at := a.instant(p.At); p.Undeployed && !p.Impossible && at.After(began) && at.After(last) {
				last = at
			}
		}
	}
	return last
}
