package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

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
	Coverage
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
	LogLikelihood float64 `json:"log_likelihood" digits:"2"`
	Condition     float64 `json:"condition" digits:"1"`
	// Pooled is Chapman's estimate with no strata.
	Pooled     estimate.Abundance `json:"pooled"`
	Strata     []ReleaseStratum   `json:"strata"`
	Recoveries []RecoveryStratum  `json:"recoveries"`
	Tests      []Test             `json:"tests"`
	Notes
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
	m, err := x.matrix(o)
	if err != nil {
		return nil, err
	}
	o.MinRecaptures = cmp.Or(o.MinRecaptures, fewestInStratum)
	notes := x.clone()
	if n := len(x.strangers()); n > 0 {
		notes.warnf(doubtfulMarks, "here the %s with no release stratum count as unmarked fish", counted(n, "recapture"))
	}
	return stratified(m, o, notes)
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

// matrix crosses the marks' release strata with the catch's recovery strata.
func (x *experiment) matrix(o StratifiedOptions) (m estimate.Matrix, err error) {
	if o.Periods < 0 {
		return m, errors.New("the number of periods cannot be negative")
	}
	releases, release, err := x.releaseStrata(o.Release, cmp.Or(o.Periods, usualPeriods))
	if err != nil {
		return m, err
	}
	recoveries, recovery, err := x.recoveryStrata(o.Recovery, cmp.Or(o.Periods, usualPeriods))
	if err != nil {
		return m, err
	}
	m = estimate.Matrix{Releases: releases, Recoveries: recoveries, Marked: make([]int, len(releases)), Unmarked: make([]int, len(recoveries))}
	for range releases {
		m.Recaptured = append(m.Recaptured, make([]int, len(recoveries)))
	}
	for _, f := range x.marks {
		m.Marked[release[f]]++
	}
	for k, c := range x.catches {
		switch {
		case c.mark:
			m.Recaptured[release[c.fish]][recovery[k]]++
		case c.Marked && c.Fish == "":
			return m, fmt.Errorf("captures.csv line %d: the recapture names no fish, so its release stratum is unknown", c.Line)
		default:
			m.Unmarked[recovery[k]] += c.Count
		}
	}
	return m, nil
}

// releaseStrata gives each mark a stratum: by a column of tags.csv, or by when it was first known inside.
func (x *experiment) releaseStrata(column string, periods int) (strata sheet.Names, of map[*tagged]int, err error) {
	of = map[*tagged]int{}
	if column == "" || sheet.Same(column, "time") {
		times := make([]time.Time, len(x.marks))
		for i, f := range x.marks {
			if times[i] = f.Arrived; f.Arrived.IsZero() {
				times[i] = f.Released
			}
		}
		strata, index := divideDays(times, slices.Repeat([]int{1}, len(times)), periods)
		for i, f := range x.marks {
			of[f] = index[i]
		}
		return strata, of, nil
	}
	for _, f := range x.marks {
		if value(f.Covariates, column) == "" {
			return nil, nil, fmt.Errorf("tags.csv gives fish %s no %s, so its release stratum is unknown", f.Name, column)
		}
		of[f] = strata.Add(value(f.Covariates, column))
	}
	return strata, of, nil
}

// recoveryStrata gives each catch a stratum: by a column of captures.csv, or by its time.
// With no column named, a place that every row gives comes before time.
func (x *experiment) recoveryStrata(column string, periods int) (strata sheet.Names, of []int, err error) {
	for _, place := range []string{"section", "reach", "area"} {
		if column == "" && !slices.ContainsFunc(x.catches, func(c catch) bool { return value(c.Covariates, place) == "" }) {
			column = place
		}
	}
	byTime := column == "" || sheet.Same(column, "time")
	var times []time.Time
	var weights []int
	for _, c := range x.catches {
		switch {
		case byTime && c.Time.IsZero():
			return nil, nil, fmt.Errorf("captures.csv line %d has no time, so its recovery stratum is unknown", c.Line)
		case byTime:
			times, weights = append(times, c.Time), append(weights, c.Count)
		case value(c.Covariates, column) == "":
			return nil, nil, fmt.Errorf("captures.csv line %d has no %s, so its recovery stratum is unknown", c.Line, column)
		default:
			of = append(of, strata.Add(value(c.Covariates, column)))
		}
	}
	if byTime {
		strata, of = divideDays(times, weights, periods)
	}
	return strata, of, nil
}

// divideDays sorts weighted times into at most the given number of periods, of whole days and about equal weight.
func divideDays(times []time.Time, weights []int, periods int) (strata sheet.Names, of []int) {
	onDay := map[string]int{}
	var days []string
	for i, t := range times {
		if _, seen := onDay[day(t)]; !seen {
			days = append(days, day(t))
		}
		onDay[day(t)] += weights[i]
	}
	slices.Sort(days)
	period, total, before, last, start := map[string]int{}, float64(sum(weights)), 0.0, -1, ""
	for _, d := range days {
		// A day goes to the period in which its middle fish falls.
		if at := int(float64(periods) * (before + float64(onDay[d])/2) / total); at != last {
			strata, last, start = append(strata, d), at, d
		} else {
			strata[len(strata)-1] = start + " to " + d
		}
		period[d], before = len(strata)-1, before+float64(onDay[d])
	}
	for _, t := range times {
		of = append(of, period[day(t)])
	}
	return strata, of
}
