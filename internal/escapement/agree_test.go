package escapement_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/simulate"
)

// checkAgreement holds every method of a study to its ledger and its one estimate.
func checkAgreement(t *testing.T, e *escapement.Evidence) *escapement.Advice {
	t.Helper()
	ctx := t.Context()
	a := must(e.Advise(ctx, escapement.AdviceOptions{}))
	plan := must(e.Plan(ctx, escapement.PlanOptions{TargetCV: 0.3}))
	trend := must(e.Trend(ctx))
	seen := map[string]estimate.Counts{
		"petersen":   must(e.Petersen(escapement.PetersenOptions{})).Counts,
		"by sex":     must(e.Petersen(escapement.PetersenOptions{Design: escapement.Design{By: "sex"}})).Counts,
		"stratified": must(e.Stratified(escapement.StratifiedOptions{})).Counts,
		"plan":       counts(plan.Marked, *plan.Examined, *plan.Recaptured),
		"the trend":  trend[len(trend)-1].Counts,
	}
	var closed estimate.Counts
	for _, h := range must(e.CaptureInput(escapement.CaptureClosed, escapement.CaptureOptions{Samples: []string{a.Sample}, Telemetry: "on"})).Data.Histories {
		first, second := int(h.Encounters[0]-'0'), int(h.Encounters[1]-'0')
		closed = counts(closed.Marked+first*h.Count, closed.Examined+second*h.Count, closed.Recaptured+first*second*h.Count)
	}
	seen["closed"] = closed
	for method, got := range seen {
		if got != a.Counts {
			t.Errorf("%s sees %+v, and the study's estimate %+v", method, got, a.Counts)
		}
	}

	composition := must(e.Composition(ctx, escapement.CompositionOptions{Traits: []string{"sex"}}))
	totals := map[string]float64{"plan": plan.Estimate, "composition": composition.Estimate, "the trend": trend.Lead().Estimate}
	for _, class := range composition.Classes {
		totals["the sexes"] += class.Estimate
	}
	if auc, err := e.AUC(ctx, escapement.AUCOptions{}); err == nil {
		totals["the calibration"] = auc.Against
	}
	for method, total := range totals {
		near(t, "the total of "+method, total, a.Estimate)
	}
	near(t, "the SE of composition", composition.SE, a.SE)
	return a
}

func TestThePartsAgreeOverSimulatedSeasons(t *testing.T) {
	for seed, choice := range []string{"", "", "method = \"petersen\"\nby = \"size\"\n", "method = \"stratified\"\nperiods = 2\n"} {
		dir := filepath.Join(t.TempDir(), "season")
		must(simulate.Write(dir, simulate.Options{Seed: uint64(100 + seed), Sightings: true}))
		config := filepath.Join(dir, "study.toml")
		if err := os.WriteFile(config, []byte(strings.Replace(string(must(os.ReadFile(config))), "[estimate]\n", "[estimate]\n"+choice, 1)), 0o644); err != nil {
			t.Fatal(err)
		}
		if a := checkAgreement(t, analyse(t, dir, time.Time{}, nil)); choice != "" && !strings.Contains(choice, a.Estimator) {
			t.Errorf("with %q the method is %s", choice, a.Estimator)
		}
	}
}

// selective has 600 fish of each sex. Half the small females are marked and half caught, but only a tenth of the large males.
// The recaptures' last columns are given.
func selective(ofRecapture func(code int) string) folder {
	f := folder{"study.toml": config, "tags.csv": "fish,frequency,code,released,sex,length,age\n", "sightings.csv": "time,frequency,code,station\n"}
	f["captures.csv"] = "sample,time,fish,marked,outcome,count,sex,length,age,lost_mark\n" +
		"seine,2024-09-20,,no,,150,F,600,4,\nseine,2024-09-20,,no,,54,M,800,4,\n"
	for code := range 360 {
		traits, back := "F,600,4", code%2 == 0
		if code >= 300 {
			traits, back = "M,800,4", code%10 == 0
		}
		tag := fmt.Sprintf("149.%d,%d", 5+code/200, 1+code%200)
		f["tags.csv"] += fmt.Sprintf("F%d,%s,2024-09-01,%s\n", code, tag, traits)
		f["sightings.csv"] += fmt.Sprintf("2024-09-05,%s,fence\n2024-09-06,%[1]s,pool\n", tag)
		if back {
			f["captures.csv"] += fmt.Sprintf("seine,2024-09-20,F%d,yes,,,%s,%s\n", code, traits, ofRecapture(code))
		}
	}
	return f
}

func within(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %.4g, want %.4g within %v%%", what, got, want, 100*share)
	}
}

func TestEverythingDividesTheStratifiedEstimate(t *testing.T) {
	f := selective(func(int) string { return "" }).with(folder{
		"fecundity.csv": "age,fecundity\n4,3000\n",
		"captures.csv":  "brood,2024-09-25,,no,removed,100,F,,4,\nbrood,2024-09-25,,no,removed,50,M,,4,\n",
	})
	e := f.evidence(t)
	a := checkAgreement(t, e)
	within(t, "the estimate", a.Estimate, 1200, 0.08)
	r := must(e.Composition(t.Context(), escapement.CompositionOptions{}))
	within(t, "the eggs laid", r.Eggs.Estimate, 500*3000, 0.02)
	near(t, "the eggs taken for brood", r.EggsRemoved, 100*3000)
	within(t, "the mean length", r.Lengths[len(r.Lengths)-1].Mean, 700, 0.015)
	// Pooled, the CV would be 0.04.
	if plan := must(e.Plan(t.Context(), escapement.PlanOptions{TargetCV: 0.1})); *plan.TargetMet || plan.MoreToExamine <= 0 {
		t.Errorf("with a CV of %.2f, the plan is %+v", a.CV, plan)
	}
}

func TestTagLossIsAllowedForWhateverTheMethod(t *testing.T) {
	kept := selective(func(int) string { return "" })
	lost := selective(func(code int) string { return []string{"", "primary", "secondary"}[code%3] })
	for _, choice := range []string{"", "method = 'stratified'\n", "method = 'closed'\ntelemetry = 'on'\n"} {
		estimateOf := func(f folder) float64 {
			f = f.with(nil)
			f["study.toml"] = strings.Replace(config, "[estimate]\n", "[estimate]\n"+choice, 1)
			return must(f.evidence(t).Advise(t.Context(), escapement.AdviceOptions{})).Estimate
		}
		near(t, "the correction under "+choice, estimateOf(lost)/estimateOf(kept), 0.75)
	}
}

func TestCompositionComesFromTheFairSample(t *testing.T) {
	// Half the marks are female, but 32 of those 40 are caught and 8 of the males.
	f := marks(80).with(recaptures("2024-09-20", append(codes(1, 63, 2), codes(2, 16, 2)...)...)).
		with(caught("seine,2024-09-20,,no,,128,F,,,", "seine,2024-09-20,,no,,32,M,,,"))
	r := must(f.evidence(t).Composition(t.Context(), escapement.CompositionOptions{}))
	within(t, "the share of females", r.Classes[0].Proportion, 0.5, 0.06)
}

func TestAFixedMethodIsChecked(t *testing.T) {
	for choice, want := range map[string]string{
		"method = 'petersen'\nlimits = 'poison'\n": "study.toml line 5: limits is no good as an option of petersen",
		"method = 'petersen'\nperiods = 3\n":       "unknown flag --periods",
		"method = 'composition'\n":                 "study.toml line 4: method \"composition\" does not estimate the run",
		"method = 'auc'\n":                         "there is no counts.csv",
	} {
		f := seined()
		f["study.toml"] = strings.Replace(config, "[estimate]\n", "[estimate]\n"+choice, 1)
		says(t, fails(f.evidence(t).Advise(t.Context(), escapement.AdviceOptions{})), want)
	}
}
