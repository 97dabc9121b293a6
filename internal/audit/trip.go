package audit

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
	"github.com/redd-telemetry/redd/tracks"
)

// TripInNoSurvey is the kind of finding that a mobile receiver heard fish at a time that no survey covers.
const TripInNoSurvey finding.Kind = "trip_in_no_survey"

func (a *auditor) tripsInNoSurvey() {
	runs := slices.Concat(a.heldOut(offSurvey)...)
	slices.SortStableFunc(runs, byStart)
	trips := only(groups(runs, func(r *run) string { return calendar.Day(r.from) }), func(trip []*run) bool {
		return slices.ContainsFunc(trip, func(r *run) bool { return r.strong }) || len(a.fishOf(trip)) >= leastPasses
	})
	if trips == nil {
		return
	}
	runs = slices.Concat(trips...)
	days, fish := each(trips, func(trip []*run) string { return calendar.Day(trip[0].from) }), a.fishOf(runs)
	f := finding.New(TripInNoSurvey, "%s on %d fish, logged away from any station by %s on %s, fall in no survey, so they are left out",
		phrase.Count(hitsIn(runs), "hit"), len(fish), phrase.List(distinct(runs, func(r *run) string { return "receiver " + r.receiver })), phrase.List(days)).
		At(a.Study.FileOf("surveys"), 0).About(fish...).Of(days...)
	if empty := a.surveysThatFoundNothing(); len(trips) == 1 && len(empty) == 1 && a.surveyOn(runs[0].from) == nil {
		f.Cause += ", while survey " + empty[0].Name + " found nothing"
		set := func(column string) edit.Edit {
			return edit.SetCell{Table: "surveys", Line: empty[0].Line, Column: column, Text: days[0]}
		}
		a.report(f.At(f.File, empty[0].Line).Propose("move that survey to "+days[0], set("start"), set("end")))
		return
	}
	var edits []edit.Edit
	for _, trip := range trips {
		edits = append(edits, a.takeIn(trip)...)
	}
	a.report(f.Propose("add the trips to the surveys, or the receiver's station to study.toml", edits...))
}

// surveysThatFoundNothing lists those that have taken place and have no fix.
func (a *auditor) surveysThatFoundNothing() []study.Survey {
	found := map[string]bool{}
	for i := range a.Fish {
		for _, e := range only(a.Fish[i].Track.Encounters, func(e tracks.Encounter) bool { return e.Place.Survey }) {
			found[e.Place.Name] = true
		}
	}
	return only(a.Study.Surveys, func(s study.Survey) bool {
		out := slices.ContainsFunc(a.Effort.Periods(), func(p effort.Period) bool { return p.Station == "" && p.From.Before(s.End) && p.To.After(s.Start) })
		return !found[s.Name] && !out && a.Known(s.Start)
	})
}

// surveyOn returns a survey that covers part of t's day, or nil.
func (a *auditor) surveyOn(t time.Time) *study.Survey {
	from := calendar.StartOfDay(t)
	for i, s := range a.Study.Surveys {
		if s.Start.Before(from.AddDate(0, 0, 1)) && s.End.After(from) {
			return &a.Study.Surveys[i]
		}
	}
	return nil
}

// takeIn lengthens the survey of a trip's day, or else adds one.
func (a *auditor) takeIn(trip []*run) (edits []edit.Edit) {
	from, to := extent(trip)
	survey := a.surveyOn(from)
	if survey == nil {
		return []edit.Edit{edit.AppendRow{Table: "surveys", Cells: []edit.Cell{
			{Column: "survey", Text: "trip " + calendar.Day(from)}, {Column: "start", Text: calendar.Day(from)}, {Column: "end", Text: calendar.Day(from)},
		}}}
	}
	if from.Before(survey.Start) {
		edits = append(edits, edit.SetCell{Table: "surveys", Line: survey.Line, Column: "start", Text: cell(from.Truncate(time.Minute), false)})
	}
	if !to.Before(survey.End) {
		edits = append(edits, edit.SetCell{Table: "surveys", Line: survey.Line, Column: "end", Text: cell(to.Truncate(time.Minute).Add(time.Minute), false)})
	}
	return edits
}
