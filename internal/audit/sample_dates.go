package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// CaptureDates is the kind of finding that captures are dated outside the season.
const CaptureDates finding.Kind = "capture_dates"

// beforeMarking is how long a crew may examine fish before it has marked any.
const beforeMarking = 30 * day

// marking returns the first and last release of a mark, or zero times.
func (a *auditor) marking() (first, last time.Time) {
	times := each(a.Study.Fish, func(f study.Fish) time.Time { return f.Released })
	times = append(times, each(a.Study.Plain, func(m study.PlainMark) time.Time { return m.Released })...)
	if len(times) == 0 {
		return first, last
	}
	return slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)
}

// fieldworkEnds is the last release, log or survey.
func (a *auditor) fieldworkEnds() time.Time {
	_, last := a.marking()
	times := []time.Time{last, a.Effort.Reach(""), a.AsOf}
	times = append(times, each(a.Study.Surveys, func(s study.Survey) time.Time { return s.End })...)
	times = append(times, each(a.Study.Sightings, func(s study.Sighting) time.Time { return s.Time })...)
	return slices.MaxFunc(times, time.Time.Compare)
}

func (a *auditor) capturesOutOfSeason() {
	first, _ := a.marking()
	if first.IsZero() {
		return
	}
	last := a.fieldworkEnds()
	dated := only(a.Study.Captures, func(c study.Capture) bool { return !c.Time.IsZero() })
	for _, sample := range groups(dated, func(c study.Capture) string { return c.Sample }) {
		// A sample that marks fish of its own may begin long before the radios, and a fishery may report a tag years later.
		marksFish := slices.ContainsFunc(sample, func(c study.Capture) bool { return !c.Marked && c.Fish != "" && c.Outcome == study.Released })
		middle := time.Unix(median(each(sample, func(c study.Capture) int64 { return c.Time.Unix() })), 0)
		out := only(sample, func(c study.Capture) bool {
			apart := c.Time.Sub(middle).Abs() > year-oneSeason
			early := first.Sub(c.Time) > beforeMarking && (apart || !marksFish)
			late := c.Time.Sub(last) > year-oneSeason && !c.Harvested && (apart || a.Effort.Reach("").After(first))
			return early || late
		})
		for _, rows := range groups(out, func(c study.Capture) int { return c.Time.Year() }) {
			a.reportCaptureDates(rows, len(rows) == len(sample), first, last)
		}
	}
}

func (a *auditor) reportCaptureDates(rows []study.Capture, wholeSample bool, first, last time.Time) {
	times := each(rows, func(c study.Capture) time.Time { return c.Time })
	from, to := slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)
	when := "before the first fish was marked on " + calendar.Day(first)
	if from.After(first) {
		when = "long after the last release, log or survey on " + calendar.Day(last)
	}
	fish := a.radioFishIn(rows)
	f := finding.New(CaptureDates, "%s of sample %s %s dated %s, %s", phrase.Count(len(rows), "row"), rows[0].Sample, phrase.Are(len(rows)), dates(from, to), when).
		At(a.Study.FileOf("captures"), rows[0].Line).About(fish...).Of(rows[0].Sample, fmt.Sprint(from.Year()))
	if fish == nil {
		f.Moves = finding.MovesEstimates
	}
	years := first.Year() - from.Year()
	if from.AddDate(years, 0, 0).Before(calendar.StartOfDay(first)) {
		years++
	}
	// A block of rows with none of this study's fish is left from another year's sheet. Anything else is a mistyped year.
	leftIn := fish == nil && len(rows) >= manyFish && !wholeSample
	switch {
	case years != 0 && !leftIn && to.AddDate(years, 0, 0).Sub(last) < oneSeason:
		a.report(f.Propose(fmt.Sprintf("change the year to %d, or set the rows aside if they are another season's", from.Year()+years),
			each(rows, func(c study.Capture) edit.Edit {
				return edit.SetCell{Table: "captures", Line: c.Line, Column: "time", Text: cell(c.Time.AddDate(years, 0, 0), c.DateOnly)}
			})...))
	case wholeSample:
		a.report(f.Mend("check the dates", ""))
	default:
		a.report(f.Propose("set them aside if they are another season's, or else correct their dates", setAside(rows, "dated outside the season")))
	}
}

// radioFishIn names the study's fish among captures.
func (a *auditor) radioFishIn(rows []study.Capture) []string {
	return only(namesIn(rows), func(name string) bool { return a.Find(name) != nil })
}

func namesIn(rows []study.Capture) []string {
	return distinct(rows, func(c study.Capture) string { return c.Fish })
}
