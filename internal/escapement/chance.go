package escapement

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Chance opens a result that estimates a probability, and no fish.
type Chance struct {
	Method string `json:"method"`
	// Quantity says what it is the chance of.
	Quantity string  `json:"quantity"`
	Estimate float64 `json:"estimate" digits:"3"`
	SE       float64 `json:"se" digits:"3"`
	Lower    float64 `json:"lower" digits:"3"`
	Upper    float64 `json:"upper" digits:"3"`
	Level    float64 `json:"level"`
}

// Lead has no estimate of fish.
func (c Chance) Lead() Headline { return headline(c.Method, unknown(), c.Level) }

func chance(method, quantity string, s estimate.Share, level float64) Chance {
	return Chance{method, quantity, s.Estimate, s.SE, s.Lower, s.Upper, cmp.Or(level, usualLevel)}
}

func unknownShare() estimate.Share { return estimate.Share(unknown()) }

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
	var spellings sheet.Names
	for i, text := range values {
		all.fish = append(all.fish, i)
		if len(cuts) > 0 {
			text = classOf(number(text), cuts)
		}
		if text == "" {
			missing++
		} else if len(groups) <= mostGroups {
			name := spellings[spellings.Add(text)]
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

// classOf names the interval between cuts that holds x, or gives "" for NaN.
func classOf(x float64, cuts []float64) string {
	switch at, _ := slices.BinarySearch(cuts, math.Nextafter(x, math.Inf(1))); {
	case math.IsNaN(x):
		return ""
	case at == 0:
		return fmt.Sprintf("under %v", cuts[0])
	case at == len(cuts):
		return fmt.Sprintf("%v and over", cuts[at-1])
	default:
		return fmt.Sprintf("%v to under %v", cuts[at-1], cuts[at])
	}
}
