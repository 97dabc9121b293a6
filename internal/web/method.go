package web

import (
	"context"
	"errors"
	"math"
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

// outcome is a method's result.
type outcome struct {
	estimate.Abundance
	Warnings []finding.Finding
	// Verdict is a test's conclusion, in a sentence.
	Verdict string
	Timing  *figure.Chart
	// whole is what the command prints as JSON, and brief what it prints for a person.
	whole, brief any
}

// methods are those that run from a study, beside its own estimate.
func methods() []escapement.Method {
	return slices.DeleteFunc(escapement.Methods(), func(m escapement.Method) bool { return m.Options == nil || m.Name == escapement.Default })
}

func methodNames() (names []string) {
	for _, m := range methods() {
		names = append(names, m.Name)
	}
	return names
}

func outcomeOf(ctx context.Context, snap *engine.Snapshot, options escapement.Options) (outcome, error) {
	result, err := options.FromStudy(ctx, escapement.Of(snap.Season))
	if err != nil {
		return outcome{}, err
	}
	o := outcome{Abundance: result.Lead().Abundance, Warnings: result.Warned(), whole: result, brief: result}
	if long, ok := result.(escapement.Briefer); ok {
		o.brief = long.Brief()
	}
	if test, ok := result.(escapement.Concluder); ok {
		o.Verdict = test.Conclusion()
	}
	if populations, ok := result.(*escapement.PopulationsResult); ok {
		o.Timing = figure.RunTiming(populations.Timing)
	}
	return o, nil
}

func (o outcome) estimated() bool { return !math.IsNaN(o.Estimate) }

func (s *server) apiEstimate(w http.ResponseWriter, r *http.Request) error {
	m, found := escapement.Find(r.PathValue("method"))
	if !found || m.Options == nil {
		return notFound(r)
	}
	return ofSeason(s, "estimate", func(r *http.Request, q *query) func(*engine.Snapshot) (any, error) {
		options := m.Options()
		fill(q, options)
		return func(snap *engine.Snapshot) (any, error) {
			o, err := outcomeOf(r.Context(), snap, options)
			if errors.Is(err, escapement.ErrOption) {
				err = refusal{http.StatusBadRequest, err}
			} else if err != nil && statusOf(err) == http.StatusInternalServerError {
				err = refusal{http.StatusUnprocessableEntity, err} // the data allow no estimate
			}
			return o.whole, err
		}
	})(w, r)
}
