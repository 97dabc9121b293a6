package audit

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// OutsideDeployment is the kind of finding that a receiver heard fish at a time when study.toml puts it nowhere.
const OutsideDeployment finding.Kind = "outside_deployment"

func (a *auditor) rowsOutsideDeployments() {
	for _, runs := range a.heldOut(undeployed) {
		if !slices.ContainsFunc(runs, func(r *run) bool { return r.strong || r.hits >= strongHits }) {
			continue
		}
		receiver, fish := runs[0].receiver, a.fishOf(runs)
		deployments := a.Study.Receiver(receiver).Deployments()
		a.claimStationsOf(receiver)
		f := finding.New(OutsideDeployment, "receiver %s has rows outside the from and to of every [[receiver]] entry: %s on the tags of %d fish, %s, count for nothing",
			receiver, count(hitsIn(runs), "hit"), len(fish), dates(extent(runs))).At(configFile, deployments[0].Line).About(fish...).Of(receiver, date(runs[0].from))
		if edits := widen(deployments, runs); edits != nil {
			a.report(f.Propose("widen its dates if it was in place by then, or else add an entry for where it was", edits...))
		} else {
			a.report(f.Mend("add an entry for where it was, or widen the dates of one", ""))
		}
	}
}

// widen returns the edits that take in runs before the first deployment and after the last. It is nil if any lie between two.
func widen(deployments []study.Deployment, runs []*run) (edits []edit.Edit) {
	first, last := deployments[0], deployments[len(deployments)-1]
	if slices.ContainsFunc(runs, func(r *run) bool { return r.from.After(first.From) && (last.To.IsZero() || r.from.Before(last.To)) }) {
		return nil
	}
	from, to := extent(runs)
	if from.Before(first.From) {
		edits = append(edits, setReceiverKey(first.Line, "from", from.Format(time.DateOnly)))
	}
	if !last.To.IsZero() && !to.Before(last.To) {
		edits = append(edits, setReceiverKey(last.Line, "to", to.Format(time.DateOnly)))
	}
	return edits
}
