package escapement

import (
	"cmp"
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/season/marks"
)

// RadioFlags give by hand the radios that show how many plain marks dropped out.
type RadioFlags struct {
	Radios *int `placeholder:"N" help:"Other fish, given radios to show how many of the marks dropped out."`
	Stayed *int `placeholder:"X" help:"How many of those radios went on to the second sample's river."`
}

func (f RadioFlags) sampled() bool { return f != RadioFlags{} }

func (f RadioFlags) dropOut() (estimate.DropOut, error) {
	if f.Radios == nil || f.Stayed == nil {
		return estimate.DropOut{}, wrongCall("give --radios and --stayed together")
	}
	return estimate.DropOut{Radios: *f.Radios, Stayed: *f.Stayed}, nil
}

// PetersenWithDropOut estimates from the marks released, scaled by the radios that stayed.
func PetersenWithDropOut(released estimate.Counts, d estimate.DropOut, o PetersenOptions) (*PetersenResult, error) {
	a, err := d.Estimate(o.Estimator, released, o.Level)
	if err != nil {
		return nil, err
	}
	r := &PetersenResult{Counts: released, Stayed: new(d.Share())}
	r.MarkedSE = new(d.CV(released.Marked) * d.Share() * float64(released.Marked))
	if uncorrected, err := o.estimate(released); err == nil {
		r.Alternatives = append(r.Alternatives, Alternative{"if every mark stayed", released, uncorrected})
	}
	r.warnOfFew("", released)
	o.Limits = "log-normal"
	return r, r.finish(a, o)
}

// RadioPlan sizes the radios that show the drop-out of plain marks.
type RadioPlan struct {
	// DropOutCV is the part of the CV that no amount of examining reduces.
	DropOutCV *float64 `json:"drop_out_cv,omitempty" digits:"3"`
	// RadiosNeeded would hold it to half of the target's variance.
	RadiosNeeded *int `json:"radios_needed,omitempty"`
}

func planRadios(share float64, released int, among bool, cv, targetCV float64) RadioPlan {
	p := RadioPlan{DropOutCV: &cv}
	if needed := estimate.RadiosFor(share, released, among, targetCV/math.Sqrt2); needed > 0 {
		p.RadiosNeeded = &needed
	}
	return p
}

// radioPlan is empty for a study in which every mark has a radio, or none has.
func (a *Advice) radioPlan(targetCV float64) RadioPlan {
	var released, plain, radios int
	for _, m := range a.x.ledger.Entries {
		switch {
		case m.Basis != marks.Plain:
			released, radios = released+1, radios+1
		case m.Probability > 0:
			released, plain = released+m.Count, plain+m.Count
		}
	}
	if plain == 0 || radios == 0 {
		return RadioPlan{}
	}
	n := float64(radios)
	return planRadios(min(float64(a.Marked)/float64(released), (n+0.5)/(n+1)), released, true, a.x.marksCV(a.groups), targetCV)
}

// planWithDropOut makes a plan for the marks that stay, with a target that leaves room for the doubt about their number.
func planWithDropOut(released int, d estimate.DropOut, o PlanOptions, plan func(atLarge int, o PlanOptions) (*PlanResult, error)) (*PlanResult, error) {
	if err := d.Check(released); err != nil {
		return nil, err
	}
	targetCV, cv, n := cmp.Or(o.TargetCV, usualTargetCV), d.CV(released), float64(d.Radios)
	radios := planRadios(min(d.Share(), (n+0.5)/(n+1)), released, d.AmongMarks, cv, targetCV)
	var err error
	if o.TargetCV, err = leftForExamining(targetCV, radios); err != nil {
		return nil, err
	}
	r, err := plan(int(math.Round(d.Share()*float64(released))), o)
	if err != nil {
		return nil, err
	}
	widened, err := r.Scale(1, cv, o.Level)
	r.Headline, r.RadioPlan, r.Marked, r.ExpectedCV = headline(r.Method, widened, o.Level), radios, released, math.Hypot(r.ExpectedCV, cv)
	r.Target = target(r.CV, targetCV)
	return r, err
}

// leftForExamining returns the CV that the recaptures must reach, beside the doubt about the marks.
func leftForExamining(targetCV float64, p RadioPlan) (float64, error) {
	switch cv := *p.DropOutCV; {
	case targetCV <= 0 || targetCV >= 1:
		return 0, fmt.Errorf("the target CV is %v: give a fraction between 0 and 1, such as 0.15", targetCV)
	case cv < targetCV:
		return math.Sqrt(targetCV*targetCV - cv*cv), nil
	case p.RadiosNeeded != nil:
		return 0, fmt.Errorf("no second sample reaches a CV of %v, since doubt about how many marks stayed alone gives %.3f: about %d radios are needed", targetCV, cv, *p.RadiosNeeded)
	default:
		return 0, fmt.Errorf("no second sample reaches a CV of %v, since doubt about how many marks stayed alone gives %.3f: more marks are needed, or the logs that are missing", targetCV, cv)
	}
}
