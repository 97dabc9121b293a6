package web

import (
	"context"
	"errors"
	"math"
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/analysis"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/figure"
)

// method is one of `redd estimate`, as far as it can run from a study.
type method struct {
	Name, Title string
	// About says what it estimates, and what it takes for granted.
	About string
	// abundance marks those that estimate the run, and so can stand side by side.
	abundance bool
	// prepare reads the method's options.
	prepare func(*query) estimator
}

type estimator func(context.Context, *analysis.Season) (outcome, error)

// outcome is a method's result.
type outcome struct {
	estimate.Abundance
	Warnings []string
	// Verdict is a test's conclusion, in a sentence.
	Verdict string
	Timing  *figure.Chart
	// whole is what the command prints as JSON, and brief what it prints for a person.
	whole, brief any
}

func methods() []method {
	return []method{
		{"petersen", "Petersen (Chapman)", "The marks over their share of one second sample. It assumes that marked and unmarked fish are as likely to be caught.", true,
			fromEvidence((*escapement.Evidence).Petersen)},
		{"stratified", "Stratified (Darroch)", "The same, allowing capture to differ by time or place. It needs several recaptures in each stratum.", true,
			fromEvidence((*escapement.Evidence).Stratified)},
		{"closed", "Closed models (Otis)", "The fish present, from repeated samples, if none came or went between them.", true, fromHistories(escapement.CaptureClosed)},
		{"huggins", "Closed models (Huggins)", "The same, conditional on the fish that were caught.", true, fromHistories(escapement.CaptureHuggins)},
		{"popan", "Open models (POPAN)", "The fish present on at least one sampling day, allowing for entries and deaths. Its details give the gross escapement too.", true,
			fromHistories(escapement.CapturePOPAN)},
		{"populations", "Populations", "Every population that passed the tagging site, from the tags' destinations, catch, effort and weir counts.", true, preparePopulations},
		{"auc", "Area under the curve", "Fish-days from repeated live counts, over the residence time. It depends on the share of fish that observers see.", true,
			fromEvidence((*escapement.Evidence).AUC)},

		{"composition", "Composition", "The Petersen estimate divided by age, sex and origin.", false, fromEvidence((*escapement.Evidence).Composition)},
		{"hatchery", "Hatchery fish", "Their number in the run, from coded-wire tags.", false, fromEvidence((*escapement.Evidence).Hatchery)},
		{"plan", "Sampling plan", "How many fish to examine to reach the target CV.", false, fromEvidence((*escapement.Evidence).Plan)},
		{"cjs", "Survival (CJS)", "Apparent survival for a day, from repeated samples.", false, fromHistories(escapement.CaptureCJS)},
		{"closure", "Closure tests", "Whether fish came or went between samples.", false, fromHistories(escapement.CaptureClosure)},
		{"fit", "Goodness of fit", "Whether the open models fit the recaptures.", false, fromHistories(escapement.CaptureFit)},
	}
}

func methodNames() (names []string) {
	for _, m := range methods() {
		names = append(names, m.Name)
	}
	return names
}

// headlined is any result of the escapement package.
type headlined interface {
	Lead() escapement.Headline
	Warned() []string
}

func outcomeOf[R headlined](result R, err error) (outcome, error) {
	if err != nil {
		return outcome{}, err
	}
	return outcome{Abundance: result.Lead().Abundance, Warnings: result.Warned(), whole: result, brief: result}, nil
}

func fromEvidence[O any, R headlined](run func(*escapement.Evidence, O) (R, error)) func(*query) estimator {
	return func(q *query) estimator {
		options := flags[O](q)
		return func(_ context.Context, season *analysis.Season) (outcome, error) {
			return outcomeOf(run(escapement.Of(season), options))
		}
	}
}

func preparePopulations(q *query) estimator {
	options := flags[escapement.PopulationsOptions](q)
	return func(ctx context.Context, season *analysis.Season) (outcome, error) {
		result, err := escapement.Of(season).Populations(ctx, options)
		o, err := outcomeOf(result, err)
		if err == nil {
			o.Timing = figure.RunTiming(result.Timing)
		}
		return o, err
	}
}

// historyFlags are those of the commands that work on encounter histories, less the ones about files.
type historyFlags struct {
	Sample, Covariates []string
	By                 string
	Days               uint16
	Telemetry          string `enum:"auto,on,off" default:"auto"`
	Seed               uint64 `default:"1"`
}

type modelFlags struct {
	Model  []string `sep:"none"`
	CHat   float64  `name:"c-hat"`
	LeadIn float64
	Level  float64 `default:"0.95"`
}

func fromHistories(m escapement.CaptureMethod) func(*query) estimator {
	return func(q *query) estimator {
		h, models := flags[historyFlags](q), modelFlags{}
		if m != escapement.CaptureClosure && m != escapement.CaptureFit {
			models = flags[modelFlags](q)
		}
		return func(ctx context.Context, season *analysis.Season) (outcome, error) {
			in, err := escapement.NewCaptureInput(season, m, escapement.CaptureOptions{
				Samples: h.Sample, By: h.By, Covariates: h.Covariates, Days: int(h.Days), Telemetry: h.Telemetry, Seed: h.Seed,
			})
			if err != nil {
				return outcome{}, err
			}
			return runHistories(ctx, in, m, capture.Options{Models: models.Model, CHat: models.CHat, LeadIn: models.LeadIn, Level: models.Level, Seed: h.Seed})
		}
	}
}

func runHistories(ctx context.Context, in *escapement.CaptureInput, m escapement.CaptureMethod, o capture.Options) (outcome, error) {
	switch m {
	case escapement.CaptureClosure:
		r, err := in.Closure()
		if err != nil {
			return outcome{}, err
		}
		return outcome{Verdict: r.Verdict, Warnings: r.Warnings, whole: r, brief: r}, nil
	case escapement.CaptureFit:
		r, err := in.Fit()
		if err != nil {
			return outcome{}, err
		}
		return outcome{Verdict: r.Verdict, Warnings: r.Warnings, whole: r, brief: r}, nil
	}
	r, err := in.Estimate(ctx, m, o)
	if errors.Is(err, capture.ErrOption) {
		return outcome{}, refusal{http.StatusBadRequest, err}
	} else if err != nil {
		return outcome{}, err
	}
	a := estimate.Abundance{Estimate: r.Estimate, SE: r.SE, Lower: r.Lower, Upper: r.Upper}
	return outcome{Abundance: a, Warnings: r.Warnings, whole: r, brief: r.Summary()}, nil
}

func (o outcome) estimated() bool { return !math.IsNaN(o.Estimate) }

func (s *server) apiEstimate(w http.ResponseWriter, r *http.Request) error {
	name, prepare := r.PathValue("method"), fromEvidence((*escapement.Evidence).Advise)
	if i := slices.Index(methodNames(), name); i >= 0 {
		prepare = methods()[i].prepare
	} else if name != "" && name != "advise" {
		return notFound(r)
	}
	return ofSeason(s, "estimate", func(r *http.Request, q *query) func(*analysis.Season) (any, error) {
		run := prepare(q)
		return func(season *analysis.Season) (any, error) {
			o, err := run(r.Context(), season)
			if err != nil && statusOf(err) == http.StatusInternalServerError {
				err = refusal{http.StatusUnprocessableEntity, err} // the data allow no estimate
			}
			return o.whole, err
		}
	})(w, r)
}
