package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
)

const (
	// unknownGroup holds the fish whose cell is empty.
	unknownGroup = "unknown"
	// areaColumn groups by spawning area, unless the tables have a column of that name.
	areaColumn = "area"
)

// grouping sorts fish by one column. The zero value puts them all in one group with no name.
type grouping struct {
	column string
	byArea bool
}

// newGrouping checks that some row of the tags, or of the given captures, has the column.
func newGrouping(by string, season *season.Season, captures []study.Capture) (grouping, error) {
	g := grouping{column: strings.ToLower(strings.TrimSpace(by))}
	columns := map[string]bool{}
	note := func(row study.Covariates) {
		for _, cell := range row {
			columns[cell.Name] = true
		}
	}
	for i := range season.Fish {
		note(season.Fish[i].Covariates)
	}
	for _, c := range captures {
		note(c.Covariates)
	}
	if g.column == "" || columns[g.column] {
		return g, nil
	}
	if g.byArea = g.column == areaColumn; g.byArea {
		return g, nil
	}
	columns[areaColumn] = true
	return g, fmt.Errorf("no fish has a value for %q: group by one of %s", by, strings.Join(slices.Sorted(maps.Keys(columns)), ", "))
}

// of returns a radio-tagged fish's value, or "".
func (g grouping) of(f *season.Fish) string {
	if g.byArea {
		return f.Area
	}
	return f.Covariates.Get(g.column)
}

// name returns the group for a value.
func (g grouping) name(value string) string {
	if g.column == "" {
		return ""
	}
	return cmp.Or(value, unknownGroup)
}
