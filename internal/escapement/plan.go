package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

func planMethod() Method {
	return Method{
		Name: "plan", Title: "Sampling plan",
		Summary: "How many fish to mark and examine.",
		About:   "How many fish to examine to reach the target CV.",
		Help: `In season, from the study or from the three counts, it says how many more fish to examine to reach the target CV. With --abundance it sizes whichever of the two samples is not given.

Example:

    redd estimate plan
    redd estimate plan --marked 22 --examined 45 --recaptured 6
    redd estimate plan --abundance 5000 --marked 300 --target-cv 0.15
    redd estimate plan --abundance 30000 --marked 2000 --radios 100 --stayed 75`,
		Options: func() Options { return &PlanOptions{} },
		Command: func() Command { return &planCommand{} },
	}
}

type planCommand struct {
	Abundance *float64 `placeholder:"N" help:"The run to expect, for a plan made before the season."`
	CountFlags
	RadioFlags
	PlanOptions
}

func (cmd *planCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	if cmd.Abundance != nil {
		return cmd.beforeSeason(c)
	}
	if !cmd.given() {
		if err := refuseFlags(c, "a study, which takes them from its telemetry", "--radios", "--stayed"); err != nil {
			return nil, err
		}
		return onStudy(ctx, c, cmd.PlanOptions)
	}
	counts, err := cmd.counts(c)
	if err != nil {
		return nil, err
	}
	return cmd.withRadios(counts.Marked, func(marked int, o PlanOptions) (*PlanResult, error) {
		counts.Marked = marked
		return PlanInSeason(counts, o)
	})
}

// withRadios makes a plan for so many marks released, less those that the radios say drop out.
func (cmd *planCommand) withRadios(marked int, plan func(marked int, o PlanOptions) (*PlanResult, error)) (Result, error) {
	if !cmd.sampled() {
		return asResult(plan(marked, cmd.PlanOptions))
	}
	dropOut, err := cmd.dropOut()
	if err != nil {
		return nil, err
	}
	if cmd.Marked == nil {
		return nil, wrongCall("a plan with --radios needs --marked, the plain tags to be released")
	}
	return asResult(planWithDropOut(marked, dropOut, cmd.PlanOptions, plan))
}

func (cmd *planCommand) beforeSeason(c Caller) (Result, error) {
	if err := refuseFlags(c, "a plan from --abundance", "--recaptured", "--sample", "--as-of"); err != nil {
		return nil, err
	}
	for _, size := range []*int{cmd.Marked, cmd.Examined} {
		if size != nil && *size < 1 {
			return nil, wrongCall("--marked and --examined must be at least 1; leave out the one to be found")
		}
	}
	return cmd.withRadios(*cmp.Or(cmd.Marked, new(0)), func(marked int, o PlanOptions) (*PlanResult, error) {
		return PlanSeason(*cmd.Abundance, marked, *cmp.Or(cmd.Examined, new(0)), o)
	})
}

// FromStudy is [Evidence.Plan].
func (o PlanOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Plan(ctx, o))
}

const (
	// usualTargetCV is the Pacific Salmon Commission's standard for Chinook escapements.
	usualTargetCV = 0.15
	// A share of one half needs the largest sample; five points is the usual standard for ages.
	usualProportion, usualMargin = 0.5, 0.05
)

// PlanOptions say what a plan must reach. Zero values mean the usual standards.
type PlanOptions struct {
	TargetCV   float64 `name:"target-cv" placeholder:"CV" help:"The CV to reach; by default the study's, or 0.15."`
	Proportion float64 `placeholder:"P" help:"The share that the composition sample must estimate; by default 0.5."`
	Margin     float64 `placeholder:"D" help:"How closely it must; by default 0.05."`
	Sampling
	Confidence
}

// PlanResult is how many fish to handle. Its headline is the present estimate or, before the season,
// the estimate to expect.
type PlanResult struct {
	Headline
	Target
	Marked int `json:"marked"`
	// Examined and Recaptured are the counts so far; unknown before the season.
	Examined   *int `json:"examined"`
	Recaptured *int `json:"recaptured"`
	// ToExamine is the whole second sample, of which MoreToExamine are still to come.
	ToExamine          int     `json:"to_examine"`
	MoreToExamine      int     `json:"more_to_examine"`
	ExpectedRecaptures float64 `json:"expected_recaptures" digits:"1"`
	ExpectedCV         float64 `json:"expected_cv" digits:"3"`
	RadioPlan
	// CompositionSample is the number of fish that gives a share to within the margin.
	CompositionSample int `json:"composition_sample"`
	Notes
}

// PlanSeason sizes the samples for an expected abundance. Of marked and examined, those that are 0 are found.
func PlanSeason(abundance float64, marked, examined int, o PlanOptions) (*PlanResult, error) {
	o.TargetCV = cmp.Or(o.TargetCV, usualTargetCV)
	var plan estimate.Plan
	var err error
	switch {
	case marked != 0 && examined != 0:
		plan, err = estimate.Expect(abundance, marked, examined)
	case marked != 0:
		plan, err = estimate.ToExamine(abundance, marked, o.TargetCV)
	case examined != 0:
		plan, err = estimate.ToExamine(abundance, examined, o.TargetCV)
		plan.Marked, plan.Examined = plan.Examined, plan.Marked
	default:
		plan, err = estimate.BalancedSamples(abundance, o.TargetCV)
	}
	if err != nil {
		return nil, err
	}
	expected := unknown()
	typical := estimate.Counts{Marked: plan.Marked, Examined: plan.Examined, Recaptured: int(math.Round(plan.Recaptured))}
	r := &PlanResult{}
	if a, err := estimate.Chapman.Estimate(typical, estimate.Interval{Level: o.Level}); err == nil {
		expected.SE, expected.Lower, expected.Upper = plan.CV*abundance, a.Lower*abundance/a.Estimate, a.Upper*abundance/a.Estimate
	}
	if plan.Recaptured < fewRecaptures {
		r.warnf(thinData, "these samples expect only %.1f recaptures: the estimate would run low, if there were one", plan.Recaptured)
	}
	expected.Estimate = abundance
	return r, r.fill(expected, plan, o)
}

// PlanInSeason says how many more fish to examine, given the counts so far.
func PlanInSeason(sofar estimate.Counts, o PlanOptions) (*PlanResult, error) {
	o.TargetCV = cmp.Or(o.TargetCV, usualTargetCV)
	a, err := estimate.Chapman.Estimate(sofar, estimate.Interval{Level: o.Level})
	if err != nil {
		return nil, fmt.Errorf("%w. To plan from a guess at the run, give --abundance and --marked", err)
	}
	plan, err := estimate.MoreToExamine(sofar, o.TargetCV)
	if err != nil {
		return nil, err
	}
	r := &PlanResult{Examined: &sofar.Examined, Recaptured: &sofar.Recaptured}
	return r, r.inSeason(a, plan, o)
}

func (r *PlanResult) inSeason(a estimate.Abundance, plan estimate.Plan, o PlanOptions) error {
	if *r.Recaptured < fewRecaptures {
		r.warnf(thinData, "the plan rests on only %s: make it again as more come in", phrase.Count(*r.Recaptured, "recapture"))
	}
	err := r.fill(a, plan, o)
	r.MoreToExamine -= *r.Examined
	return err
}

// Plan says how many more fish to examine for the study's estimate to reach its target_cv.
func (e *Evidence) Plan(ctx context.Context, o PlanOptions) (*PlanResult, error) {
	a, err := e.toDivide(ctx, Design{Sampling: o.Sampling}, o.Confidence)
	if errors.Is(err, estimate.ErrNoRecaptures) {
		return nil, fmt.Errorf("%w. To plan from a guess at the run, give --abundance and --marked", err)
	} else if err != nil {
		return nil, fmt.Errorf("%w. To plan a season ahead, give --abundance", err)
	}
	if o.TargetCV == 0 && e.study.TargetCV > 0 {
		o.TargetCV = e.study.TargetCV
	}
	o.TargetCV = cmp.Or(o.TargetCV, usualTargetCV)
	plan, err := a.planFor(o.TargetCV)
	if err != nil {
		return nil, err
	}
	r := &PlanResult{Examined: &a.Examined, Recaptured: &a.Recaptured, RadioPlan: a.radioPlan(o.TargetCV), Notes: a.x.clone()}
	return r, r.inSeason(a.Abundance, plan, o)
}

// planFor sizes the second sample for the estimate. Strata and tag loss are taken to go on multiplying the
// pooled estimate's CV as they do now. The doubt about the marks stays, however many fish are examined.
func (a *Advice) planFor(targetCV float64) (estimate.Plan, error) {
	if a.x == nil {
		return estimate.Plan{}, ErrNoSample
	}
	pooled, err := estimate.Chapman.Estimate(a.Counts, estimate.Interval{})
	if err != nil {
		return estimate.Plan{}, err
	}
	ofMarks := min(a.x.marksCV(a.groups), a.CV)
	left, err := leftForExamining(targetCV, RadioPlan{&ofMarks, a.radioPlan(targetCV).RadiosNeeded})
	if err != nil {
		return estimate.Plan{}, err
	}
	effect := 1.0
	if ratio := math.Sqrt(a.CV*a.CV-ofMarks*ofMarks) / pooled.CV(); ratio > 0 && !math.IsInf(ratio, 0) {
		effect = ratio
	}
	plan, err := estimate.MoreToExamine(a.Counts, min(left/effect, math.Nextafter(1, 0)))
	plan.CV = math.Hypot(effect*plan.CV, ofMarks)
	return plan, err
}

func (r *PlanResult) fill(a estimate.Abundance, plan estimate.Plan, o PlanOptions) error {
	r.Headline = headline("plan", a, o.Level)
	r.Target = target(r.CV, o.TargetCV)
	r.Marked, r.ToExamine, r.MoreToExamine, r.ExpectedRecaptures, r.ExpectedCV = plan.Marked, plan.Examined, plan.Examined, plan.Recaptured, plan.CV
	sample, err := estimate.ProportionSample(cmp.Or(o.Proportion, usualProportion), cmp.Or(o.Margin, usualMargin), o.Level)
	r.CompositionSample = int(math.Ceil(sample))
	return err
}
