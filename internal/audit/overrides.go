package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// OverrideDate is the kind of finding that an override is dated when it cannot apply.
const OverrideDate finding.Kind = "override_date"

func (a *auditor) overridesOutOfSeason() {
	last := slices.MaxFunc(append(each(a.Study.Captures, func(c study.Capture) time.Time { return c.Time }), a.fieldworkEnds()), time.Time.Compare)
	for _, o := range a.Study.Overrides {
		fish := a.Find(o.Fish)
		if fish == nil {
			continue
		}
		released := calendar.StartOfDay(fish.Released)
		at, column, what := o.Time, "time", "fate "+o.Fate
		if o.Action != "" {
			if at, column, what = o.From, "from", o.Action; at.Before(released) {
				at, column = o.To, "to"
			}
		}
		var when string
		switch {
		case at.IsZero():
			continue
		case at.Before(released):
			when = "before its release on " + calendar.Day(released)
		case at.Sub(last) > oneSeason && column != "to":
			when = "long after all else in the study, which ends on " + calendar.Day(last)
		default:
			continue
		}
		f := finding.New(OverrideDate, "the override (%s) of fish %s is dated %s, %s", what, o.Fish, calendar.Day(at), when).
			At(a.Study.FileOf("overrides"), o.Line).About(o.Fish).Of(o.Fish, calendar.Day(at))
		mended := at.AddDate(released.Year()-at.Year(), 0, 0)
		if mended.Before(released) {
			mended = mended.AddDate(1, 0, 0)
		}
		if column != "time" || mended.Sub(last) > oneSeason {
			a.report(f.Mend("check the date", ""))
			continue
		}
		a.report(f.Propose(fmt.Sprintf("change the year to %d", mended.Year()), edit.SetCell{Table: "overrides", Line: o.Line, Column: column, Text: cell(mended, o.DateOnly)}))
	}
}
