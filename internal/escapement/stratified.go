package escapement

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func stratifiedMethod() Method {
	return Method{
		Name: "stratified", Title: "Stratified (Darroch)", OfRun: true,
		Summary: "The same, with releases and recoveries stratified by time or place.",
		About:   "The same, allowing capture to differ by time or place. It needs several recaptures in each stratum.",
		Help: `Darroch's estimator, by maximum likelihood. An input is a matrix: a row for each release stratum, with its recaptures in each recovery stratum and then its marks never recovered, and a last row of the unmarked catch. A folder with recaptures.csv and sections.csv also serves.

Example:

    redd estimate stratified --periods 4
    redd estimate stratified matrix.csv --pool-releases 1,1,2,3
    redd estimate stratified examples/salcha --where size=large`,
		Options: func() Options { return &StratifiedOptions{} },
		Command: func() Command { return &stratifiedCommand{} },
	}
}

type stratifiedCommand struct {
	StratifiedOptions
	dataset.Input
}

func (cmd *stratifiedCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return onSource(ctx, c, cmd.Input, cmd.StratifiedOptions, StratifiedFrom)
}

// FromStudy is [Evidence.Stratified].
func (o StratifiedOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	return asResult(e.Stratified(o))
}

const (
	// usualPeriods keeps several recaptures in each stratum of a telemetry study.
	usualPeriods = 3
	// fewestInStratum is how many recaptures a stratum that redd drew itself must have.
	fewestInStratum = 5
	// highCondition is where a matrix starts to magnify the noise of its counts into its strata.
	highCondition = 300
)

// StratifiedOptions adjust the stratified estimate. The zero value is maximum likelihood, pooled only as needed.
type StratifiedOptions struct {
	Estimator      string `enum:"ml,darroch" default:"ml" help:"ml (maximum likelihood) or darroch (matrix inversion)."`
	PoolReleases   []int  `placeholder:"1,1,2" help:"A label for each release stratum; those that share one are pooled."`
	PoolRecoveries []int  `placeholder:"1,2,2" help:"The same for the recovery strata."`
	MinRecaptures  int    `placeholder:"N" help:"Pool neighbours until each stratum has N recaptures; by default 1, or 5 in a study."`
	Confidence
	Sampling
	Release  string `placeholder:"COLUMN" help:"In a study, the column of tags.csv that gives release strata; by default the time of entry."`
	Recovery string `placeholder:"COLUMN" help:"The column of captures.csv that gives recovery strata; by default section, reach or area, or else time."`
	Periods  int    `placeholder:"N" help:"How many strata to divide time into; by default 3."`
}

// StratifiedResult is an estimate with releases and recoveries stratified.
type StratifiedResult struct {
	Headline
	Estimator string `json:"estimator"`
	estimate.Counts
	Allowances
	LogLikelihood float64 `json:"log_likelihood" digits:"2"`
	Condition     float64 `json:"condition" digits:"1"`
	// Pooled is Chapman's estimate with no strata.
	Pooled     estimate.Abundance `json:"pooled"`
	Strata     []ReleaseStratum   `json:"strata"`
	Recoveries []RecoveryStratum  `json:"recoveries"`
	Tests      []Test             `json:"tests"`
	Notes

	division
}

// ReleaseStratum is the fish that passed while one stratum's marks went out.
type ReleaseStratum struct {
	Stratum    string `json:"stratum"`
	Marked     int    `json:"marked"`
	Recaptured int    `json:"recaptured"`
	estimate.Abundance
}

// RecoveryStratum is one part of the second sample. Only inversion estimates its fish.
type RecoveryStratum struct {
	Stratum    string  `json:"stratum"`
	Examined   int     `json:"examined"`
	Recaptured int     `json:"recaptured"`
	Estimate   float64 `json:"estimate" digits:"2"`
}

// StratifiedFrom estimates from a matrix, or from a folder with recaptures.csv and sections.csv.
func StratifiedFrom(in dataset.Input, o StratifiedOptions) (*StratifiedResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	m, err := folder.Matrix()
	if err != nil {
		return nil, err
	}
	return stratified(m, o, Notes{folder.Warnings})
}

// Stratified estimates from the study, by when the marks entered and when or where they were recovered.
func (e *Evidence) Stratified(o StratifiedOptions) (*StratifiedResult, error) {
	x, err := e.newExperiment(o.Samples, false)
	if err != nil {
		return nil, err
	}
	return x.stratified(o)
}

func (x *experiment) stratified(o StratifiedOptions) (*StratifiedResult, error) {
	if counts := x.counts(); counts.Recaptured == 0 || counts.Marked == 0 {
		return nil, x.explain(estimate.ErrNoRecaptures, counts)
	}
	notes := x.clone()
	m, err := x.matrix(o, &notes)
	if err != nil {
		return nil, err
	}
	o.MinRecaptures = cmp.Or(o.MinRecaptures, fewestInStratum)
	r, err := stratified(m, o, notes)
	if err != nil {
		return nil, err
	}
	var allowed estimate.Abundance
	if allowed, r.Allowances, err = x.allow(r.Abundance, nil, Extras{}, o.Level); err != nil {
		return nil, err
	}
	r.Headline, r.division = headline(r.Method, allowed, o.Level), x.divided(allowed, nil, r.Allowances)
	return r, nil
}

func stratified(given estimate.Matrix, o StratifiedOptions, notes Notes) (*StratifiedResult, error) {
	r := &StratifiedResult{Estimator: "ml", Notes: notes}
	chosen, err := given.Pool(o.PoolReleases, o.PoolRecoveries)
	if err != nil {
		return nil, err
	}
	m, err := chosen.AutoPool(o.MinRecaptures)
	if err != nil {
		return nil, err
	}
	if len(m.Marked) != len(chosen.Marked) || len(m.Unmarked) != len(chosen.Unmarked) {
		r.warnf(thinData, "some strata had too few recaptures to tell apart, so neighbours were pooled: the releases are %s, and the recoveries %s",
			sheet.Names(m.Releases), sheet.Names(m.Recoveries))
	}
	if len(m.Marked) == 1 {
		r.warnf(thinData, "with one release stratum this is the plain Petersen estimate")
	}
	fit, err := estimate.Stratified(m, o.Level)
	if err != nil {
		return nil, err
	}
	r.Counts, r.LogLikelihood, r.Condition = m.Counts(), fit.LogLikelihood, fit.Condition
	if r.Pooled, err = estimate.Chapman.Estimate(r.Counts, estimate.Interval{Level: o.Level}); err != nil {
		return nil, err
	}
	inverted, err := estimate.Darroch(m, o.Level)
	inversion, possible := o.Estimator == "darroch", err == nil && inverted.Impossible == 0
	switch {
	case inversion && err != nil:
		return nil, err
	case inversion && !possible:
		return nil, fmt.Errorf("inversion gives %d of the strata fewer fish than were marked in them: pool strata, or use --estimator ml", inverted.Impossible)
	case inversion:
		r.Estimator, fit.Abundance = "darroch", inverted.Abundance
	case err == nil && !possible:
		r.warnf(poorFit, "matrix inversion would give %.0f, but with %d impossible strata; this is the maximum-likelihood estimate", inverted.Estimate, inverted.Impossible)
	}
	r.Headline = headline("stratified", fit.Abundance, o.Level)
	r.describe(m, fit)
	if possible && slices.Min(inverted.ByRecovery) > 0 {
		for j, fish := range inverted.ByRecovery {
			r.Recoveries[j].Estimate = fish
		}
	}
	r.Tests = consistency(chosen)
	if fit.Fit.DF > 0 {
		r.Tests = append(r.Tests, judged(Test{Assumption: "fit", Compares: "counts with the stratified model", Test: "deviance"}, fit.Fit))
	}
	return r, nil
}

func (r *StratifiedResult) describe(m estimate.Matrix, fit estimate.StratifiedFit) {
	var atBound sheet.Names
	for _, s := range fit.Strata {
		r.Strata = append(r.Strata, ReleaseStratum{s.Name, s.Marked, s.Recaptured, s.Abundance})
		if s.AtBound {
			atBound = append(atBound, s.Name)
		}
	}
	for j, unmarked := range m.Unmarked {
		recaptured := 0
		for _, row := range m.Recaptured {
			recaptured += row[j]
		}
		r.Recoveries = append(r.Recoveries, RecoveryStratum{m.Recoveries[j], unmarked + recaptured, recaptured, math.NaN()})
	}
	if len(atBound) > 0 {
		r.warnf(poorFit, "the fit gives release strata %s no unmarked fish: use the total but not its division, or pool them", atBound)
	}
	if fit.Condition > highCondition {
		r.warnf(poorFit, "the release strata are hard to tell apart (condition number %.0f): check that pooling gives a like total", fit.Condition)
	}
	if fit.Fit.P < significance {
		r.warnf(poorFit, "the model fits the counts badly (P = %.2g), so the standard error is too small", fit.Fit.P)
	}
}
