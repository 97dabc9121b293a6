package audit

import (
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

func (a *auditor) reportSwap(e explanation) {
	one, other := e.swapped[0].Name, e.swapped[1].Name
	here, there := a.deploymentsAt(one), a.deploymentsAt(other)
	var edits []edit.Edit
	for _, d := range here {
		edits = append(edits, setReceiverKey(d.Line, "station", other))
	}
	for _, d := range there {
		edits = append(edits, setReceiverKey(d.Line, "station", one))
	}
	a.report(finding.New(ReceiversSwapped, "%d fish reach the stations out of order, and would not if receiver %s at %s and receiver %s at %s were swapped",
		len(e.mended), receiversOf(here), one, receiversOf(there), other).At(configFile, here[0].Line).About(a.heardAt(one, other)...).Of(one, other).
		Propose("exchange their stations", edits...))
}

func receiversOf(deployments []study.Deployment) string {
	return list(distinct(deployments, func(d study.Deployment) string { return d.Receiver }))
}
