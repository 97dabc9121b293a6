package escapement

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate/populations"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// unassigned is the population of the marks whose fate has no area.
const unassigned = "unassigned"

// PopulationsFrom estimates from a folder with strata.csv, tracked.csv, weirs.csv and perhaps models.csv.
func PopulationsFrom(ctx context.Context, in dataset.Input, o PopulationsOptions) (*PopulationsResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	run := &mixedRun{}
	if run.Data, run.symbols, err = folder.Destinations(); err != nil {
		return nil, err
	}
	weirs, err := dataset.Beside(folder, study.WeirFormat)
	if err != nil {
		return nil, err
	}
	models, err := dataset.Beside(folder, study.ModelFormat)
	if err != nil {
		return nil, err
	}
	if err := run.setWeirsAndModels(weirs, models, nil); err != nil {
		return nil, err
	}
	return run.estimate(ctx, o, Notes{slices.Concat(folder.Warnings, weirs.Warnings, models.Warnings)})
}

func (run *mixedRun) tracked(stratum int) int {
	tags := 0
	for _, p := range run.Populations {
		tags += p.Tracked[stratum]
	}
	return tags
}

// setWeirsAndModels accepts a weir or a model's member that drew no tags only if it is one of the other areas.
func (run *mixedRun) setWeirsAndModels(weirs study.Table[study.Weir], models study.Table[study.TimingModel], otherAreas sheet.Names) error {
	counts, err := weirs.Required()
	if err != nil {
		return err
	}
	var problems sheet.Problems
	for _, weir := range counts {
		i := run.find(weir.Area)
		if i < 0 {
			i = run.find(weir.Symbol)
		}
		if i < 0 && otherAreas.Index(weir.Area) >= 0 {
			i = run.add(weir.Area, "")
		}
		switch {
		case i < 0:
			problems.Addf(weirs.File, weir.Line, "%s is none of the populations, which are %s", sheet.Quote(weir.Area+weir.Symbol), run.names())
		case run.Populations[i].Counted:
			problems.Addf(weirs.File, weir.Line, "%s is listed twice: give its count for the whole season", sheet.Quote(run.Populations[i].Name))
		default:
			run.Populations[i].Counted, run.Populations[i].Count = true, weir.Count
		}
	}
	listed, err := models.Optional()
	if err != nil {
		return err
	}
	for _, area := range otherAreas {
		if len(listed) > 0 && run.find(area) < 0 {
			run.add(area, "")
		}
	}
	for _, row := range listed {
		model, err := run.parseModel(row.Name, row.Groups)
		if err != nil {
			problems.Addf(models.File, row.Line, "%v", err)
		}
		run.models = append(run.models, model)
	}
	if len(problems) > 0 {
		return problems
	}
	return nil
}

// Populations estimates from the study. The fates give the destinations, effort.csv the strata, and weirs.csv the counts.
func (e *Evidence) Populations(ctx context.Context, o PopulationsOptions) (*PopulationsResult, error) {
	spans, err := e.study.Effort.Required()
	if err != nil {
		return nil, err
	}
	run, notes := &mixedRun{}, Notes{slices.Concat(e.study.Effort.Warnings, e.study.Weirs.Warnings, e.study.Models.Warnings)}
	run.setStrata(spans, e.study.Effort.File, &notes)
	var astray sheet.Names
	inside := e.areasInside()
	for _, f := range e.fish {
		j := slices.IndexFunc(spans, func(s study.CatchEffort) bool { return !f.Released.Before(s.Start) && f.Released.Before(s.End) })
		if j < 0 {
			astray = append(astray, f.Name)
			continue
		}
		run.Strata[j].Tagged++
		if destination := destinationOf(f, inside); destination != "" {
			i := run.find(destination)
			if i < 0 {
				i = run.add(destination, "")
			}
			run.Populations[i].Tracked[j]++
		}
	}
	if len(astray) > 0 {
		notes.warnf(dataLeftOut, "left out %d fish released at a time that no row of %s covers: %s", len(astray), e.study.Effort.File, astray)
	}
	if len(run.Populations) == 0 {
		return nil, fmt.Errorf("no fish released within the strata of %s has been tracked to a destination: import the receiver logs, and see `redd fates`", e.study.Effort.File)
	}
	slices.SortFunc(run.Populations, func(a, b populations.Population) int { return compareValues(a.Name, b.Name) })
	if err := run.setWeirsAndModels(e.study.Weirs, e.study.Models, e.areas()); err != nil {
		return nil, err
	}
	run.mergeUntracked(&notes)
	if !e.asOf.IsZero() {
		notes.warnf(assumed, "looking back applies to the fates alone: %s and %s must hold the counts up to that time", e.study.Weirs.File, e.study.Effort.File)
	}
	return run.estimate(ctx, o, notes)
}

// destinationOf is empty for a fish that was not tracked to the end. A kelt belongs where it spawned, since a weir there counted it.
func destinationOf(f *season.Fish, inside sheet.Names) string {
	switch course := marks.CourseOf(f); {
	case course.LostTo == fate.Shed, course.LostTo == fate.OutOfWater && course.Died == fate.Interval{}:
		return ""
	case !course.Stayed() && len(f.Track.Encounters) == 0 && f.History.Ruling == nil, f.Fate == fate.NotDetected:
		return ""
	case !course.Stayed():
		return cmp.Or(spawningArea(f, inside), "outside")
	}
	return cmp.Or(f.Area, unassigned)
}

// areas lists those that the stations and surveys name.
func (e *Evidence) areas() (areas sheet.Names) {
	for _, station := range e.study.Stations {
		areas.Add(station.Area)
	}
	for _, survey := range e.study.Surveys {
		areas.Add(survey.Area)
	}
	return slices.DeleteFunc(areas, func(area string) bool { return area == "" })
}

func (run *mixedRun) setStrata(spans []study.CatchEffort, file string, notes *Notes) {
	shortest, longest := math.Inf(1), 0.0
	for _, s := range spans {
		run.Strata = append(run.Strata, populations.Stratum{Name: s.Stratum, Effort: s.Effort, Catch: s.Catch})
		days := calendar.Days(s.Start, s.End)
		shortest, longest = min(shortest, days), max(longest, days)
	}
	const unequal = 1.25 // a ratio of lengths that a day more or less in a week does not reach
	if longest > unequal*shortest {
		notes.warnf(assumed, "the strata of %s last from %.0f to %.0f days. The model takes catch over effort as the size of the run in a stratum, so give effort per day", file, shortest, longest)
	}
}

// mergeUntracked joins each stratum whose catch has no tracked tag to a neighbour that has one.
// The joint effort keeps the sum of their catches per effort, which stands for the fish that passed.
func (run *mixedRun) mergeUntracked(notes *Notes) {
	for j := 0; j < len(run.Strata) && len(run.Strata) > 1; j++ {
		from := run.Strata[j]
		if from.Catch == 0 || from.Effort <= 0 || run.tracked(j) > 0 {
			continue
		}
		into := &run.Strata[max(j-1, 1-j)]
		notes.warnf(thinData, "no tag of stratum %s was tracked, so it is merged with stratum %s", from.Name, into.Name)
		index := float64(from.Catch) / from.Effort
		if into.Catch > 0 {
			index += float64(into.Catch) / into.Effort
		}
		into.Name, into.Catch, into.Tagged = into.Name+"+"+from.Name, into.Catch+from.Catch, into.Tagged+from.Tagged
		into.Effort = float64(into.Catch) / index
		run.Strata = slices.Delete(run.Strata, j, j+1)
		for i, p := range run.Populations {
			run.Populations[i].Tracked = slices.Delete(p.Tracked, j, j+1)
		}
		j = -1
	}
}
