package audit

import (
	"github.com/redd-telemetry/redd/internal/audit/clocks"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// HeldOut is the kind of finding that hits on the study's tags have impossible dates.
const HeldOut finding.Kind = "held_out"

func (a *auditor) rowsHeldOut() {
	for _, runs := range a.heldOut(impossibleDate) {
		receiver, fish := runs[0].receiver, a.fishOf(runs)
		a.claimStationsOf(receiver)
		corrections, err := clocks.Corrections(a.ctx, a.store, a.Study, receiver)
		if err != nil {
			a.err = err
			return
		}
		f := finding.New(HeldOut, "receiver %s has %s on the tags of %d fish %s, which are impossible dates, so they are held out",
			receiver, phrase.Count(hitsIn(runs), "hit"), len(fish), dates(extent(runs))).At(configFile, 0).About(fish...).Of(receiver, calendar.Day(runs[0].from))
		if edits := each(corrections, addClock); len(edits) > 0 {
			a.report(f.Propose("if the field notes agree, add a [[clock]] entry that puts them from "+calendar.Day(corrections[0].Actual), edits...))
		} else {
			a.report(f.Mend("correct its clock", "redd clocks gives the [[clock]] entry"))
		}
	}
}
