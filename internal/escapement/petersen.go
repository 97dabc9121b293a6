package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/text/phrase"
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
    redd estimate petersen --marked 2916 --examined 5948 --recaptured 434 --radios 66 --stayed 40
    redd estimate petersen examples/burman/petersen.csv`,
		Options: func() Options { return &PetersenOptions{} },
		Command: func() Command { return &petersenCommand{} },
	}
}

type petersenCommand struct {
	CountFlags
	RadioFlags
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
	case cmd.sampled() && !cmd.given():
		return nil, wrongCall("--radios and --stayed go with --marked, --examined and --recaptured: a study takes them from its telemetry")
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
	if !cmd.sampled() {
		return asResult(PetersenOf(counts, cmd.PetersenOptions))
	}
	dropOut, err := cmd.dropOut()
	if err != nil {
		return nil, err
	}
	if err := refuseFlags(c, "an estimate with --radios, whose limits are log-normal", "--limits"); err != nil {
		return nil, err
	}
	return asResult(PetersenWithDropOut(counts, dropOut, cmd.PetersenOptions))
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
	Confidence
	Extras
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
	// Stayed is the share of the marks that went on, by radios given by hand.
	Stayed *float64 `json:"stayed,omitempty" digits:"3"`
	Allowances
	By     string    `json:"by,omitempty"`
	Strata []Stratum `json:"strata,omitempty"`
	// Alternatives show what each doubt about the marks would do to the estimate.
	Alternatives []Alternative `json:"alternatives,omitempty"`
	LateMarks    []LateMark    `json:"late_marks,omitempty"`
	Excluded     []Exclusion   `json:"excluded,omitempty"`
	Notes

	division
}

// Stratum is the estimate for one group of fish.
type Stratum struct {
	Stratum string `json:"stratum"`
	estimate.Counts
	estimate.Abundance
	CV   float64 `json:"cv" digits:"3"`
	Note string  `json:"note"`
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
			stratum, phrase.Count(counts.Recaptured, "recapture"))
	}
}

// finish corrects an estimate from counts that come from no study, and fills in what follows from it.
func (r *PetersenResult) finish(a estimate.Abundance, o PetersenOptions) error {
	corrected, err := r.apply(a, r.Recaptured, o.Extras, o.Level)
	r.describe(a, corrected, o)
	return err
}

func (r *PetersenResult) describe(uncorrected, a estimate.Abundance, o PetersenOptions) {
	if r.TagLoss != nil && r.TagLoss.Missed > 0 {
		r.Alternatives = append(r.Alternatives, Alternative{"not corrected for fish that lost both marks", r.Counts, uncorrected})
	}
	r.Headline, r.Variance, r.Target = headline("petersen", a, o.Level), a.Variance(), target(0, 0)
	r.Estimator, r.Limits = cmp.Or(o.Estimator, estimate.Chapman), cmp.Or(o.Limits, estimate.Binomial)
}

// Petersen estimates from the ledger's marks and a sample of captures.csv.
// It returns [ErrNoSample] or [estimate.ErrNoRecaptures], wrapped, while it is too early for an estimate.
func (e *Evidence) Petersen(o PetersenOptions) (*PetersenResult, error) {
	x, err := e.newExperiment(o.Samples, o.Estimator == estimate.Bailey)
	if err != nil {
		return nil, err
	}
	return x.petersen(o)
}

func (x *experiment) petersen(o PetersenOptions) (*PetersenResult, error) {
	ruled, err := x.under(o.Marks)
	if err != nil {
		return nil, err
	}
	r := &PetersenResult{Sample: x.ledger.Name(), By: o.By, Excluded: ruled.excluded, Notes: x.clone()}
	a, err := ruled.sum(o, r)
	if err != nil {
		return nil, x.explain(err, r.Counts)
	}
	x.compare(o, r)
	x.warnOfUnmarkable(&r.Notes)
	var allowed estimate.Abundance
	if allowed, r.Allowances, err = ruled.allow(a, r.groups, o.Extras, o.Level); err != nil {
		return nil, err
	}
	r.describe(a, allowed, o)
	r.Target = target(r.CV, x.study.TargetCV)
	r.division = ruled.divided(allowed, r.groups, r.Allowances)
	return r, nil
}

// sum estimates each stratum, or the whole, and leaves the counts and strata in r.
func (x *experiment) sum(o PetersenOptions, r *PetersenResult) (total estimate.Abundance, err error) {
	if r.groups, err = x.stratify(o.Design, &r.Notes); err != nil {
		return unknown(), err
	}
	for _, g := range r.groups {
		r.Counts = dataset.AddCounts(r.Counts, g.Counts)
	}
	var parts []estimate.Abundance
	for i, g := range r.groups {
		a, err := o.estimate(g.Counts)
		switch r.groups[i].Abundance = a; {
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
