package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func petersenMethod() Method {
	return Method{
		Name: "petersen", Title: "Petersen (Chapman)", OfRun: true,
		Summary: "Abundance from marks and one second sample.",
		About:   "The marks over their share of one second sample. It assumes that marked and unmarked fish are as likely to be caught.",
		Help: `From a study, the marks are the fish that telemetry confirmed inside, and the second sample comes from captures.csv. An input is a table of marked, examined and recaptured, with a row for each stratum.

Example:

    redd estimate petersen
    redd estimate petersen --by size --cut 700
    redd estimate petersen --marked 22 --examined 45 --recaptured 6
    redd estimate petersen examples/burman/petersen.csv`,
		Options: func() Options { return &PetersenOptions{} },
		Command: func() Command { return &petersenCommand{} },
	}
}

type petersenCommand struct {
	CountFlags
	PetersenOptions
	dataset.Input
	Series bool `help:"Show how the study's estimate moved, day by day."`
}

func (cmd *petersenCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	switch {
	case cmd.given() && cmd.Path != "":
		return nil, wrongCall("give either an input file or the counts, not both")
	case cmd.Series && (cmd.given() || cmd.Path != ""):
		return nil, wrongCall("--series needs a study")
	case cmd.Series:
		e, err := c.Evidence()
		if err != nil {
			return nil, err
		}
		return asResult(e.Series(cmd.PetersenOptions))
	case !cmd.given():
		return onSource(ctx, c, cmd.Input, cmd.PetersenOptions, PetersenFrom)
	}
	counts, err := cmd.counts(c)
	if err != nil {
		return nil, err
	}
	return asResult(PetersenOf(counts, cmd.PetersenOptions))
}

// FromStudy is [Evidence.Petersen].
func (o PetersenOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	return asResult(e.Petersen(o))
}

// fewRecaptures is the number below which Chapman's estimate may run low (Robson and Regier 1964).
const fewRecaptures = 7

// PetersenOptions choose the estimator. The zero value is Chapman's, with exact limits at 95%.
type PetersenOptions struct {
	Design
	Estimator estimate.Estimator `enum:"chapman,petersen,bailey,ricker" default:"chapman" help:"chapman, petersen, bailey or ricker."`
	Limits    estimate.Limits    `enum:"binomial,hypergeometric,poisson,poisson-table,wilson,normal,bootstrap" default:"binomial" help:"binomial, hypergeometric, poisson, poisson-table, wilson, normal or bootstrap."`
	Coverage
	Removed       int `placeholder:"N" help:"Fish taken out before the sample, beyond those in the tables, to add back."`
	LostPrimary   int `placeholder:"N" help:"Recaptures that had lost the first of two marks."`
	LostSecondary int `placeholder:"N" help:"Recaptures that had lost the second."`
}

func (o PetersenOptions) estimate(counts estimate.Counts) (estimate.Abundance, error) {
	return o.Estimator.Estimate(counts, estimate.Interval{Limits: o.Limits, Level: o.Level})
}

// PetersenResult is a two-sample estimate.
type PetersenResult struct {
	Headline
	Variance  float64            `json:"variance" digits:"2"`
	Estimator estimate.Estimator `json:"estimator"`
	Limits    estimate.Limits    `json:"limits"`
	Sample    string             `json:"sample,omitempty"`
	estimate.Counts
	Target
	// Removed fish were taken out before the sample. The estimate leaves them out; WithRemovals adds them back.
	Removed      *int                `json:"removed,omitempty"`
	WithRemovals *estimate.Abundance `json:"with_removals,omitempty"`
	// RemovedSince were taken out in the sample or after it. The estimate includes them.
	RemovedSince *int              `json:"removed_since,omitempty"`
	TagLoss      *estimate.TagLoss `json:"tag_loss,omitempty"`
	By           string            `json:"by,omitempty"`
	Strata       []Stratum         `json:"strata,omitempty"`
	// Alternatives show what each doubt about the marks would do to the estimate.
	Alternatives []Alternative `json:"alternatives,omitempty"`
	LateMarks    []LateMark    `json:"late_marks,omitempty"`
	Excluded     []Exclusion   `json:"excluded,omitempty"`
	Notes
}

// Stratum is the estimate for one group of fish.
type Stratum struct {
	Stratum string `json:"stratum"`
	estimate.Counts
	estimate.Abundance
	CV   float64 `json:"cv" digits:"3"`
	Note string  `json:"note"`
}

// Alternative is the estimate with the counts made another way.
type Alternative struct {
	Basis string `json:"basis"`
	estimate.Counts
	estimate.Abundance
}

// LateMark is a mark that was first heard inside after the main sampling days.
type LateMark struct {
	Fish       string `json:"fish"`
	FirstHeard string `json:"first_heard"`
}

// PetersenOf estimates from counts alone.
func PetersenOf(counts estimate.Counts, o PetersenOptions) (*PetersenResult, error) {
	a, err := o.estimate(counts)
	if err != nil {
		return nil, err
	}
	r := &PetersenResult{Counts: counts}
	r.warnOfFew("", counts)
	return r, r.finish(a, o)
}

func (r *PetersenResult) warnOfFew(stratum string, counts estimate.Counts) {
	if counts.Recaptured < fewRecaptures {
		r.warnf(thinData, "%swith only %s the estimate may run low, and the limits say more than the standard error",
			stratum, counted(counts.Recaptured, "recapture"))
	}
}

// finish corrects an estimate from r.Counts for tag loss, and fills in what follows from it.
func (r *PetersenResult) finish(a estimate.Abundance, o PetersenOptions) error {
	if o.Removed < 0 {
		return fmt.Errorf("%d fish cannot have been removed", o.Removed)
	}
	if o.LostPrimary != 0 || o.LostSecondary != 0 {
		marks := estimate.DoubleMarks{Both: r.Recaptured - o.LostPrimary - o.LostSecondary, LostPrimary: o.LostPrimary, LostSecondary: o.LostSecondary}
		if marks.Both < 0 {
			return fmt.Errorf("%d recaptures lost a mark, but there are only %d", o.LostPrimary+o.LostSecondary, r.Recaptured)
		}
		loss, err := marks.Loss()
		if err != nil {
			return err
		}
		if r.TagLoss = &loss; loss.Missed > 0 {
			r.Alternatives = append(r.Alternatives, Alternative{"not corrected for fish that lost both marks", r.Counts, a})
		}
		if a, err = marks.Correct(a, o.Level); err != nil {
			return err
		}
	}
	r.Headline, r.Variance, r.Target = headline("petersen", a, o.Level), a.Variance(), target(0, 0)
	r.Estimator, r.Limits = cmp.Or(o.Estimator, estimate.Chapman), cmp.Or(o.Limits, estimate.Binomial)
	if o.Removed > 0 {
		r.Removed, r.WithRemovals = &o.Removed, new(a.Plus(float64(o.Removed)))
	}
	return nil
}

// Petersen estimates from the telemetry's marks and a sample of captures.csv.
// It returns [ErrNoSample] or [estimate.ErrNoRecaptures], wrapped, while it is too early for an estimate.
func (e *Evidence) Petersen(o PetersenOptions) (*PetersenResult, error) {
	x, err := e.newExperiment(o.Samples, o.Estimator == estimate.Bailey)
	if err != nil {
		return nil, err
	}
	return x.petersen(o)
}

// under applies the rule for late marks, as far as that changes which fish are marks.
func (x *experiment) under(rule MarkRule) (*experiment, error) {
	switch rule {
	case "", AllMarks, TimedMarks:
		return x, nil
	case EarlyMarks:
		return x.early(), nil
	}
	return nil, fmt.Errorf("there is no rule %q for marks: use all, early or timed", string(rule))
}

func (x *experiment) petersen(o PetersenOptions) (*PetersenResult, error) {
	ruled, err := x.under(o.Marks)
	if err != nil {
		return nil, err
	}
	r := &PetersenResult{Sample: strings.Join(x.samples, "+"), By: o.By, Excluded: ruled.excluded, Notes: x.clone()}
	a, err := ruled.sum(o, r)
	if err != nil {
		return nil, x.explain(err, r.Counts)
	}
	x.compare(o, r)

	marks, err := ruled.doubleMarks()
	if err != nil {
		return nil, err
	}
	before, since := x.removals()
	o.Removed += before
	o.LostPrimary += marks.LostPrimary
	o.LostSecondary += marks.LostSecondary
	if err := r.finish(a, o); err != nil {
		return nil, err
	}
	if since > 0 {
		r.RemovedSince = &since
	}
	r.Target = target(r.CV, x.study.TargetCV)
	return r, nil
}

// explain adds the study's counts to an estimator's error.
func (x *experiment) explain(err error, counts estimate.Counts) error {
	switch {
	case counts == estimate.Counts{}:
		return err
	case counts.Marked == 0 && len(x.excluded) > 0:
		return fmt.Errorf("no fish that came inside is a mark for sample %s (such as %s: %s), so check its dates: %w", x.samples, x.excluded[0].Fish, x.excluded[0].Reason, estimate.ErrNoRecaptures)
	case counts.Marked == 0:
		return fmt.Errorf("the telemetry confirms no marks for sample %s (import the receiver logs, and see `redd fates`): %w", x.samples, estimate.ErrNoRecaptures)
	}
	return fmt.Errorf("sample %s has %s, %d fish examined and %d recaptured: %w", x.samples, counted(counts.Marked, "mark"), counts.Examined, counts.Recaptured, err)
}

// sum estimates each stratum, or the whole, and leaves the counts and strata in r.
func (x *experiment) sum(o PetersenOptions, r *PetersenResult) (estimate.Abundance, error) {
	groups, err := x.stratify(o.Design, &r.Notes)
	if err != nil {
		return unknown(), err
	}
	for _, g := range groups {
		r.Counts = dataset.AddCounts(r.Counts, g.Counts)
	}
	var parts []estimate.Abundance
	for _, g := range groups {
		a, err := o.estimate(g.Counts)
		switch {
		case err != nil && o.By != "" && r.Recaptured > 0:
			if errors.Is(err, estimate.ErrNoRecaptures) {
				err = fmt.Errorf("with no recaptures it has no estimate, and nor has the total: use fewer strata or leave out --by (%w)", estimate.ErrNoRecaptures)
			}
			return unknown(), fmt.Errorf("%s %s: %w", o.By, g.name, err)
		case err != nil:
			return unknown(), err
		case o.By == "":
			r.warnOfFew("", g.Counts)
			return a, nil
		}
		r.warnOfFew(o.By+" "+g.name+": ", g.Counts)
		r.Strata, parts = append(r.Strata, Stratum{Stratum: g.name, Counts: g.Counts, Abundance: a, CV: a.CV()}), append(parts, a)
	}
	return estimate.Total(parts...), nil
}

// compare adds the estimates that other readings of the marks would give, and warns of late marks.
func (x *experiment) compare(o PetersenOptions, r *PetersenResult) {
	try := func(basis string, x *experiment, rule MarkRule, by string) (a estimate.Abundance, ok bool) {
		other, scratch := o, &PetersenResult{}
		if other.Marks, other.By = rule, by; by == "" {
			other.Cuts = nil
		}
		a, err := x.sum(other, scratch)
		if err == nil && (scratch.Counts != r.Counts || by != o.By) {
			r.Alternatives = append(r.Alternatives, Alternative{basis, scratch.Counts, a})
		}
		return a, err == nil
	}
	ruled, _ := x.under(o.Marks)
	if o.By != "" {
		try("not stratified", ruled, o.Marks, "")
	}
	if len(x.strangers()) > 0 {
		confirmed := *ruled
		confirmed.catches = slices.Clone(ruled.catches)
		for i, c := range confirmed.catches {
			confirmed.catches[i].Marked = c.Marked && (c.mark || c.Fish == "")
		}
		try("only the recaptures that are telemetry marks", &confirmed, o.Marks, o.By)
	}
	if len(x.excluded) > 0 {
		r.warnf(doubtfulMarks, "the marks for this sample leave out %d fish that came inside: see excluded", len(x.excluded))
	}
	if len(x.late) == 0 {
		return
	}
	var late sheet.Names
	for _, f := range x.late {
		late, r.LateMarks = append(late, f.Name), append(r.LateMarks, LateMark{f.Name, day(f.Arrived)})
	}
	try("all marks (--marks all)", x, AllMarks, o.By)
	without, ok := try("without the late marks (--marks early)", x.early(), EarlyMarks, o.By)
	try("marks weighted by when they entered (--marks timed)", x, TimedMarks, o.By)
	if cmp.Or(o.Marks, AllMarks) != AllMarks {
		return
	}
	effect := "Without them there is no estimate"
	if ok {
		effect = fmt.Sprintf("Without them the estimate is %.2f (--marks early)", without.Estimate)
	}
	r.warnf(doubtfulMarks, "%d of the %d marks (%s) were first heard inside after the main sampling days, which ended on %s, so they may have entered too late to be caught. %s",
		len(x.late), len(x.marks), late, day(x.mainEnd.Add(-1)), effect)
}
