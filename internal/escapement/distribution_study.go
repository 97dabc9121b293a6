package escapement

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/distribution"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/escapement/journey"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Distribution divides the study's estimate by where its radio-tagged fish spawned.
func (e *Evidence) Distribution(ctx context.Context, o DistributionOptions) (*DistributionResult, error) {
	fish := e.fish
	r := &DistributionResult{Headline: headline("distribution", unknown(), o.Level), Tagged: len(fish), Of: "the radio-tagged fish that stayed to spawn"}
	areas, spawners := e.areasInside(), map[*season.Fish]string{}
	for _, f := range fish {
		if area := spawningArea(f, areas); area != "" {
			spawners[f] = areas[areas.Add(area)]
		}
	}
	if len(spawners) == 0 {
		return nil, errors.New("no radio-tagged fish is known to have stayed in the study area: import the receiver logs, and see `redd fates`")
	}
	if len(areas) < 2 {
		return nil, errors.New("the study has only one area: give its stations or surveys an area each")
	}
	slices.SortFunc(areas, compareValues)
	ledger, ledgerErr := marks.Of(e.season, marks.Options{Samples: o.Samples})
	periods, err := e.taggingPeriods(r, fish, ledger)
	if err != nil {
		return nil, err
	}
	r.useGiven(o.Abundance)
	if r.AbundanceFrom == "" && !errors.Is(ledgerErr, marks.ErrNoSample) {
		if err := r.useEstimate(ctx, e, o); err != nil {
			return nil, err
		}
	}
	spawned := func(f *season.Fish) int { return areas.Index(spawners[f]) }
	if err := r.divide(areas, periods.tally(len(areas), spawned)); err != nil {
		return nil, err
	}
	r.warnOfSettling(e, spawners)
	r.warnOfOutages(e, spawners)
	if ledger == nil || o.Abundance.Mean > 0 {
		return r, nil
	}
	return r, r.leaveOutNonSpawners(ledger, periods, spawned)
}

// spawningArea is "" for a fish that did not stay to spawn, or whose end is not known. A kelt keeps its area.
func spawningArea(f *season.Fish, inside sheet.Names) string {
	switch f.Fate {
	case fate.Alive, fate.Dead:
		if marks.CourseOf(f).Stayed() {
			return cmp.Or(f.Area, unassigned)
		}
	case fate.Left:
		if inside.Index(f.Area) >= 0 {
			return f.Area
		}
	}
	return ""
}

// areasInside lists those that the stations and surveys of the study area name.
func (e *Evidence) areasInside() (areas sheet.Names) {
	for _, station := range e.study.Stations {
		if station.Area != "" && station.Role != study.Outside && station.Role != study.Entry {
			areas.Add(station.Area)
		}
	}
	for _, survey := range e.study.Surveys {
		if survey.Area != "" && survey.Role != study.Outside {
			areas.Add(survey.Area)
		}
	}
	return areas
}

// useEstimate takes the study's estimate. The shares stand without one.
func (r *DistributionResult) useEstimate(ctx context.Context, e *Evidence, o DistributionOptions) error {
	advice, err := e.Advise(ctx, AdviceOptions{Sampling: o.Sampling, Confidence: o.Confidence})
	switch {
	case err == nil:
		r.Headline, r.AbundanceFrom = headline("distribution", advice.Abundance, o.Level), advice.Estimator
		r.warn(advice.Warnings...)
	case len(o.Samples) > 0 || ctx.Err() != nil:
		return err
	default:
		r.warnf(missingValue, "there are shares and no spawners, since the study has no estimate: %v", err)
	}
	return nil
}

// leaveOutNonSpawners allows for an estimate that includes fish which did not spawn, as a live sample's does those that
// later left or were harvested. Each area then gets its share of all the marks.
func (r *DistributionResult) leaveOutNonSpawners(ledger *marks.Ledger, periods periods, spawned func(*season.Fish) int) error {
	gone := map[*season.Fish]bool{}
	for _, entry := range ledger.Marks() {
		if f := entry.Radio; f != nil && entry.Probability > 0.5 && spawned(f) < 0 && (f.Fate == fate.Left || f.Fate == fate.Harvested || f.Fate == fate.Removed) {
			gone[f] = true
		}
	}
	if len(gone) == 0 || r.AbundanceFrom == "" {
		return nil
	}
	fitted, err := distribution.Estimate(periods.tally(len(r.Areas)+1, func(f *season.Fish) int {
		if gone[f] {
			return len(r.Areas)
		}
		return spawned(f)
	}), r.Level)
	if err != nil {
		return err
	}
	for i := range r.Areas {
		r.Areas[i].count(r.Headline, fitted.Areas[i])
	}
	r.NotSpawning = new(r.Estimate * fitted.Areas[len(r.Areas)].Estimate)
	return nil
}

// warnOfSettling warns while many fish may still be on their way to where they will spawn.
func (r *DistributionResult) warnOfSettling(e *Evidence, spawners map[*season.Fish]string) {
	// settling is how long a fish must keep to one reach before it is taken to be there to spawn.
	const settling = 7 * 24 * time.Hour
	end, moving := journey.Until(e.season), 0
	for f := range spawners {
		last := f.Stays[len(f.Stays)-1]
		if f.Fate == fate.Alive && end.Sub(last.Began.Middle()) < settling {
			moving++
		}
	}
	if float64(moving) > 2*notableShare*float64(r.Tracked) {
		r.warnf(assumed, "%d of the %d fish came to their reach in the last week of the logs and may yet go on, so the farther areas' shares may rise", moving, r.Tracked)
	}
}

// warnOfOutages warns where many fish fell silent just short of an area whose station could not have heard them go in.
func (r *DistributionResult) warnOfOutages(e *Evidence, spawners map[*season.Fish]string) {
	// onItsWay is how long after its last hit a migrating fish is likely to have reached the next station.
	const onItsWay = 7 * 24 * time.Hour
	river, until := e.season.River, journey.Until(e.season)
	for _, station := range river.InOrder() {
		var missed sheet.Names
		for f, area := range spawners {
			last := f.Stays[len(f.Stays)-1]
			heard := last.Ended.Earliest
			if f.Fate == fate.Alive && station.Area != "" && area != station.Area && last.Reach == river.Beside(station, river.Back()).Name &&
				heard.Add(onItsWay).Before(until) && e.season.Effort.Listening(station.Name, f.Tag.Frequency, heard, heard.Add(onItsWay)) < 0.5 {
				missed = append(missed, f.Name)
			}
		}
		if slices.Sort(missed); float64(len(missed)) > notableShare*float64(r.Tracked) {
			r.warn(finding.New(assumed, "%d fish fell silent short of station %s while it was not listening, so the share of %s may be too low: %s", len(missed), station.Name, station.Area, missed).
				About(missed...).Mend("import that station's logs, or survey the area", ""))
		}
	}
}

// period is a stratum of tagging, with its radio-tagged fish.
type period struct {
	name   string
	weight float64
	fish   []*season.Fish
}

type periods []period

// tally counts each period's fish by class, leaving out those whose class is negative. A period weighs by its fish of
// these classes, so it loses the share that is known to have gone elsewhere. Fish of unknown end are like the rest.
func (all periods) tally(classes int, class func(*season.Fish) int) (strata []distribution.Stratum) {
	for _, p := range all {
		s, elsewhere := distribution.Stratum{Name: p.name, Weight: p.weight, Tracked: make([]int, classes)}, 0
		for _, f := range p.fish {
			if at := class(f); at >= 0 {
				s.Tracked[at]++
			} else if f.Fate != fate.NotDetected && f.Fate != fate.TagLost {
				elsewhere++
			}
		}
		if counted := sum(s.Tracked); elsewhere > 0 {
			s.Weight *= float64(counted) / float64(counted+elsewhere)
		}
		strata = append(strata, s)
	}
	return strata
}

// taggingPeriods weighs the tags by effort.csv or, failing that, by all the marks that went out with them.
func (e *Evidence) taggingPeriods(r *DistributionResult, fish []*season.Fish, ledger *marks.Ledger) (all periods, err error) {
	rows, err := e.study.Effort.Optional()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return weeksOfMarking(r, fish, ledger), nil
	}
	r.WeightsFrom = "catch per effort in " + e.study.Effort.File
	r.warn(e.study.Effort.Warnings...)
	fish = slices.Clone(fish)
	for _, row := range rows {
		p, end := period{name: row.Stratum}, row.End
		if !e.season.Known(row.Start) {
			break
		} else if !e.season.Known(end) {
			end = e.season.AsOf
		}
		if row.Catch > 0 && row.Effort > 0 {
			p.weight = float64(row.Catch) / row.Effort * calendar.Days(row.Start, end)
		}
		p.fish, fish = releasedBetween(fish, row.Start, row.End)
		all = append(all, p)
	}
	if len(fish) > 0 {
		var astray sheet.Names
		for _, f := range fish {
			astray = append(astray, f.Name)
		}
		r.warn(finding.New(dataLeftOut, "left out %d fish released at a time that no row of %s covers: %s", len(fish), e.study.Effort.File, astray).About(astray...))
	}
	return all, nil
}

// weeksOfMarking takes the marks of each week as its catch, where most have no radio. Otherwise all tags weigh alike.
func weeksOfMarking(r *DistributionResult, fish []*season.Fish, ledger *marks.Ledger) (weeks periods) {
	const week = 7 * 24 * time.Hour
	byRelease := func(a, b *season.Fish) int { return a.Released.Compare(b.Released) }
	first, last := slices.MinFunc(fish, byRelease).Released, slices.MaxFunc(fish, byRelease).Released
	var marked float64
	for start, rest := first, slices.Clone(fish); ledger != nil && !start.After(last); start = start.Add(week) {
		p := period{name: calendar.Day(start)}
		for _, entry := range ledger.Entries {
			if !entry.Released.Before(start) && entry.Released.Before(start.Add(week)) {
				p.weight += float64(entry.Count)
			}
		}
		p.fish, rest = releasedBetween(rest, start, start.Add(week))
		weeks, marked = append(weeks, p), marked+p.weight
	}
	// Marks that went out in only some weeks are a batch for the whole season, or from another sample.
	plainWeeks := len(slices.DeleteFunc(slices.Clone(weeks), func(p period) bool { return p.weight == float64(len(p.fish)) }))
	if marked >= 2*float64(len(fish)) && plainWeeks >= max(len(weeks)-1, 2) {
		r.WeightsFrom = "the marks released each week"
		return weeks
	}
	r.WeightsFrom = "none: every tag counts alike"
	if last.Sub(first) > 2*week {
		r.warn(finding.New(missingValue, "every tag counts alike, which holds only if tags went out in proportion to the run").Mend("give the catch and effort at the tagging site in effort.csv", ""))
	}
	return periods{{name: allFish, weight: 1, fish: fish}}
}

// releasedBetween parts the fish released from one time up to another from the rest.
func releasedBetween(fish []*season.Fish, from, to time.Time) (within, rest []*season.Fish) {
	for _, f := range fish {
		if !f.Released.Before(from) && f.Released.Before(to) {
			within = append(within, f)
		} else {
			rest = append(rest, f)
		}
	}
	return within, rest
}
