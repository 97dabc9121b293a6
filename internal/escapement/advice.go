package escapement

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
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

// AdviceOptions choose the sample. The zero value is the study's own.
type AdviceOptions struct {
	Sampling
	Confidence
}

// Advice is the study's one estimate, with the tests that chose it. Every total that redd gives for the study is this one.
type Advice struct {
	Headline
	// Estimator names the choice, and Command repeats it.
	Estimator string `json:"estimator"`
	Command   string `json:"command"`
	Sample    string `json:"sample"`
	estimate.Counts
	Allowances
	// Covers says which fish it counts, and LogsReach how far the logs of the entry stations go.
	Covers    string    `json:"covers"`
	LogsReach time.Time `json:"logs_reach"`
	// FairSample says which fish show the composition of a stratum: both, sample or marks.
	FairSample string `json:"fair_sample"`
	// Closed is false where the telemetry shows many marks entering after the main sampling days,
	// and unknown where the sample has no dates.
	Closed *bool `json:"closed"`
	Target
	MoreToExamine *int     `json:"more_to_examine"`
	Reasons       []string `json:"reasons"`
	// Untested are the ways in which capture may have varied that the data could not show.
	Untested []string  `json:"untested,omitempty"`
	Strata   []Stratum `json:"strata,omitempty"`
	Closure  []Closure `json:"closure"`
	Tests    []Test    `json:"tests"`
	// Workings is the whole result of the chosen method.
	Workings Result `json:"workings" table:"-"`
	Notes

	division
	tested testResults
}

// testResults are those that bear on the choice of method.
type testResults struct {
	size, sex                         selectivity
	mixing, markedShare, recoveryRate Test
}

// Advise gives the study's estimate: that of the method which study.toml fixes, or else the one that the
// tests of the assumptions support. Its errors are those of that method.
func (e *Evidence) Advise(ctx context.Context, o AdviceOptions) (*Advice, error) {
	fixed, err := e.fixedMethod(o)
	if err != nil {
		return nil, err
	}
	x, err := e.newExperiment(o.Samples, false)
	var a *Advice
	switch {
	case err == nil:
		a = x.assess()
	case fixed == nil || len(o.Samples) > 0:
		return nil, err
	default: // the fixed method may need no second sample
		a = &Advice{Covers: fixed.About, LogsReach: e.season.Effort.Reach("")}
	}
	if fixed != nil {
		err = a.adoptFixed(ctx, e, fixed)
	} else {
		err = a.choose(o.Confidence)
	}
	if err != nil {
		return nil, err
	}
	if x != nil {
		a.weighClosure(x)
	}
	a.weighPrecision(e.study.TargetCV)
	return a, nil
}

// assess runs the tests. It leaves the estimate to be adopted.
func (x *experiment) assess() *Advice {
	a := &Advice{Sample: x.ledger.Name(), Counts: x.counts(), Covers: x.covers(), LogsReach: x.ledger.LogsReach}
	x = x.withTaggingLengths(&a.Notes)
	t := &a.tested
	a.x, t.size, t.sex = x, x.sizeTests(), x.sexTests()
	t.mixing, t.markedShare, t.recoveryRate = x.poolingTests("time")
	handling := x.handlingTest()
	a.Tests = []Test{t.size.marking, t.size.examining, t.size.overall, t.sex.marking, t.sex.examining, t.sex.overall, t.mixing, t.markedShare, t.recoveryRate, handling}
	if place := x.placeColumn(); place != "" {
		mixing, markedShare, _ := x.poolingTests(place)
		mixing.Compares, markedShare.Compares = mixing.Compares+", by "+place, markedShare.Compares+", by "+place
		a.Tests = append(a.Tests, mixing, markedShare)
		// A difference by either counts.
		if markedShare.Verdict == differs && t.markedShare.Verdict != differs || t.markedShare.Verdict == untested {
			t.mixing, t.markedShare = mixing, markedShare
		}
	}
	if handling.Verdict == differs {
		a.warnf(unevenCapture, "marked and unmarked fish differ in egg retention, so handling may have changed how the marks behaved")
	}
	a.FairSample = t.fairSample()
	return a
}

// adopt makes a method's result the estimate.
func (a *Advice) adopt(r Result, estimator, command string) {
	a.Workings, a.Headline, a.Estimator, a.Command = r, r.Lead(), estimator, command
	own := a.Notes
	a.Notes = Notes{slices.Clone(r.Warned())}
	a.warn(own.Warnings...)
	if d, ok := r.(divisible); ok && d.parts().x != nil {
		a.division = d.parts()
		a.Counts, a.Allowances, a.Strata = a.x.counts(), a.allowances, a.strata()
		for _, kind := range a.x.leftOut {
			a.Covers += ", apart from those " + kind
		}
	} else if a.x != nil {
		a.division = a.x.divided(a.Abundance, nil, Allowances{})
	}
}

// covers says whom an estimate from the sample counts.
func (x *experiment) covers() string {
	var entries sheet.Names
	for _, station := range x.season.River.Entries() {
		entries = append(entries, station.Name)
	}
	area := "the river"
	if len(entries) > 0 {
		area = "the study area, past " + entries.String()
	}
	switch l := x.ledger; {
	case l.OfCarcasses:
		return "the fish that died in " + area
	case l.End.IsZero():
		return "the fish in " + area + ", when the sample was taken"
	default:
		return fmt.Sprintf("the fish that had come into %s, and not gone out by the sample of %s", area, daysOf(l.Start, l.End))
	}
}

// daysOf words a span whose end may be the midnight after its last day.
func daysOf(start, end time.Time) string {
	if last := calendar.Day(end.Add(-1)); last > calendar.Day(start) {
		return calendar.Day(start) + " to " + last
	}
	return calendar.Day(start)
}

// The samples that can show a composition.
const (
	bothSamples  = "both"
	secondSample = "sample"
	firstSample  = "marks"
)

// fairSample is the one that did not select, where the other did.
func (t testResults) fairSample() string {
	marking := t.size.marking.Verdict == differs || t.sex.marking.Verdict == differs
	examining := t.size.examining.Verdict == differs || t.sex.examining.Verdict == differs
	switch {
	case marking && !examining:
		return secondSample
	case examining && !marking:
		return firstSample
	}
	return bothSamples
}

func (a *Advice) reasonf(format string, args ...any) {
	a.Reasons = append(a.Reasons, fmt.Sprintf(format, args...))
}

func (a *Advice) weighPrecision(targetCV float64) {
	if a.x != nil && a.Recaptured < fewRecaptures {
		a.reasonf("With %s the tests have little power, so finding no difference is weak evidence.", phrase.Count(a.Recaptured, "recapture"))
	}
	a.Target = target(a.CV, targetCV)
	switch {
	case a.TargetMet == nil:
		a.reasonf("The CV is %.3f; the study sets no target.", a.CV)
	case *a.TargetMet:
		a.reasonf("The CV of %.3f meets the target of %v.", a.CV, a.TargetCV)
	default:
		a.reasonf("The CV of %.3f does not meet the target of %v.", a.CV, a.TargetCV)
		if plan, err := a.planFor(a.TargetCV); err == nil {
			a.MoreToExamine = new(plan.Examined - a.Examined)
			a.reasonf("Examining about %d more fish would meet it.", *a.MoreToExamine)
		} else if a.x != nil && a.x.marksCV(a.groups) >= a.TargetCV {
			a.reasonf("No amount of examining would meet it: doubt about the number of marks alone gives a CV of %.3f.", a.x.marksCV(a.groups))
		}
	}
}
