package health

import (
	"fmt"

	"github.com/redd-telemetry/redd/internal/audit/filing"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// storeAlerts are about misfiled logs, damage, and amendments that did not do what their authors meant.
func storeAlerts(st *store.Store, s *study.Study) (alerts []Alert) {
	for _, c := range filing.Contradictions(st, s) {
		for _, f := range s.Standing([]finding.Finding{c.Finding()}) {
			alerts = append(alerts, Alert{Kind: Serial, Receiver: c.Receiver, Item: c.Logged, Message: f.String()})
		}
	}
	for _, fault := range st.Faults() {
		alerts = append(alerts, Alert{Kind: Damage, Item: fault.Source.String(), Message: fault.Message})
	}
	for _, source := range st.Sources() {
		add := func(item store.Action, format string, args ...any) {
			alerts = append(alerts, Alert{Kind: Amendment, Item: source.ID.String() + " " + string(item), Message: fmt.Sprintf(format, args...)})
		}
		for _, d := range source.Disputes() {
			add(d.Hub.Action, "on a station, %s, but here %s, and the hub's word is last: to settle it, amend it here either way; see redd files log %s",
				d.Station.Describe(source.Name), d.Hub.Describe("it"), source.ID)
		}
		if a, ok := source.Decided(store.Withdraw); ok && source.Withdrawn && a.Made == store.Here && source.Size > a.Size {
			add("grown", "%s has grown by %d bytes since it was withdrawn, and their rows are left out too: reinstate it, "+
				"or end it at its station and withdraw it again; see redd files log %s", source.Name, source.Size-a.Size, source.ID)
		}
	}
	return alerts
}
