package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// ReceiverName is the kind of finding that the study names a receiver which has no logs.
const ReceiverName finding.Kind = "receiver_name"

func (a *auditor) receiverNames() {
	if len(a.store.Receivers()) == 0 {
		return
	}
	for _, d := range a.Study.Deployments {
		a.checkName("[[receiver]]", d.Receiver, configFile, d.Line, func(name string) edit.Edit {
			a.claimedStations[d.Station] = true
			return setReceiverKey(d.Line, "name", name)
		})
	}
	for _, c := range a.Study.Clocks {
		a.checkName("[[clock]] receiver", c.Receiver, configFile, c.Line, func(name string) edit.Edit {
			return edit.SetKey{Table: edit.Table{Name: "clock", Line: c.Line}, Key: "receiver", Value: edit.Text(name)}
		})
	}
	for _, o := range a.Study.Overrides {
		if o.Receiver != "" {
			a.checkName("receiver", o.Receiver, a.Study.FileOf("overrides"), o.Line, func(name string) edit.Edit {
				return edit.SetCell{Table: "overrides", Line: o.Line, Column: "receiver", Text: name}
			})
		}
	}
}

func (a *auditor) checkName(what, name, file string, line int, rename func(string) edit.Edit) {
	stored := a.store.Receivers()
	if slices.Contains(stored, name) {
		return
	}
	bare := func(name string) string { return strings.ToLower(strings.TrimLeft(strings.TrimSpace(name), "0")) }
	meant := only(stored, func(other string) bool { return bare(other) == bare(name) })
	if len(meant) == 0 {
		unlisted := only(stored, func(other string) bool { return a.Study.Receiver(other).Deployments() == nil && !a.hasGPS(other) })
		if nearest, slips := sheet.Nearest(name, unlisted); nearest != "" && slips <= max(1, len(nearest)/3) {
			meant = []string{nearest}
		}
	}
	if len(meant) != 1 {
		f := finding.New(ReceiverName, "%s %s has no logs yet, or they are under another name", what, sheet.Quote(name)).At(file, line).Of(what, name)
		f.Moves = finding.MovesNothing
		a.report(f)
		return
	}
	a.claimedReceivers[meant[0]] = true
	a.report(finding.New(ReceiverName, "%s %s matches no stored receiver", what, sheet.Quote(name)).At(file, line).Of(what, name).About(a.fishLoggedBy(meant[0])...).
		Propose(fmt.Sprintf("write %s, exactly as in the logs", sheet.Quote(meant[0])), rename(meant[0])))
}

// fishLoggedBy names the fish on whose live codes a receiver has a run's worth of rows.
func (a *auditor) fishLoggedBy(receiver string) (fish []string) {
	for _, series := range a.series[receiver] {
		for _, f := range a.senders[series.Tag] {
			if !series.Noise && series.Rows >= fewHits && f.Tag == series.Tag && !slices.Contains(fish, f.Name) {
				fish = append(fish, f.Name)
			}
		}
	}
	return fish
}
