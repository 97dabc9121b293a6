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

// recaptured splits the marks by whether they were caught again. It is not ok where a recapture names no fish.
func (x *experiment) recaptured() (caught, others []*tagged, ok bool) {
	seen := map[*tagged]bool{}
	for _, c := range x.catches {
		if c.Marked && c.Fish == "" {
			return nil, nil, false
		}
		seen[c.fish] = seen[c.fish] || c.mark
	}
	for _, f := range x.marks {
		if seen[f] {
			caught = append(caught, f)
		} else {
			others = append(others, f)
		}
	}
	return caught, others, true
}

func (x *experiment) sizeTests() selectivity {
	ofMarks := func(marks []*tagged) (lengths []float64) {
		for _, f := range marks {
			if length := number(value(f.Covariates, "length")); length > 0 {
				lengths = append(lengths, length)
			}
		}
		return lengths
	}
	test := func(compares string, a, b []float64) Test {
		outcome, err := estimate.KolmogorovSmirnov(a, b)
		if err != nil {
			return skipped("size", compares, "no lengths")
		}
		return judged(Test{Assumption: "size", Compares: compares, Test: "Kolmogorov-Smirnov"}, outcome)
	}
	recaptures := x.lengths(func(c catch) bool { return c.Marked })
	s := selectivity{
		marking: test(markingCompares, recaptures, x.lengths(func(c catch) bool { return !c.Marked })),
		overall: test(overallCompares, ofMarks(x.marks), x.lengths(func(catch) bool { return true })),
	}
	if caught, others, ok := x.recaptured(); ok {
		s.examining = test(examiningCompares, ofMarks(caught), ofMarks(others))
	} else {
		s.examining = test("recaptures with all marks", recaptures, ofMarks(x.marks))
	}
	return s
}

func (x *experiment) sexTests() selectivity {
	sexes := sheet.Names{"F", "M"}
	marks, recaptures, unmarked, others, all := make([]int, 2), make([]int, 2), make([]int, 2), make([]int, 2), make([]int, 2)
	for _, f := range x.marks {
		if at := sexes.Index(value(f.Covariates, "sex")); at >= 0 {
			marks[at]++
		}
	}
	for _, c := range x.catches {
		if at := sexes.Index(c.value("sex")); at >= 0 && c.Marked {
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

// poolingTests are those of consistency, each as far as the captures allow it.
func (x *experiment) poolingTests() (mixing, markedShare, recoveryRate Test) {
	const unnamed = "recaptures name no fish"
	mixing, recoveryRate = skipped("mixing", mixingCompares, unnamed), skipped("recovery rate", recoveryRateCompares, unnamed)
	caught, others, named := x.recaptured()
	if releases, release, err := x.releaseStrata("", usualPeriods); err == nil && named {
		table := [][]int{make([]int, len(releases)), make([]int, len(releases))}
		for row, marks := range [][]*tagged{caught, others} {
			for _, f := range marks {
				table[row][release[f]]++
			}
		}
		recoveryRate = tableTest("recovery rate", recoveryRateCompares, table)
	}
	recoveries, recovery, err := x.recoveryStrata("", usualPeriods)
	if err != nil {
		const why = "some captures have no date"
		return skipped("mixing", mixingCompares, why), skipped("marked share", markedShareCompares, why), recoveryRate
	}
	table := [][]int{make([]int, len(recoveries)), make([]int, len(recoveries))}
	for k, c := range x.catches {
		if c.Marked {
			table[0][recovery[k]] += c.Count
		} else {
			table[1][recovery[k]] += c.Count
		}
	}
	if m, err := x.matrix(StratifiedOptions{}); err == nil && len(caught) > 0 {
		mixing = consistency(m)[0]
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
		return skipped("handling", compares, "no egg_retention column")
	}
	return tableTest("handling", compares, table)
}
