// Package escapement answers one question: which estimate is the study's? It feeds the estimators, from a
// season's ledger of marks or from input files of their own, and gives results that every front end prints alike.
//
// [Methods] lists them. [Of] takes a season, and [Evidence.Advise] gives its one estimate, which composition,
// plans and calibrations then divide or quote. The functions whose names end in From read an input instead.
package escapement

import (
	"time"

	"github.com/redd-telemetry/redd/internal/escapement/journey"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
)

// Evidence is what a season's telemetry and tables offer the estimators. It is safe for concurrent use.
type Evidence struct {
	season *season.Season
	study  *study.Study
	// asOf is the last instant that counts; zero for the whole season.
	asOf time.Time
	// until, if set, looks back to an earlier day with the stays as now known.
	until time.Time
	// fish are those that had been released.
	fish []*season.Fish
}

// Of gathers a season's evidence. It is cheap.
func Of(s *season.Season) *Evidence {
	return &Evidence{season: s, study: s.Study, asOf: s.AsOf, fish: journey.Released(s)}
}

// happened reports whether a time falls within the evidence. An unknown time does.
func (e *Evidence) happened(t time.Time) bool { return e.asOf.IsZero() || !t.After(e.asOf) }
