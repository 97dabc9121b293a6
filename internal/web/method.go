package web

import (
	"context"
	"errors"
	"math"
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/web/figure"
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

type estimator func(context.Context, *engine.Snapshot) (outcome, error)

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
		{"closed", "Closed models (Otis)", "The fish present, from repeated samples, if none came or went between them.", true, fromModels(escapement.CaptureClosed)},
		{"huggins", "Closed models (Huggins)", "The same, conditional on the fish that were caught.", true, fromModels(escapement.CaptureHuggins)},
		{"popan", "Open models (POPAN)", "The fish present on at least one sampling day, allowing for entries and deaths. Its details give the gross escapement too.", true,
			fromModels(escapement.CapturePOPAN)},
		{"populations", "Populations", "Every population that passed the tagging site, from the tags' destinations, catch, effort and weir counts.", true, preparePopulations},
		{"auc", "Area under the curve", "Fish-days from repeated live counts, over the residence time. It depends on the share of fish that observers see.", true,
			fromEvidence((*escapement.Evidence).AUC)},

		{"composition", "Composition", "The Petersen estimate divided by age, sex and origin.", false, fromEvidence((*escapement.Evidence).Composition)},
		{"hatchery", "Hatchery fish", "Their number in the run, from coded-wire tags.", false, fromEvidence((*escapement.Evidence).Hatchery)},
		{"plan", "Sampling plan", "How many fish to examine to reach the target CV.", false, fromEvidence((*escapement.Evidence).Plan)},
		{"cjs", "Survival (CJS)", "Apparent survival for a day, from repeated samples.", false, fromModels(escapement.CaptureCJS)},
		{"closure", "Closure tests", "Whether fish came or went between samples.", false, fromTest(escapement.CaptureClosure, (*escapement.CaptureInput).Closure)},
		{"fit", "Goodness of fit", "Whether the open models fit the recaptures.", false, fromTest(escapement.CaptureFit, (*escapement.CaptureInput).Fit)},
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
		return func(_ context.Context, snap *engine.Snapshot) (outcome, error) {
			return outcomeOf(run(escapement.Of(snap.Season), options))
		}
	}
}

func preparePopulations(q *query) estimator {
	options := flags[escapement.PopulationsOptions](q)
	return func(ctx context.Context, snap *engine.Snapshot) (outcome, error) {
		result, err := escapement.Of(snap.Season).Populations(ctx, options)
		o, err := outcomeOf(result, err)
		if err == nil {
			o.Timing = figure.RunTiming(result.Timing)
		}
		return o, err
	}
}

// historyUse estimates from encounter histories, or tests them.
type historyUse func(context.Context, *escapement.CaptureInput) (outcome, error)

// fromHistories builds the histories that a method works on, and then calls what ask made of the other parameters.
func fromHistories(m escapement.CaptureMethod, ask func(*query) historyUse) func(*query) estimator {
	return func(q *query) estimator {
		options, run := flags[escapement.CaptureOptions](q), ask(q)
		return func(ctx context.Context, snap *engine.Snapshot) (outcome, error) {
			in, err := escapement.Of(snap.Season).CaptureInput(m, options)
			if err != nil {
				return outcome{}, err
			}
			return run(ctx, in)
		}
	}
}

func fromModels(m escapement.CaptureMethod) func(*query) estimator {
	return fromHistories(m, func(q *query) historyUse {
		models, residence := flags[escapement.ModelOptions](q), escapement.ResidenceOptions{}
		if m == escapement.CapturePOPAN {
			residence = flags[escapement.ResidenceOptions](q)
		}
		return func(ctx context.Context, in *escapement.CaptureInput) (outcome, error) {
			r, err := in.Estimate(ctx, m, models, residence)
			if err != nil {
				return outcome{}, err
			}
			a := estimate.Abundance{Estimate: r.Estimate, SE: r.SE, Lower: r.Lower, Upper: r.Upper}
			return outcome{Abundance: a, Warnings: r.Warnings, whole: r, brief: r.Summary()}, nil
		}
	})
}

// concluded is the result of a test.
type concluded interface {
	Conclusion() string
	Warned() []string
}

func fromTest[R concluded](m escapement.CaptureMethod, test func(*escapement.CaptureInput) (R, error)) func(*query) estimator {
	return fromHistories(m, func(*query) historyUse {
		return func(_ context.Context, in *escapement.CaptureInput) (outcome, error) {
			r, err := test(in)
			if err != nil {
				return outcome{}, err
			}
			return outcome{Verdict: r.Conclusion(), Warnings: r.Warned(), whole: r, brief: r}, nil
		}
	})
}

func (o outcome) estimated() bool { return !math.IsNaN(o.Estimate) }

func (s *server) apiEstimate(w http.ResponseWriter, r *http.Request) error {
	name, prepare := r.PathValue("method"), fromEvidence((*escapement.Evidence).Advise)
	if i := slices.Index(methodNames(), name); i >= 0 {
		prepare = methods()[i].prepare
	} else if name != "" && name != "advise" {
		return notFound(r)
	}
	return ofSeason(s, "estimate", func(r *http.Request, q *query) func(*engine.Snapshot) (any, error) {
		run := prepare(q)
		return func(snap *engine.Snapshot) (any, error) {
			o, err := run(r.Context(), snap)
			if errors.Is(err, capture.ErrOption) {
				err = refusal{http.StatusBadRequest, err}
			} else if err != nil && statusOf(err) == http.StatusInternalServerError {
				err = refusal{http.StatusUnprocessableEntity, err} // the data allow no estimate
			}
			return o.whole, err
		}
	})(w, r)
}
