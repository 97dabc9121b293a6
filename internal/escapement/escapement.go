// Package escapement feeds the estimators, from a study's telemetry and tables or from input files of
// their own, and gives results that the commands, the web pages and NATS queries print alike.
package escapement

import (
	"time"

	"github.com/redd-telemetry/redd/internal/study"
)

// Evidence is what a season's telemetry and tables offer the estimators. It is safe for concurrent use.
type Evidence struct {
	study *study.Study
	// asOf is zero for the whole season.
	asOf   time.Time
	fish   []tagged
	byName map[string]*tagged
}

// tagged is what the estimators need of a radio-tagged fish.
type tagged struct {
	study.Fish
	fate string
	// mark is set for a fish that is alive or dead inside.
	mark bool
	// lost is set for one that was harvested or removed or lost its tag, left for one that went out again,
	// and outside for any that ended outside the study area.
	lost, left, outside bool
	// since is when it was first known inside, and notBefore the earliest that it can have entered.
	since, notBefore time.Time
	// gone is when it was lost, left or died.
	gone time.Time
	area string
	// residence is in days.
	residence float64
}

func newEvidence(s *study.Study, asOf time.Time, fish []tagged) *Evidence {
	e := &Evidence{study: s, asOf: asOf, fish: fish, byName: make(map[string]*tagged, len(fish))}
	for i := range fish {
		e.byName[fish[i].Name] = &fish[i]
	}
	return e
}

// happened reports whether a time falls within the evidence. An unknown time does.
func (e *Evidence) happened(t time.Time) bool { return e.asOf.IsZero() || t.Before(e.asOf) }

// tables reads the study folder's own tables for a method.
func (e *Evidence) tables(notes *Notes) *tables { return &tables{dir: e.study.Dir, notes: notes} }
