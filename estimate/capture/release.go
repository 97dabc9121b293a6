package capture

import (
	"fmt"
	"math"
	"strings"
)

// ReleaseResult is the outcome of [Release]. A small P is evidence that the CJS model does not fit.
type ReleaseResult struct {
	// Statistic is the sum of tests 2 and 3 over all groups.
	Statistic
	// CHat is that chi-square over its degrees of freedom, or NaN if it has none.
	CHat float64 `json:"c_hat"`
	// Verdict says what the tests show, in a sentence.
	Verdict string `json:"verdict"`
	// Tests are the sums: "1" across the groups, and "2", "3" and "2+3" for each group.
	Tests []ReleaseTest `json:"tests"`
	// Components are the tables that make up the sums, named as RELEASE names them, such as "3.SR2".
	Components []ReleaseTest `json:"components"`
}

// ReleaseTest is one of RELEASE's tests, or a component of one.
type ReleaseTest struct {
	Name string `json:"test"`
	// Group is empty for test 1.
	Group string `json:"group"`
	Statistic
	// Sparse marks a test that rests on an expected count under 2, and so has little power.
	Sparse bool `json:"sparse"`
}

// Release runs the goodness-of-fit tests of Program RELEASE (Burnham, Anderson, White, Brownie and
// Pollock 1987, American Fisheries Society Monograph 5) for the model phi(g*t) p(g*t).
//
// Test 1 asks whether the groups differ. Test 2 asks whether being caught changes when a fish is next
// caught, and test 3 whether newly marked fish fare as those marked earlier do. Sparse columns are
// pooled. A table of two columns is scored by its exact P, and a larger one by Pearson's chi-square.
func Release(data Data) (*ReleaseResult, error) {
	data, err := data.checkedHistories()
	if err != nil {
		return nil, err
	}
	if data.Occasions() < 3 {
		return nil, fmt.Errorf("a test of fit needs at least 3 occasions, and the histories have %d", data.Occasions())
	}
	data, _ = data.withoutEmptyGroups()
	r := &ReleaseResult{Statistic: newStatistic(0, 0), CHat: math.NaN()}
	add := func(name, group string, components []ReleaseTest) ReleaseTest {
		sum := sumTests(name, group, components)
		r.Components, r.Tests = append(r.Components, components...), append(r.Tests, sum)
		return sum
	}
	if len(data.Groups) > 1 {
		add("1", "", betweenGroups(data.tallies()))
	}
	for g, name := range data.Groups {
		second, third := data.withinGroup(g)
		both := sumTests("2+3", name, []ReleaseTest{add("2", name, second), add("3", name, third)})
		r.Tests, r.Statistic = append(r.Tests, both), r.plus(both.Statistic)
	}
	r.Verdict = "too few recaptures to test the fit"
	if r.DF > 0 {
		r.CHat, r.Verdict = r.ChiSquare/float64(r.DF), "no evidence of a lack of fit; leave c-hat at 1"
	}
	if r.P < significance {
		r.Verdict = fmt.Sprintf("the model fits poorly: look for the cause among the components, or allow for it with a c-hat of %.2f", r.CHat)
	}
	return r, nil
}

func sumTests(name, group string, parts []ReleaseTest) ReleaseTest {
	sum := ReleaseTest{Name: name, Group: group, Statistic: newStatistic(0, 0)}
	for _, part := range parts {
		sum.Statistic, sum.Sparse = sum.plus(part.Statistic), sum.Sparse || part.Sparse
	}
	return sum
}

// score tests the table of occasion j. One with an empty margin has no degrees of freedom.
func score(name string, j int, group string, table contingency) ReleaseTest {
	table = table.pooled()
	test := ReleaseTest{Name: fmt.Sprint(name, j+1), Group: group, Statistic: newStatistic(0, 0), Sparse: true}
	if rows, _ := table.margins(); len(table) < 2 || min(rows[0], rows[1]) == 0 {
		return test
	}
	var chiSquare float64
	if chiSquare, test.Sparse = table.pearson(); len(table) == 2 {
		chiSquare = table.exact()
	}
	test.Statistic = newStatistic(chiSquare, len(table)-1)
	return test
}

func betweenGroups(tallies []*tally) (components []ReleaseTest) {
	for j := range len(tallies[0].first) - 1 {
		var returns, catches contingency
		for _, t := range tallies {
			returns = append(returns, [2]float64{t.returned[j], t.released(j) - t.returned[j]})
			catches = append(catches, [2]float64{t.recaptured[j], t.skipped[j]})
		}
		if components = append(components, score("1.R", j, "", returns)); j > 0 {
			components = append(components, score("1.T", j, "", catches))
		}
	}
	return components
}

// withinGroup returns the components of tests 2 and 3.
func (d Data) withinGroup(g int) (second, third []ReleaseTest) {
	last := d.Occasions() - 1
	for j := 1; j < last; j++ {
		// The rows of nextCaught are the fish missed and caught at j; those of the others are old and new fish.
		nextCaught, whether, when := make(contingency, last-j), make(contingency, 2), make(contingency, 2)
		for _, h := range d.Histories {
			first, final := h.span()
			if h.Group != g || first > j || h.Lost && final == j {
				continue
			}
			count, wait := float64(h.Count), strings.IndexByte(h.Encounters[j+1:], '1')
			caught, isNew := int(h.Encounters[j]-'0'), 0
			if first == j {
				isNew = 1
			}
			if wait >= 0 {
				nextCaught[wait][caught] += count
			}
			switch {
			case caught == 0:
			case wait < 0:
				whether[1][isNew] += count
			default:
				whether[0][isNew] += count
				when[min(wait, 1)][isNew] += count
			}
		}
		if third = append(third, score("3.SR", j, d.Groups[g], whether)); j < last-1 {
			second = append(second, score("2.C", j, d.Groups[g], nextCaught))
			third = append(third, score("3.Sm", j, d.Groups[g], when))
		}
	}
	return second, third
}
