package escapement

import (
	"errors"
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// significance is the level at which a test counts against an assumption, as in the reports.
const significance = 0.05

// The verdicts of a Test.
const (
	differs  = "differs"
	alike    = "no difference found"
	untested = "not tested"
)

// Test is one test of an assumption.
type Test struct {
	Assumption string  `json:"assumption"`
	Compares   string  `json:"compares"`
	Test       string  `json:"test"`
	Statistic  float64 `json:"statistic" digits:"3"`
	DF         *int    `json:"df"`
	P          float64 `json:"p"`
	Verdict    string  `json:"verdict"`
	Note       string  `json:"note"`
}

func judged(t Test, outcome estimate.Test) Test {
	t.Statistic, t.P, t.Verdict = outcome.Statistic, outcome.P, alike
	if outcome.DF > 0 {
		t.DF = &outcome.DF
	}
	if t.P < significance {
		t.Verdict = differs
	}
	if outcome.Sparse {
		t.Note = "small counts: P is rough"
	}
	return t
}

func skipped(assumption, compares, why string) Test {
	return Test{Assumption: assumption, Compares: compares, Statistic: math.NaN(), P: math.NaN(), Verdict: untested, Note: why}
}

// tableTest is Pearson's test, made exact where the counts are too small for it.
func tableTest(assumption, compares string, table [][]int) Test {
	t := Test{Assumption: assumption, Compares: compares, Test: "chi-square"}
	outcome, err := estimate.ChiSquare(table, false)
	switch {
	case errors.Is(err, estimate.ErrNoContrast):
		return skipped(assumption, compares, "nothing to compare")
	case err != nil:
		return skipped(assumption, compares, err.Error())
	case outcome.Sparse:
		if exact, err := estimate.ExactChiSquare(table); err == nil {
			t.Test, outcome = "exact chi-square", exact
		}
	}
	return judged(t, outcome)
}

// What the tests of pooling compare.
const (
	mixingCompares       = "where each release went"
	markedShareCompares  = "recovery strata"
	recoveryRateCompares = "release strata"
)

// consistency tests whether a matrix may be pooled. One test that finds no difference is enough.
func consistency(m estimate.Matrix) []Test {
	mixing, markedShare, recoveryRate, err := m.Consistency()
	if err != nil {
		return nil
	}
	return []Test{
		tableTest("mixing", mixingCompares, mixing),
		tableTest("marked share", markedShareCompares, markedShare),
		tableTest("recovery rate", recoveryRateCompares, recoveryRate),
	}
}

// selectivity holds the tests of whether a trait of the fish bore on their being marked, or examined.
type selectivity struct {
	marking, examining, overall Test
}

// What the tests of selectivity compare.
const (
	markingCompares   = "marked with unmarked catch"
	examiningCompares = "recaptured with other marks"
	overallCompares   = "marks with catch"
)

// mostNameless is the share of the recaptures that may name no fish, and be taken to be like those that do.
const mostNameless = 0.5

// recaptured gives the number of each mark's fish that were caught again.
// It is not ok where too many recaptures name no fish.
func (x *experiment) recaptured() (caught map[*mark]float64, ok bool) {
	caught = map[*mark]float64{}
	var named, all float64
	for _, c := range x.catches {
		if !c.Recapture {
			continue
		}
		if all += float64(c.Count); c.Entry != nil {
			caught[c.Entry], named = caught[c.Entry]+float64(c.Count), named+float64(c.Count)
		}
	}
	return caught, all-named <= mostNameless*all
}

func (x *experiment) sizeTests() selectivity {
	ofMarks := func(fish func(*mark) int) (lengths []float64) {
		for _, m := range x.marks {
			if length := number(value(m.Traits, "length")); length > 0 {
				lengths = append(lengths, repeated(length, max(0, fish(m)))...)
			}
		}
		return lengths
	}
	all := ofMarks(func(m *mark) int { return m.Count })
	test := func(compares string, a, b []float64) Test {
		outcome, err := estimate.KolmogorovSmirnov(a, b)
		if err != nil {
			return skipped("size", compares, "no lengths")
		}
		return judged(Test{Assumption: "size", Compares: compares, Test: "Kolmogorov-Smirnov"}, outcome)
	}
	recaptures := x.lengths(func(c catch) bool { return c.Recapture })
	s := selectivity{
		marking: test(markingCompares, recaptures, x.lengths(func(c catch) bool { return !c.Recapture })),
		overall: test(overallCompares, all, x.lengths(func(catch) bool { return true })),
	}
	if caught, ok := x.recaptured(); ok {
		s.examining = test(examiningCompares, ofMarks(func(m *mark) int { return int(caught[m]) }), ofMarks(func(m *mark) int { return m.Count - int(caught[m]) }))
	} else {
		s.examining = test("recaptures with all marks", recaptures, all)
	}
	return s
}

func (x *experiment) sexTests() selectivity {
	sexes := sheet.Names{"F", "M"}
	available, recaptures, unmarked, others, all := make([]float64, 2), make([]int, 2), make([]int, 2), make([]int, 2), make([]int, 2)
	for _, m := range x.marks {
		if at := sexes.Index(value(m.Traits, "sex")); at >= 0 {
			available[at] += m.Available()
		}
	}
	marks := apportion(available, rounded(available))
	for _, c := range x.catches {
		if at := sexes.Index(traitOf(c, "sex")); at >= 0 && c.Recapture {
			recaptures[at] += c.Count
		} else if at >= 0 {
			unmarked[at] += c.Count
		}
	}
	for at := range sexes {
		others[at], all[at] = max(0, marks[at]-recaptures[at]), recaptures[at]+unmarked[at]
	}
	return selectivity{
		marking:   tableTest("sex", markingCompares, [][]int{recaptures, unmarked}),
		examining: tableTest("sex", examiningCompares, [][]int{recaptures, others}),
		overall:   tableTest("sex", overallCompares, [][]int{marks, all}),
	}
}

// poolingTests are those of consistency, each as far as the captures allow it. The recoveries are by a column, or by "time".
func (x *experiment) poolingTests(recoveryColumn string) (mixing, markedShare, recoveryRate Test) {
	const unnamed = "recaptures name no fish"
	mixing, recoveryRate = skipped("mixing", mixingCompares, unnamed), skipped("recovery rate", recoveryRateCompares, unnamed)
	caught, named := x.recaptured()
	if releases, release, err := x.releaseStrata("", usualPeriods); err == nil && named {
		available, back := make([]float64, len(releases)), make([]int, len(releases))
		for _, m := range x.marks {
			available[release[m]] += m.Available()
			back[release[m]] += int(caught[m])
		}
		others := apportion(available, rounded(available))
		for i := range others {
			others[i] = max(0, others[i]-back[i])
		}
		recoveryRate = tableTest("recovery rate", recoveryRateCompares, [][]int{back, others})
	}
	if placed, ok := x.placed(recoveryColumn); ok {
		x = placed
	}
	recoveries, recovery, err := x.recoveryStrata(recoveryColumn, usualPeriods)
	if err != nil {
		const why = "some captures have no date"
		return skipped("mixing", mixingCompares, why), skipped("marked share", markedShareCompares, why), recoveryRate
	}
	table := [][]int{make([]int, len(recoveries)), make([]int, len(recoveries))}
	for k, c := range x.catches {
		if c.Recapture {
			table[0][recovery[k]] += c.Count
		} else {
			table[1][recovery[k]] += c.Count
		}
	}
	if m, err := x.matrix(StratifiedOptions{Recovery: recoveryColumn}, &Notes{}); err == nil && len(caught) > 0 {
		if tests := consistency(m); tests != nil {
			mixing = tests[0]
		}
	}
	return mixing, tableTest("marked share", markedShareCompares, table), recoveryRate
}

// handlingTest compares the egg retention of marked and unmarked fish, over all samples.
func (x *experiment) handlingTest() Test {
	const compares = "egg retention, marked or not"
	var classes sheet.Names
	var table [][]int
	for _, c := range x.study.Captures {
		retention := value(c.Covariates, "egg_retention")
		if retention == "" || !x.happened(c.Time) {
			continue
		}
		at := classes.Add(retention)
		if at == len(table) {
			table = append(table, make([]int, 2))
		}
		if c.Marked {
			table[at][0] += c.Count
		} else {
			table[at][1] += c.Count
		}
	}
	if table == nil {
		return skipped("handling", compares, "egg retention was not recorded")
	}
	return tableTest("handling", compares, table)
}
