package escapement

import (
	"context"
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/study"
)

func adviseMethod() Method {
	return Method{
		Name: Default, Title: "The study's estimate",
		Summary: "Test the assumptions, and give the estimate that the data support. This is the default.",
		About:   "The estimate that the tests of the assumptions support, or that study.toml chooses.",
		Help: `Tests for selection by size and sex, for mixing and for handling effects, weighs the telemetry's evidence on closure, and says which estimator the data support, why, and whether target_cv is met.

Example:

    redd estimate
    redd estimate --sample carcass --as-of 2024-10-15`,
		Options: func() Options { return &AdviceOptions{} },
	}
}

// FromStudy is [Evidence.Advise].
func (o AdviceOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Advise(ctx, o))
}

// mostLate is the share of the marks that may come late before the population counts as open.
// It moves the estimate by as much, which is well within the usual target for its CV.
const mostLate = 0.1

// AdviceOptions choose the sample. The zero value is the study's own.
type AdviceOptions struct {
	Sampling
	Coverage
}

// Advice is the estimate that a study's data support, with the tests that chose it.
type Advice struct {
	Headline
	// Estimator names the choice, and Command repeats it.
	Estimator string `json:"estimator"`
	Command   string `json:"command"`
	Sample    string `json:"sample"`
	estimate.Counts
	// Closed is false where the telemetry shows many marks entering after the main sampling days,
	// and unknown where the sample has no dates.
	Closed *bool `json:"closed"`
	Target
	MoreToExamine *int      `json:"more_to_examine"`
	Reasons       []string  `json:"reasons"`
	Closure       []Finding `json:"closure"`
	Tests         []Test    `json:"tests"`
	Notes
}

// Finding is one piece of the telemetry's evidence on closure.
type Finding struct {
	Evidence string `json:"evidence"`
	Fish     int    `json:"fish"`
	Effect   string `json:"effect"`
}

// Advise tests the assumptions of a two-sample estimate, and gives the simplest estimate that they allow.
// Its errors are those of [Evidence.Petersen].
func (e *Evidence) Advise(_ context.Context, o AdviceOptions) (*Advice, error) {
	x, err := e.newExperiment(o.Samples, false)
	if err != nil {
		return nil, err
	}
	options := PetersenOptions{Coverage: o.Coverage}
	pooled, err := x.petersen(options)
	if err != nil {
		return nil, err
	}
	a := &Advice{Headline: pooled.Headline, Estimator: "chapman", Command: "redd estimate petersen", Sample: pooled.Sample, Counts: pooled.Counts, Notes: pooled.Notes}
	size, sex := x.sizeTests(), x.sexTests()
	mixing, markedShare, recoveryRate := x.poolingTests()
	handling := x.handlingTest()
	a.Tests = []Test{size.marking, size.examining, size.overall, sex.marking, sex.examining, sex.overall, mixing, markedShare, recoveryRate, handling}

	bySize, bySex := a.weighSelectivity("size", size), a.weighSelectivity("sex", sex)
	byStrata := a.weighPooling(mixing, markedShare, recoveryRate)
	// Size comes first: it usually carries the difference between the sexes too.
	switch {
	case bySize:
		a.stratifyBy("size", x, options)
	case bySex:
		a.stratifyBy("sex", x, options)
	case byStrata:
		a.useStratified(x, o.Coverage)
	default:
		a.reasonf("So nothing calls for strata, and the pooled Chapman estimate is the one to use.")
	}
	if (bySize || bySex) && byStrata {
		a.warnf(unevenCapture, "the data call for strata by the fish and also by time or place, and this estimate has only the first: compare `redd estimate stratified`")
	}
	if handling.Verdict == differs {
		a.warnf(unevenCapture, "marked and unmarked fish differ in egg retention, so handling may have changed how the marks behaved")
	}
	a.weighClosure(x)
	a.weighPrecision(x)
	return a, nil
}

func (a *Advice) reasonf(format string, args ...any) {
	a.Reasons = append(a.Reasons, fmt.Sprintf(format, args...))
}

// weighSelectivity reports whether a trait needs strata. It biases a pooled estimate only if both samples select on it.
func (a *Advice) weighSelectivity(trait string, s selectivity) bool {
	marking, examining := s.marking.Verdict, s.examining.Verdict
	switch {
	case marking == differs && examining == differs:
		a.reasonf("Both marking and the second sample selected by %s, which biases a pooled estimate.", trait)
		return true
	case marking == untested && examining == untested:
		a.reasonf("Selection by %s could not be tested.", trait)
	case marking == differs && examining == alike:
		a.reasonf("Marking selected by %s but the second sample did not: pooling holds, and composition should come from the sample alone.", trait)
	case examining == differs && marking == alike:
		a.reasonf("The second sample selected by %s but marking did not: pooling holds, and composition should come from the marks alone.", trait)
	case marking == differs || examining == differs || s.overall.Verdict == differs:
		a.reasonf("The marks and the catch differ in %s, but the tests do not show that both samples were selective: compare `redd estimate petersen --by %s`.", trait, trait)
	default:
		a.reasonf("The tests found no selection by %s.", trait)
	}
	return false
}

// weighPooling reports whether time or place needs strata. Any one condition that holds makes pooling consistent.
func (a *Advice) weighPooling(mixing, markedShare, recoveryRate Test) bool {
	switch {
	case recoveryRate.Verdict == alike:
		a.reasonf("Early and late marks were recovered at like rates, which allows pooling over time and place.")
	case markedShare.Verdict == alike:
		a.reasonf("The marked share was alike through the sample, which allows pooling over time and place.")
	case markedShare.Verdict == differs && recoveryRate.Verdict == differs && mixing.Verdict != alike:
		a.reasonf("The marks did not mix, and both their recovery rate and the marked share varied, which biases a pooled estimate.")
		return true
	case slices.ContainsFunc([]Test{markedShare, recoveryRate}, func(t Test) bool { return t.Verdict == differs }):
		a.reasonf("Capture varied over time or place, and the sample cannot show whether that biases a pooled estimate.")
	default:
		a.reasonf("Pooling over time and place could not be tested.")
	}
	return false
}

func (a *Advice) stratifyBy(column string, x *experiment, o PetersenOptions) {
	o.By = column
	r, err := x.petersen(o)
	if err != nil {
		a.warnf(unevenCapture, "the tests call for strata by %s, but those have no estimate (%v): this pooled estimate is probably biased", column, err)
		return
	}
	a.Headline, a.Notes, a.Estimator, a.Command = r.Headline, r.Notes, "chapman by "+column, a.Command+" --by "+column
	a.reasonf("So the estimate is the sum of a Chapman estimate for each %s.", column)
}

func (a *Advice) useStratified(x *experiment, coverage Coverage) {
	r, err := x.stratified(StratifiedOptions{Coverage: coverage})
	if err != nil || len(r.Strata) == 1 {
		a.warnf(unevenCapture, "the tests call for strata by time or place, but the recaptures cannot support them: this pooled estimate is probably biased")
		return
	}
	a.Headline, a.Notes, a.Estimator, a.Command = r.Headline, r.Notes, "stratified", "redd estimate stratified"
	a.reasonf("So the estimate is the stratified one, by maximum likelihood.")
}

func (a *Advice) weighClosure(x *experiment) {
	var left, died int
	for _, f := range x.fish {
		if f.Fate == fate.Left {
			left++
		}
	}
	if !slices.ContainsFunc(x.catches, func(c catch) bool { return c.Outcome == study.Carcass }) {
		for _, f := range x.marks {
			if f.Fate == fate.Dead && !f.FirstDead.IsZero() && f.FirstDead.Before(x.middle) {
				died++
			}
		}
	}
	a.Closure = []Finding{
		{"first heard inside after the main sampling days", len(x.late), "counted as marks; too high an estimate if they were not there"},
		{"entered after the sample, or were lost before it", len(x.excluded), "not counted as marks"},
		{"came inside and left again", left, "not counted as marks"},
		{"died before most of a live sample", died, "no bias if unmarked fish died alike"},
	}
	if x.mainEnd.IsZero() {
		a.reasonf("The sample has no dates, so the telemetry cannot show whether the marks were inside for it.")
		return
	}
	late := len(x.late)
	for _, f := range x.fish {
		if f.Mark && x.afterSample(&f) && !slices.Contains(x.marks, x.byName[f.Name]) {
			late++
		}
	}
	entered := len(x.marks) + late - len(x.late)
	if a.Closed = new(float64(late) <= mostLate*float64(entered)); *a.Closed {
		a.reasonf("The telemetry supports closure: %d of %d tagged fish that stayed were inside by the end of the main sampling days.", entered-late, entered)
		return
	}
	a.reasonf("The population was not closed: %d of %d tagged fish that stayed were first heard inside after the main sampling days. "+
		"The estimate holds for the whole run only if late fish were marked at the same rate as early ones. "+
		"If the sample has repeated occasions, compare `redd estimate popan`.", late, entered)
}

func (a *Advice) weighPrecision(x *experiment) {
	if a.Recaptured < fewRecaptures {
		a.reasonf("With %s the tests have little power, so finding no difference is weak evidence.", counted(a.Recaptured, "recapture"))
	}
	a.Target = target(a.CV, x.study.TargetCV)
	switch {
	case a.TargetMet == nil:
		a.reasonf("The CV is %.3f; study.toml sets no target_cv.", a.CV)
	case *a.TargetMet:
		a.reasonf("The CV of %.3f meets the target_cv of %v.", a.CV, a.TargetCV)
	default:
		a.reasonf("The CV of %.3f does not meet the target_cv of %v.", a.CV, a.TargetCV)
		// The plan is for a pooled estimate; strata would need more.
		if plan, err := estimate.MoreToExamine(a.Counts, a.TargetCV); err == nil && a.Estimator == "chapman" {
			a.MoreToExamine = new(plan.Examined - a.Examined)
			a.reasonf("Examining about %d more fish would meet it.", *a.MoreToExamine)
		}
	}
}
