package audit

import "github.com/redd-telemetry/redd/internal/audit/filing"

func (a *auditor) serialsContradicted() {
	for _, c := range filing.Contradictions(a.store, a.Study) {
		a.report(c.Finding().About(a.fishLoggedBy(c.Receiver)...))
	}
}

func (a *auditor) logsCountedTwice() {
	var twins []filing.Twin
	twins, a.err = filing.Twins(a.store)
	for _, twin := range twins {
		a.report(twin.Finding().About(a.fishLoggedBy(twin.Receiver)...))
	}
}
