package escapement

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

func schnabelMethod() Method {
	return Method{
		Name: "schnabel", Title: "Repeated samples (Schnabel)", OfRun: true,
		Summary: "Abundance of a closed population from a series of samples, by Schnabel or Schumacher-Eschmeyer.",
		About:   "The fish present, from the marked share on each day of a live sample. It assumes that no unmarked fish came or went, which is seldom so of salmon.",
		Help: `From a study, each day of a live sample is an occasion, and its marks are the ledger's and the fish numbered on earlier days. An input has a row for each occasion: caught, recaptured, and perhaps released or marked.

Example:

    redd estimate schnabel lake.csv
    redd estimate schnabel --sample seine --estimator schumacher`,
		Options: func() Options { return &SchnabelOptions{} },
		Command: func() Command { return &schnabelCommand{} },
	}
}

type schnabelCommand struct {
	SchnabelOptions
	dataset.Input
}

func (cmd *schnabelCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return onSource(ctx, c, cmd.Input, cmd.SchnabelOptions, SchnabelFrom)
}

// SchnabelOptions choose the estimator. The zero value is Schnabel's, for the study's own sample.
type SchnabelOptions struct {
	Estimator  string `enum:"schnabel,schumacher,schumacher-eschmeyer" default:"schnabel" help:"schnabel, or schumacher for Schumacher and Eschmeyer's."`
	BatchMarks bool   `help:"In a study, every fish was given a mark on release, whether or not it has a name."`
	Sampling
	Confidence
}

// SchnabelResult is an estimate from a series of samples.
type SchnabelResult struct {
	Headline
	Estimator  string `json:"estimator"`
	Recaptured int    `json:"recaptured"`
	// Estimates has that of each estimator.
	Estimates []SeriesEstimate `json:"estimates"`
	Occasions []SeriesSample   `json:"occasions"`
	Notes
}

// SeriesEstimate is one estimator's figure.
type SeriesEstimate struct {
	Estimator string `json:"estimator"`
	estimate.Abundance
}

// SeriesSample is one occasion, with the marks at large before it.
type SeriesSample struct {
	Occasion string `json:"occasion"`
	estimate.Counts
}

// SchnabelFrom estimates from a table of occasions.
func SchnabelFrom(in dataset.Input, o SchnabelOptions) (*SchnabelResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	occasions, err := folder.Occasions()
	if err != nil {
		return nil, err
	}
	r := &SchnabelResult{Notes: Notes{folder.Warnings}}
	for i, occasion := range occasions {
		r.Occasions = append(r.Occasions, SeriesSample{cmp.Or(occasion.Name, fmt.Sprint(i+1)), occasion.Counts})
	}
	return r, r.estimate(o)
}

// FromStudy makes an occasion of each day of the sample.
func (o SchnabelOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	x, err := e.newExperiment(o.Samples, true)
	if err != nil {
		return nil, err
	}
	if x.ledger.OfCarcasses || x.ledger.Undated > 0 {
		return nil, fmt.Errorf("schnabel needs live fish with a date for each row, which sample %s lacks: choose another with --sample, or use petersen", x.ledger.Name())
	}
	// Fish that this sample marked are unknown to the ledger, and are its marks here.
	r := &SchnabelResult{Notes: Notes{slices.DeleteFunc(x.clone().Warnings, func(f finding.Finding) bool { return f.Kind == marks.UnknownRecapture })}}
	var added, unmarked int
	for rest := x.catches; len(rest) > 0; {
		n := max(slices.IndexFunc(rest, func(c catch) bool { return calendar.Day(c.Time) != calendar.Day(rest[0].Time) }), 0)
		today := rest[:cmp.Or(n, len(rest))]
		sample := SeriesSample{calendar.Day(today[0].Time), estimate.Counts{Marked: added + int(math.Round(x.ledger.AtLarge(today[0].Capture)))}}
		for _, c := range today {
			sample.Examined += c.Count
			switch recapture := c.Recapture || c.Marked && c.Entry == nil; {
			case recapture:
				sample.Recaptured += c.Count
				if c.Outcome != study.Released && (c.Entry == nil || c.Entry.Radio == nil) { // the ledger follows the radios
					added -= c.Count
				}
			case c.Outcome != study.Released || c.Entry != nil:
			case c.Fish != "" || o.BatchMarks:
				added += c.Count
			default:
				unmarked += c.Count
			}
		}
		r.Occasions, rest = append(r.Occasions, sample), rest[len(today):]
	}
	if unmarked > 0 && len(x.marks) == 0 && added == 0 {
		return nil, fmt.Errorf("sample %s has no marks: name the fish that it tagged, or give --batch-marks if it marked every one", x.ledger.Name())
	}
	if err := r.estimate(o); err != nil {
		return nil, fmt.Errorf("sample %s: %w", x.ledger.Name(), err)
	}
	widened, err := r.Scale(1, x.marksCV(nil), o.Level)
	r.Headline = headline(r.Method, widened, o.Level)
	return asResult(r, err)
}

func (r *SchnabelResult) estimate(o SchnabelOptions) error {
	var samples []estimate.Counts
	for _, s := range r.Occasions {
		samples, r.Recaptured = append(samples, s.Counts), r.Recaptured+s.Recaptured
	}
	for _, estimator := range []struct {
		name     string
		estimate func([]estimate.Counts, float64) (estimate.Abundance, error)
	}{{"schnabel", estimate.Schnabel}, {"schumacher-eschmeyer", estimate.SchumacherEschmeyer}} {
		a, err := estimator.estimate(samples, o.Level)
		chosen := strings.HasPrefix(estimator.name, cmp.Or(o.Estimator, "schnabel"))
		switch {
		case err != nil && chosen:
			return err
		case err != nil:
			continue
		case chosen:
			r.Headline, r.Estimator = headline("schnabel", a, o.Level), estimator.name
		}
		r.Estimates = append(r.Estimates, SeriesEstimate{estimator.name, a})
	}
	if r.Recaptured < fewRecaptures || math.IsInf(r.Upper, 0) {
		r.warnf(thinData, "with %s on %d occasions the estimate is rough, and may have no upper limit", phrase.Count(r.Recaptured, "recapture"), len(samples))
	}
	return nil
}
