package escapement

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/populations"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// unassigned is the population of the marks whose fate has no area.
const unassigned = "unassigned"

var (
	strataColumns = []sheet.Column{
		needed("stratum", "period"), needed("effort", ""), needed("catch", "caught"), needed("tagged", "tags released"),
		column("tracked", ""), column("unknown", "untracked"),
	}
	effortColumns = []sheet.Column{
		column("stratum", "period"), dated(needed("start", "from startdate")), dated(needed("end", "to enddate")), needed("catch", "caught"), needed("effort", ""),
	}
	trackedColumns = []sheet.Column{needed("location", "population area"), column("symbol", "")}
	weirColumns    = []sheet.Column{column("area", "location population"), column("symbol", ""), needed("count", "escapement")}
	modelColumns   = []sheet.Column{needed("model", "name"), needed("timing_groups", "groups")}
)

// PopulationsFrom estimates from a folder with strata.csv, tracked.csv, weirs.csv and perhaps models.csv.
func PopulationsFrom(ctx context.Context, in Input, o PopulationsOptions) (*PopulationsResult, error) {
	var notes Notes
	t, err := in.open(&notes)
	if err != nil {
		return nil, err
	}
	if t.named != "" {
		return nil, fmt.Errorf("%s is a file: give the folder that holds strata.csv, tracked.csv and weirs.csv", in.Path)
	}
	run := &mixedRun{}
	strata, err := t.required(strataColumns, "strata")
	if err != nil {
		return nil, err
	}
	for _, row := range strata.Rows {
		run.Strata = append(run.Strata, populations.Stratum{Name: row.Text("stratum"), Effort: row.Number("effort"), Catch: whole(row, "catch"), Tagged: whole(row, "tagged")})
	}
	if err := strata.Err(); err != nil {
		return nil, err
	}
	if err := run.readTracked(t); err != nil {
		return nil, err
	}
	for j, row := range strata.Rows {
		tracked := run.tracked(j)
		if stated, ok := row.Int("tracked"); ok && stated != tracked {
			row.Problemf("tracked is %d, but the destinations add up to %d", stated, tracked)
		} else if stated, ok := row.Int("unknown"); ok && stated != run.Strata[j].Tagged-tracked {
			row.Problemf("unknown is %d, but %d were tagged and %d tracked", stated, run.Strata[j].Tagged, tracked)
		}
	}
	if err := t.done(strata); err != nil {
		return nil, err
	}
	if err := run.readWeirsAndModels(t, nil); err != nil {
		return nil, err
	}
	return run.estimate(ctx, o, notes)
}

func (run *mixedRun) tracked(stratum int) int {
	tags := 0
	for _, p := range run.Populations {
		tags += p.Tracked[stratum]
	}
	return tags
}

// readTracked finds each stratum's column by its name, alone or after "s" or "stratum".
func (run *mixedRun) readTracked(t *tables) error {
	columns := slices.Clone(trackedColumns)
	for _, s := range run.Strata {
		if slices.ContainsFunc(columns, func(c sheet.Column) bool { return c.Name == "s"+s.Name }) {
			return fmt.Errorf("strata.csv lists stratum %s twice", sheet.Quote(s.Name))
		}
		columns = append(columns, sheet.Column{Name: "s" + s.Name, Synonyms: []string{s.Name, "stratum" + s.Name}, Required: true})
	}
	table, err := t.required(columns, "tracked")
	if err != nil {
		return err
	}
	for _, row := range table.Rows {
		name, symbol := row.Text("location"), row.Text("symbol")
		switch {
		case isTotal(name, false), same(name, "unknown"):
			continue
		case run.names().index(name) >= 0, symbol != "" && slices.Contains(run.symbols, symbol):
			row.Problemf("%s or its symbol is listed twice", sheet.Quote(name))
		}
		i := run.add(name, symbol)
		for j, s := range run.Strata {
			run.Populations[i].Tracked[j] = whole(row, "s"+s.Name)
		}
	}
	return t.done(table)
}

// readWeirsAndModels accepts a weir or a model's member that drew no tags only if it is one of the other areas.
func (run *mixedRun) readWeirsAndModels(t *tables, otherAreas names) error {
	weirs, err := t.required(weirColumns, "weirs")
	if err != nil {
		return err
	}
	for _, row := range weirs.Rows {
		name := row.Text("area")
		i := run.find(name)
		if i < 0 {
			i = run.find(row.Text("symbol"))
		}
		if i < 0 && otherAreas.index(name) >= 0 {
			i = run.add(name, "")
		}
		switch {
		case i < 0:
			row.Problemf("%s is none of the populations, which are %s", sheet.Quote(name+row.Text("symbol")), run.names())
		case run.Populations[i].Counted:
			row.Problemf("%s is listed twice: give its count for the whole season", sheet.Quote(run.Populations[i].Name))
		default:
			run.Populations[i].Counted, run.Populations[i].Count = true, whole(row, "count")
		}
	}
	if err := t.done(weirs); err != nil {
		return err
	}
	models, err := t.optional(modelColumns, "models")
	if models == nil {
		return err
	}
	for _, area := range otherAreas {
		if run.find(area) < 0 {
			run.add(area, "")
		}
	}
	for _, row := range models.Rows {
		model, err := run.parseModel(row.Text("model"), row.Text("timing_groups"))
		if err != nil {
			row.Problemf("%v", err)
		}
		run.models = append(run.models, model)
	}
	return t.done(models)
}

// Populations estimates from the study. The fates give the destinations, effort.csv the strata, and weirs.csv the counts.
func (e *Evidence) Populations(ctx context.Context, o PopulationsOptions) (*PopulationsResult, error) {
	var notes Notes
	t, run := e.tables(&notes), &mixedRun{}
	spans, err := run.readEffort(t, e.study.Zone)
	if err != nil {
		return nil, err
	}
	var astray names
	for _, f := range e.fish {
		j := slices.IndexFunc(spans, func(s span) bool { return !f.Released.Before(s.start) && f.Released.Before(s.end) })
		if j < 0 {
			astray = append(astray, f.Name)
			continue
		}
		run.Strata[j].Tagged++
		if destination := f.destination(); destination != "" {
			i := run.find(destination)
			if i < 0 {
				i = run.add(destination, "")
			}
			run.Populations[i].Tracked[j]++
		}
	}
	if len(astray) > 0 {
		notes.warnf(dataLeftOut, "left out %d fish released at a time that no row of effort.csv covers: %s", len(astray), astray)
	}
	if len(run.Populations) == 0 {
		return nil, fmt.Errorf("no fish released within the strata of effort.csv has been tracked to a destination: import the receiver logs, and see `redd fates`")
	}
	slices.SortFunc(run.Populations, func(a, b populations.Population) int { return compareValues(a.Name, b.Name) })
	if err := run.readWeirsAndModels(t, e.areas()); err != nil {
		return nil, err
	}
	run.mergeUntracked(&notes)
	if !e.asOf.IsZero() {
		notes.warnf(assumed, "--as-of applies to the fates alone: weirs.csv and effort.csv must hold the counts up to that time")
	}
	return run.estimate(ctx, o, notes)
}

// destination is empty for a fish that was not tracked to the end.
func (f tagged) destination() string {
	switch {
	case f.Fate == fate.Outside, f.Fate == fate.NosedIn, f.Fate == fate.Left:
		return "outside"
	case !f.Mark:
		return ""
	case f.Area == "":
		return unassigned
	}
	return f.Area
}

// areas lists those that the stations and surveys name.
func (e *Evidence) areas() (areas names) {
	for _, station := range e.study.Stations {
		areas.add(station.Area)
	}
	for _, survey := range e.study.Surveys {
		areas.add(survey.Area)
	}
	return slices.DeleteFunc(areas, func(area string) bool { return area == "" })
}

type span struct{ start, end time.Time }

func (run *mixedRun) readEffort(t *tables, zone *time.Location) (spans []span, err error) {
	table, err := t.required(effortColumns, "effort")
	if err != nil {
		return nil, err
	}
	shortest, longest := math.Inf(1), 0.0
	for _, row := range table.Rows {
		var s span
		s.start, _ = row.Time("start", zone, false)
		s.end, _ = row.Time("end", zone, true)
		if s.start.IsZero() || s.end.IsZero() {
			continue
		}
		if !s.start.Before(s.end) {
			row.Problemf("the stratum ends before it starts")
		} else if j := slices.IndexFunc(spans, func(o span) bool { return s.start.Before(o.end) && o.start.Before(s.end) }); j >= 0 {
			row.Problemf("the stratum overlaps stratum %s; a date as end includes that day", run.Strata[j].Name)
		}
		name := row.Text("stratum")
		if name == "" {
			name = day(s.start)
		}
		at, _ := slices.BinarySearchFunc(spans, s, func(a, b span) int { return a.start.Compare(b.start) })
		spans = slices.Insert(spans, at, s)
		run.Strata = slices.Insert(run.Strata, at, populations.Stratum{Name: name, Effort: row.Number("effort"), Catch: whole(row, "catch")})
		days := s.end.Sub(s.start).Hours() / 24
		shortest, longest = min(shortest, days), max(longest, days)
	}
	const unequal = 1.25
	if longest > unequal*shortest {
		t.notes.warnf(assumed, "the strata of %s last from %.0f to %.0f days. The model takes catch over effort as the size of the run in a stratum, so give effort per day", table.Name, shortest, longest)
	}
	return spans, t.done(table)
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
