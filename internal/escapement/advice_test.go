package escapement_test

import (
	"testing"

	"github.com/redd-telemetry/redd/internal/escapement"
)

func codes(from, to, step int) (codes []int) {
	for code := from; code <= to; code += step {
		codes = append(codes, code)
	}
	return codes
}

func TestAdvicePoolsWhereNothingIsSelective(t *testing.T) {
	a := must(seined().evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	if a.Estimator != "chapman" || !*a.Closed || *a.TargetMet || *a.MoreToExamine <= 0 {
		t.Errorf("got %+v", a)
	}
	near(t, "the estimate", a.Estimate, 21.0*51/5-1)
}

func TestAdviceStratifiesWhereBothSamplesSelect(t *testing.T) {
	// Of the small fish 30 in 60 are marked and 2 in 3 caught; of the large, 30 in 600 and 1 in 6.
	e := marks(60).with(recaptures("2024-09-20", append(codes(1, 39, 2), codes(2, 10, 2)...)...)).
		with(caught("seine,2024-09-20,,no,,20,F,620,,", "seine,2024-09-20,,no,,95,M,820,,")).evidence(t)
	a := must(e.Advise(t.Context(), escapement.AdviceOptions{}))
	if pooled := must(e.Petersen(escapement.PetersenOptions{})); a.Command != "redd estimate petersen --by size" || a.Estimate < 1.5*pooled.Estimate {
		t.Errorf("%s gives %.0f for 660 fish; pooled it is %.0f", a.Command, a.Estimate, pooled.Estimate)
	}
}

func TestAdviceStratifiesWhereTheMarksDidNotMix(t *testing.T) {
	f := marks(40).with(recaptures("2024-09-10", codes(1, 24, 1)...)).with(caught("seine,2024-09-10,,no,,48,,,,"))
	for code := 41; code <= 80; code++ {
		f = f.with(entering(code, "2024-09-15", "2024-09-16"))
	}
	a := must(f.with(recaptures("2024-09-25", codes(41, 46, 1)...)).with(caught("seine,2024-09-25,,no,,114,,,,")).evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	if a.Estimator != "stratified" {
		t.Errorf("got %+v", a)
	}
	near(t, "the estimate", a.Estimate, 40*3+40*20)
}

func TestAdviceReportsLateEntryAndHandling(t *testing.T) {
	f := seined()
	for code := 21; code <= 25; code++ {
		f = f.with(entering(code, "2024-09-25", "2024-09-26"))
	}
	f["captures.csv"] = "sample,time,marked,count,egg_retention\nseine,2024-09-20,yes,8,high\nseine,2024-09-20,no,40,low\n"
	a := must(f.evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	says(t, a.Reasons, "not closed: 5 of 25")
	says(t, a.Warnings, "differ in egg retention")
}
