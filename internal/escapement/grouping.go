package escapement

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Grouping divides the fish of a survival model.
type Grouping struct {
	Group string    `name:"by" placeholder:"COLUMN" help:"Also estimate each value of a column apart."`
	Cuts  []float64 `name:"cut" placeholder:"VALUE" help:"Where to divide a numeric column."`
}

// allFish names the group that holds every fish.
const allFish = "all"

// mostGroups keeps a column of lengths or names from giving a group to each fish.
const mostGroups = 30

// subset is the fish of one group, by their places in a list.
type subset struct {
	name string
	fish []int
}

// pick returns the subset's items of a list.
func pick[T any](all []T, s subset) (items []T) {
	for _, i := range s.fish {
		items = append(items, all[i])
	}
	return items
}

// values returns what the fish have in the column to group by.
func (g Grouping) values(fish []*season.Fish) (values []string) {
	for _, f := range fish {
		values = append(values, value(f.Covariates, g.Group))
	}
	return values
}

// divide returns all the fish, and then each group of them, given each one's value.
func (g Grouping) divide(values []string, notes *Notes) ([]subset, error) {
	all, groups, missing := subset{name: allFish}, map[string][]int{}, 0
	cuts := slices.Compact(slices.Sorted(slices.Values(g.Cuts)))
	spellings := map[string]string{}
	for i, text := range values {
		all.fish = append(all.fish, i)
		if len(cuts) > 0 {
			text = classOf(number(text), cuts)
		}
		if text == "" {
			missing++
		} else if len(groups) <= mostGroups {
			key := groupKey(text)
			name := cmp.Or(spellings[key], text)
			spellings[key] = name
			groups[name] = append(groups[name], i)
		}
	}
	subsets := []subset{all}
	switch {
	case g.Group == "" && len(cuts) > 0:
		return nil, wrongCall("--cut needs --by to name the column")
	case g.Group == "":
		return subsets, nil
	case len(groups) == 0:
		return nil, fmt.Errorf("no fish has a value for %s", sheet.Quote(g.Group))
	case len(groups) > mostGroups:
		return nil, wrongCall("%s has over %d values: divide it with --cut", g.Group, mostGroups)
	case missing > 0:
		notes.warnf(missingValue, "%d of the %d rows have no %s, and are in no group but %s", missing, len(values), g.Group, allFish)
	}
	for _, name := range slices.SortedFunc(maps.Keys(groups), compareValues) {
		subsets = append(subsets, subset{name, groups[name]})
	}
	return subsets, nil
}

// groupKey is the same for "Wild" and "wild.". A value with digits keeps its punctuation, since age 1.2 is not age 12.
func groupKey(value string) string {
	if strings.ContainsAny(value, "0123456789+-") {
		return strings.ToLower(value)
	}
	return cmp.Or(sheet.Fold(value), value)
}
