package escapement_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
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
	if pooled := must(e.Petersen(escapement.PetersenOptions{})); a.Command != "redd estimate hierarchical" || a.Estimate < 1.5*pooled.Estimate {
		t.Errorf("%s gives %.0f for 660 fish; pooled it is %.0f", a.Command, a.Estimate, pooled.Estimate)
	}
}

func TestAdviceStratifiesWhereTheMarksDidNotMix(t *testing.T) {
	f := marks(40).with(recaptures("2024-09-10", codes(1, 24, 1)...)).with(caught("seine,2024-09-10,,no,,48,,,,"))
	for code := 41; code <= 80; code++ {
		f = f.with(entering(code, "2024-09-15", "2024-09-16"))
	}
	a := must(f.with(recaptures("2024-09-25", codes(41, 46, 1)...)).with(caught("seine,2024-09-25,,no,,114,,,,")).evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	if !strings.HasSuffix(a.Estimator, "by time") {
		t.Errorf("got %+v", a)
	}
	within(t, "the estimate", a.Estimate, 40*3+40*20, 0.12)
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

// unmixed has 120 fish that come early, of which a third are marked and 60% caught, and 800 that come late, at 5% and 15%.
// Its last column is a section that has no bearing.
func unmixed() folder {
	f := marks(40)
	f["captures.csv"] = "sample,time,fish,marked,count,section\n"
	for code := 1; code <= 46; code++ {
		if day := 10 + 15*(code/41); code <= 24 || code > 40 {
			f["captures.csv"] += fmt.Sprintf("seine,2024-09-%d,F%d,yes,,s%d\n", day, code, code%2)
		}
	}
	for code := 41; code <= 80; code++ {
		f = f.with(entering(code, "2024-09-15", "2024-09-16"))
	}
	return f.with(caught("seine,2024-09-10,,no,24,s0", "seine,2024-09-10,,no,24,s1", "seine,2024-09-25,,no,57,s0", "seine,2024-09-25,,no,57,s1"))
}

func (f folder) edited(name, old, text string) folder {
	f = f.with(nil)
	f[name] = strings.Replace(f[name], old, text, 1)
	return f
}

func TestOneCellNeverChangesTheMethod(t *testing.T) {
	whole := must(unmixed().evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	within(t, "the estimate, with sections beside times", whole.Estimate, 920, 0.12)
	for what, edit := range map[string][2]string{
		"an unread tag": {",F3,", ",,"}, "a row with no date": {"2024-09-10,F3,", ",F3,"}, "a row with no section": {"F3,yes,,s1", "F3,yes,,"},
	} {
		a := must(unmixed().edited("captures.csv", edit[0], edit[1]).evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
		if within(t, "the estimate with "+what, a.Estimate, whole.Estimate, 0.04); a.Command != whole.Command {
			t.Errorf("%s changes the method to %s", what, a.Command)
		}
	}
}

func TestWhatCouldNotBeTestedIsNotTakenAsMet(t *testing.T) {
	f := unmixed()
	f["captures.csv"] = "sample,time,marked,count\nseine,2024-09-10,yes,24\nseine,2024-09-10,no,48\nseine,2024-09-25,yes,6\nseine,2024-09-25,no,114\n"
	a := must(f.evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	if !slices.Equal(a.Untested, []string{"size", "sex", "time"}) {
		t.Errorf("untested: %v", a.Untested)
	}
	says(t, a.Warnings, "capture varied over time")
}

// measured has 1,000 fish of 600 to 899 mm, of which a tenth are marked and three tenths caught.
// The sample's lengths are a factor of those at tagging.
func measured(factor float64) folder {
	f := folder{"study.toml": config, "tags.csv": "fish,frequency,code,released,length\n", "sightings.csv": "time,frequency,code,station\n", "captures.csv": "sample,time,fish,marked,count,length\n"}
	for n := range 1000 {
		length, row := 600+n*3/10, "seine,2024-09-20,,no"
		if n%10 == 0 {
			f["tags.csv"] += fmt.Sprintf("F%d,149.5,%d,2024-09-01,%d\n", n, 1+n/10, length)
			f["sightings.csv"] += fmt.Sprintf("2024-09-05,149.5,%d,fence\n", 1+n/10)
			row = fmt.Sprintf("seine,2024-09-20,F%d,yes", n)
		}
		if (n+3*(n/10))%10 < 3 {
			f["captures.csv"] += fmt.Sprintf("%s,,%.0f\n", row, factor*float64(length))
		}
	}
	return f
}

func TestLengthsMeasuredAnotherWayAreConverted(t *testing.T) {
	same := must(measured(1).evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	other := must(measured(0.85).evidence(t).Advise(t.Context(), escapement.AdviceOptions{}))
	if near(t, "the estimate", other.Estimate, same.Estimate); len(same.Warnings) > 0 || same.Estimator != "chapman" {
		t.Errorf("an even study is %s, with %v", same.Estimator, same.Warnings)
	}
	says(t, other.Warnings, "0.85 times as long")
}

func TestFishTooSmallToTagAreLeftOut(t *testing.T) {
	e := measured(1).with(caught("seine,2024-09-20,,no,90,420")).evidence(t)
	a := must(e.Advise(t.Context(), escapement.AdviceOptions{}))
	within(t, "the estimate", a.Estimate, 1000, 0.07)
	says(t, []string{a.Covers}, "apart from those shorter than any mark")
	says(t, must(e.Petersen(escapement.PetersenOptions{})).Warnings, "90 examined fish are shorter than any mark")
}

func TestASexMisreadAtTaggingIsCorrected(t *testing.T) {
	// Of the 60 males that were marked, ten were called female, and one of the six that came back.
	f := selective(func(int) string { return "" })
	for code := 300; code < 310; code++ {
		f = f.edited("tags.csv", fmt.Sprintf("F%d,149.6,%d,2024-09-01,M", code, code-199), fmt.Sprintf("F%d,149.6,%d,2024-09-01,F", code, code-199))
	}
	r := must(f.evidence(t).Petersen(escapement.PetersenOptions{Design: escapement.Design{By: "sex"}}))
	if r.Strata[0].Counts != counts(300, 300, 150) || r.Strata[1].Counts != counts(60, 60, 6) {
		t.Errorf("got %+v", r.Strata)
	}
	says(t, r.Warnings, "strata by sex, where a recapture's two records differ (F300)")
}

func TestPlanSizesTheRadios(t *testing.T) {
	// Twenty of 25 radios stay, and stand for 975 plain tags.
	f := seined().with(caught("seine,2024-09-20,,yes,,156,,,,", "seine,2024-09-20,,no,,1800,,,,"))
	f["tags.csv"] = strings.Replace(strings.ReplaceAll(f["tags.csv"], "\n", ",\n"), "length,", "length,count", 1) + ",,,2024-09-01,,,975\n"
	for code := 21; code <= 25; code++ {
		f["tags.csv"] += fmt.Sprintf("F%d,149.5,%d,2024-09-01,,,\n", code, code)
	}
	e := f.evidence(t)
	r := must(e.Plan(t.Context(), escapement.PlanOptions{TargetCV: 0.11}))
	near(t, "the drop-out's CV", *r.DropOutCV, math.Sqrt(0.975*0.2/(0.8*25)))
	if r.Marked != 800 || *r.RadiosNeeded != 40 || r.MoreToExamine < 1000 {
		t.Errorf("got %+v, with %d radios", r, *r.RadiosNeeded)
	}
	says(t, fails(e.Plan(t.Context(), escapement.PlanOptions{TargetCV: 0.05})), "about 167 radios are needed")
}
