package study

import (
	"cmp"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// CatchEffort is a row of effort.csv: the fishing at the tagging site in one stratum of time. Rows are in order of time.
type CatchEffort struct {
	// Stratum is its first day where the table gives no name.
	Stratum    string
	Start, End time.Time
	Catch      int
	Effort     float64
	Line       int
}

// Weir is a row of weirs.csv: the whole season's count of one population, named by its Area or its Symbol.
type Weir struct {
	Area, Symbol string
	Count        int
	Line         int
}

// TimingModel is a row of models.csv. Groups, as a+b|c+d, says which populations share their run timing.
type TimingModel struct {
	Name, Groups string
	Line         int
}

// The formats of effort.csv, weirs.csv and models.csv.
var (
	EffortFormat = Format[CatchEffort]{Name: "effort", parse: parseEffort, Columns: []sheet.Column{
		column("stratum", "period"), dated(required(column("start", "from startdate"))), dated(required(column("end", "to enddate"))),
		required(column("catch", "caught")), required(column("effort", "")),
	}}
	WeirFormat = Format[Weir]{Name: "weirs", parse: parseWeirs, Columns: []sheet.Column{
		column("area", "location population"), column("symbol", ""), required(column("count", "escapement")),
	}}
	ModelFormat = Format[TimingModel]{Name: "models", parse: parseModels, Columns: []sheet.Column{
		required(column("model", "name")), required(column("timing_groups", "groups")),
	}}
)

func parseEffort(t *sheet.Table, zone *time.Location) []CatchEffort {
	var strata []CatchEffort
	for _, row := range t.Rows {
		s := CatchEffort{Catch: row.Count("catch"), Effort: readAmount(row, "effort"), Line: row.Line}
		s.Start, _ = row.Time("start", zone, false)
		s.End, _ = row.Time("end", zone, true)
		if s.Start.IsZero() || s.End.IsZero() {
			continue
		}
		s.Stratum = cmp.Or(row.Text("stratum"), s.Start.Format(time.DateOnly))
		overlaps := func(other CatchEffort) bool { return spansOverlap(s.Start, s.End, other.Start, other.End) }
		if backwards(s.Start, s.End) {
			row.Problemf("the stratum ends before it starts")
		} else if at := slices.IndexFunc(strata, overlaps); at >= 0 {
			row.Problemf("the stratum overlaps stratum %s; a date as end includes that day", strata[at].Stratum)
		}
		strata = append(strata, s)
	}
	slices.SortStableFunc(strata, func(a, b CatchEffort) int { return a.Start.Compare(b.Start) })
	return strata
}

func parseWeirs(t *sheet.Table, _ *time.Location) []Weir {
	var weirs []Weir
	listed := firstLines{}
	for _, row := range t.Rows {
		w := Weir{Area: row.Text("area"), Symbol: row.Text("symbol"), Count: row.Count("count"), Line: row.Line}
		if name := cmp.Or(w.Area, w.Symbol); name == "" {
			row.Problemf("no value for area")
		} else if listed.repeats(name, row.Line) > 0 {
			row.Problemf("%s is listed twice: give its count for the whole season", sheet.Quote(name))
		}
		weirs = append(weirs, w)
	}
	return weirs
}

func parseModels(t *sheet.Table, _ *time.Location) []TimingModel {
	var models []TimingModel
	for _, row := range t.Rows {
		models = append(models, TimingModel{Name: row.Text("model"), Groups: row.Text("timing_groups"), Line: row.Line})
	}
	return models
}
