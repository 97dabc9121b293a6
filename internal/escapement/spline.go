package escapement

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/spline"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

func splineMethod() Method {
	return Method{
		Name: "spline", Title: "Run curve", OfRun: true,
		Summary: "Abundance and timing from marks and catches week by week, with a smooth run.",
		About:   "The fish that passed a trap or wheel in each stratum of time, from its catch and the marks that it recaptured. Capture may change over the season, and a smooth curve fills the days with no fishing.",
		Help: `From a study, the sample of captures.csv is the trap, and its dates make the strata. An input has a row for each stratum: stratum, marked, lag0, lag1... (its marks recaptured 0, 1... strata later), unmarked, and perhaps shut. The estimate is the posterior median.

Example:

    redd estimate spline --sample canyon --as-of 2025-08-15
    redd estimate spline weeks.csv --jump 22 --jump 39
    redd estimate spline weeks.csv --radios 66 --stayed 40 --add-marks`,
		Options: func() Options { return &SplineOptions{} },
		Command: func() Command { return &splineCommand{} },
	}
}

// SplineOptions set the strata and the sampler. The zero value takes the study's sample by weeks.
type SplineOptions struct {
	Sampling
	Days         int      `placeholder:"N" help:"The days in a stratum; by default 7, or fewer in a short season."`
	UnmarkedOnly bool     `help:"Leave a study's marks out of the run, as where they were taken from the trap's own catch."`
	Jump         []string `placeholder:"STRATUM" help:"Start a new curve after this stratum, or the one that holds this date, as for a hatchery release."`
	Shut         []string `placeholder:"STRATUM" help:"The trap did not fish in this stratum."`
	Skip         []string `placeholder:"STRATUM" help:"Leave out the marks released in this stratum, and their recaptures."`
	Sweeps       int      `placeholder:"N" help:"The length of each of the four chains; by default 8000."`
	Seed         uint64   `placeholder:"N" help:"The sampler's seed."`
	Confidence
}

type splineCommand struct {
	SplineOptions
	Radios    int      `placeholder:"N" help:"Radio-tagged fish of known fate, which show an input's fall-back."`
	Stayed    *int     `placeholder:"X" help:"Those of the radios that went on to the trap."`
	AddMarks  bool     `help:"Add an input's marks, if they came from the run and are not among the unmarked."`
	Steady    bool     `help:"Expect an input's capture to vary moderately, as redd does for a study, in place of BTSPAS's vague prior."`
	Covariate []string `placeholder:"COLUMN" help:"A column of the input, such as flow, that bears on capture."`
	dataset.Input
}

// SplineResult is a run over time. Its headline is the posterior median, with the SD as its error.
type SplineResult struct {
	Headline
	Mean float64 `json:"mean" digits:"2"`
	// Counts says whether the marks are among the fish estimated.
	Counts     string `json:"counts"`
	Marked     int    `json:"marked"`
	Recaptured int    `json:"recaptured"`
	Unmarked   int    `json:"unmarked"`
	// Stayed is the share of the marks that went on to the trap.
	Stayed    float64      `json:"stayed" digits:"3"`
	CaptureSD float64      `json:"sd_logit_p" digits:"2"`
	RHat      float64      `json:"rhat" digits:"3"`
	Strata    []RunStratum `json:"strata"`
	Timing    []RunTiming  `json:"timing"`
	Notes
}

// RunStratum is the fish that passed in one stratum. In a study its name is its first day.
type RunStratum struct {
	Stratum string `json:"stratum"`
	// Marked counts the marks released in it, and Recaptured the marks caught in it.
	Marked     int `json:"marked"`
	Recaptured int `json:"recaptured"`
	// Unmarked is unknown where the curve alone gives the fish.
	Unmarked *int    `json:"unmarked"`
	Capture  float64 `json:"capture" digits:"4"`
	estimate.Abundance
	Cumulative      float64 `json:"cumulative" digits:"0"`
	CumulativeLower float64 `json:"cumulative_lower" table:"-"`
	CumulativeUpper float64 `json:"cumulative_upper" table:"-"`
}

// RunTiming is when a share of the run had passed.
type RunTiming struct {
	Share   float64 `json:"share"`
	Stratum string  `json:"stratum"`
	// At and its limits are in strata from the start of the first.
	At    float64 `json:"at" digits:"2"`
	Lower float64 `json:"lower" digits:"2"`
	Upper float64 `json:"upper" digits:"2"`
	// The dates are those of the same three, where the strata have dates.
	Date      string `json:"date"`
	DateLower string `json:"date_lower"`
	DateUpper string `json:"date_upper"`
}

func (cmd *splineCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	if cmd.Path == "" {
		if err := refuseFlags(c, "a study", "--radios", "--stayed", "--add-marks", "--steady", "--covariate"); err != nil {
			return nil, err
		}
		return onStudy(ctx, c, cmd.SplineOptions)
	}
	if err := refuseFlags(c, "an input file", append([]string{"--days", "--unmarked-only"}, studyFlags...)...); err != nil {
		return nil, err
	}
	model := spline.Options{Radios: cmd.Radios, AddMarks: cmd.AddMarks, SteadyCapture: cmd.Steady}
	if c.Gave("--radios") != (cmd.Stayed != nil) {
		return nil, wrongCall("give --radios and --stayed together")
	} else if cmd.Stayed != nil {
		if model.Stayed = *cmd.Stayed; model.Stayed < 1 || model.Stayed > model.Radios {
			return nil, wrongCall("--stayed must be at least 1, and at most --radios")
		}
	}
	folder, err := cmd.Open()
	if err != nil {
		return nil, err
	}
	trap, err := folder.Trap(cmd.Covariate)
	if err != nil {
		return nil, err
	}
	r, err := cmd.estimate(ctx, trap, model, Notes{folder.Warnings})
	if err != nil {
		return nil, err
	}
	peak := slices.MaxFunc(r.Strata, func(a, b RunStratum) int { return cmp.Compare(a.Estimate, b.Estimate) }).Estimate
	r.warnOfEnds(r.Strata[0].Estimate/peak, r.Strata[len(r.Strata)-1].Estimate/peak)
	return r, nil
}

// FromStudy is [Evidence.Spline].
func (o SplineOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Spline(ctx, o))
}

// mostSweeps bounds the time that a request can take.
const mostSweeps = 1_000_000

func (o SplineOptions) estimate(ctx context.Context, trap dataset.Trap, model spline.Options, notes Notes) (*SplineResult, error) {
	if o.Sweeps < 0 || o.Sweeps > mostSweeps {
		return nil, wrongCall("--sweeps is %d: it can be up to %d", o.Sweeps, mostSweeps)
	}
	if err := o.amend(trap); err != nil {
		return nil, err
	}
	model.Level, model.Seed, model.Sweeps = o.Level, o.Seed, o.Sweeps
	fitted, err := spline.Estimate(ctx, trap.Strata, model)
	if err != nil {
		return nil, err
	}
	r := &SplineResult{
		Headline: headline("spline", posteriorAbundance(fitted.Total), o.Level), Mean: fitted.Total.Mean, Counts: "unmarked fish",
		Stayed: fitted.Stayed.Mean, CaptureSD: fitted.CaptureSD.Mean, RHat: fitted.RHat, Notes: notes,
	}
	if model.AddMarks {
		r.Counts = "marked and unmarked fish"
	}
	r.tabulate(trap, fitted)
	r.warnOfFit(fitted, model)
	return r, nil
}

// amend applies the flags that name strata.
func (o SplineOptions) amend(trap dataset.Trap) error {
	for _, flag := range []struct {
		name   string
		strata []string
		apply  func(*spline.Stratum)
	}{
		{"--jump", o.Jump, func(s *spline.Stratum) { s.JumpAfter = true }},
		{"--shut", o.Shut, func(s *spline.Stratum) { s.Shut = 1 }},
		{"--skip", o.Skip, func(s *spline.Stratum) { s.Marked, s.Recaptured = 0, nil }},
	} {
		for _, name := range flag.strata {
			at := trap.Find(name)
			if at < 0 {
				return wrongCall("%s %s is none of the strata, which run from %s to %s", flag.name, sheet.Quote(name), trap.Strata[0].Name, trap.Strata[len(trap.Strata)-1].Name)
			}
			flag.apply(&trap.Strata[at])
		}
	}
	return nil
}

func posteriorAbundance(p spline.Posterior) estimate.Abundance {
	return estimate.Abundance{Estimate: p.Median, SE: p.SD, Lower: p.Lower, Upper: p.Upper}
}

func (r *SplineResult) tabulate(trap dataset.Trap, fitted *spline.Result) {
	for j, s := range trap.Strata {
		p := fitted.Strata[j]
		row := RunStratum{s.Name, s.Marked, 0, nil, p.Capture.Median, posteriorAbundance(p.Fish), p.Cumulative.Median, p.Cumulative.Lower, p.Cumulative.Upper}
		for i, earlier := range trap.Strata[:j+1] {
			if j-i < len(earlier.Recaptured) {
				row.Recaptured += earlier.Recaptured[j-i]
			}
		}
		if !s.Uncounted && s.Shut < 1 {
			row.Unmarked, r.Unmarked = new(s.Unmarked), r.Unmarked+s.Unmarked
		}
		r.Strata, r.Marked, r.Recaptured = append(r.Strata, row), r.Marked+row.Marked, r.Recaptured+row.Recaptured
	}
	for _, q := range fitted.Timing {
		stratum := trap.Strata[min(int(q.At.Median), len(trap.Strata)-1)].Name
		r.Timing = append(r.Timing, RunTiming{q.Share, stratum, q.At.Median, q.At.Lower, q.At.Upper, trap.Date(q.At.Median), trap.Date(q.At.Lower), trap.Date(q.At.Upper)})
	}
}

const (
	// mostRHat is the usual bound on how far chains may disagree.
	mostRHat = 1.05
	// fewestForCurve is the recaptures below which the priors on capture still weigh in the total.
	fewestForCurve = 15
	// openEnd is the share of its peak above which a run was plainly under way.
	openEnd = 0.25
	// mostFilled is the share of the run that may rest on the curve alone without remark.
	mostFilled = 0.2
)

func (r *SplineResult) warnOfFit(fitted *spline.Result, model spline.Options) {
	if r.RHat > mostRHat {
		f := finding.New(poorFit, "the chains disagree (R-hat %.2f), so the figures may change with the seed", r.RHat).Mend("run them longer", "--sweeps 50000")
		if !model.SteadyCapture {
			f = f.Mend("run them longer, or expect capture to vary only moderately", "--sweeps 50000, --steady")
		}
		r.warn(f)
	}
	if r.Recaptured < fewestForCurve {
		r.warnf(thinData, "with only %s, the estimate leans on the model's priors", phrase.Count(r.Recaptured, "recapture"))
	}
	var filled float64
	for j, s := range r.Strata {
		if s.Unmarked == nil {
			filled += s.Estimate
		}
		if fitted.Strata[j].Suspect {
			r.warn(finding.New(unevenCapture, "capture in stratum %s (%.2g) is far below that of the others, which gives it %.0f%% of the run", s.Stratum, s.Capture, 100*s.Estimate/r.Estimate).
				Mend("if recaptures went unrecorded, leave out the marks that were due then", "--skip "+s.Stratum))
		}
	}
	if filled > mostFilled*r.Estimate {
		r.warnf(assumed, "%.0f%% of the run passed in strata with no count, and rests on the curve alone", math.Min(100*filled/r.Estimate, 100))
	}
}

// warnOfEnds warns where the run was under way at either end, given the fish there as a share of those at its peak.
func (r *SplineResult) warnOfEnds(first, last float64) {
	if first > openEnd {
		r.warnf(assumed, "the run was under way when fishing began, and fish that passed before then are not counted")
	}
	if last > openEnd {
		r.warnf(assumed, "the run was still under way in the last stratum, %s, so this is the run to then", r.Strata[len(r.Strata)-1].Stratum)
	}
}
