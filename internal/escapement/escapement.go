// Package escapement feeds the estimators, from a study's telemetry and tables or from input files of
// their own, and gives results that the commands, the web pages and NATS queries print alike.
//
// [Of] takes a season, and the methods of [Evidence] estimate from it. The functions whose names end
// in From read an [Input] instead.
package escapement

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
)

// Evidence is what a season's telemetry and tables offer the estimators. It is safe for concurrent use.
type Evidence struct {
	season *season.Season
	study  *study.Study
	// asOf is the last instant that counts; zero for the whole season.
	asOf   time.Time
	fish   []tagged
	byName map[string]*tagged
}

// tagged is a radio-tagged fish with its fate.
type tagged struct{ *season.Fish }

// Of gathers a season's evidence. It is cheap.
func Of(season *season.Season) *Evidence {
	fish := make([]tagged, len(season.Fish))
	for i := range season.Fish {
		fish[i] = tagged{&season.Fish[i]}
	}
	if asOf := season.AsOf; !asOf.IsZero() {
		fish = slices.DeleteFunc(fish, func(f tagged) bool { return f.Released.After(asOf) })
	}
	return newEvidence(season, season.AsOf, fish)
}

func newEvidence(season *season.Season, asOf time.Time, fish []tagged) *Evidence {
	e := &Evidence{season: season, study: season.Study, asOf: asOf, fish: fish, byName: make(map[string]*tagged, len(fish))}
	for i := range fish {
		e.byName[fish[i].Name] = &fish[i]
	}
	return e
}

// happened reports whether a time falls within the evidence. An unknown time does.
func (e *Evidence) happened(t time.Time) bool { return e.asOf.IsZero() || !t.After(e.asOf) }

// taken reports whether the fish was harvested or removed, or lost its tag.
func (f tagged) taken() bool {
	return f.Fate == fate.Harvested || f.Fate == fate.Removed || f.Fate == fate.TagLost
}

// wasMark reports whether the fish is a mark, or was one until it was taken.
func (f tagged) wasMark() bool {
	return f.MarkFor(f.Gone) || f.taken() && f.Gone.IsZero() && !f.Arrived.IsZero()
}

// notBefore is the earliest that the fish can have entered. One that the entry station missed may have
// come in at any time since its release.
func (f tagged) notBefore() time.Time {
	if f.Entered.IsZero() {
		return f.Released
	}
	return f.Entered
}
