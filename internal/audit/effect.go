package audit

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// Effect is what an edit does to the study. Its figures are NaN, or nil, where they are unknown.
type Effect struct {
	// Marks are those of the study's estimate or, where it has none, the fish that ended inside.
	Marks         float64 `json:"marks"`
	MarksAfter    float64 `json:"marks_after"`
	Estimate      float64 `json:"estimate"`
	EstimateAfter float64 `json:"estimate_after"`
	FatesChanged  *int    `json:"fates_changed"`
}

func unweighed() Effect {
	return Effect{Marks: math.NaN(), MarksAfter: math.NaN(), Estimate: math.NaN(), EstimateAfter: math.NaN()}
}

// String gives the figures before and after, or nothing if the edit was not tried.
func (e Effect) String() string {
	if e.FatesChanged == nil {
		return ""
	}
	words := []string{phrase.Count(*e.FatesChanged, "fate") + " changed", fmt.Sprintf("%.0f marks for %.0f", e.MarksAfter, e.Marks)}
	switch {
	case math.IsNaN(e.EstimateAfter):
	case math.IsNaN(e.Estimate):
		words = append(words, fmt.Sprintf("an estimate of %.0f where there is none", e.EstimateAfter))
	default:
		words = append(words, fmt.Sprintf("an estimate of %.0f for %.0f", e.EstimateAfter, e.Estimate))
	}
	return strings.Join(words, ", ")
}

// Weigh gives each standing entry the effect of its edit, by analysing the study afresh with the edit made in memory.
// An edit that the study would refuse is withdrawn.
func Weigh(ctx context.Context, st *store.Store, s *season.Season, entries []Entry, progress func(done, total int)) error {
	var tried []*Entry
	for i := range entries {
		if e := &entries[i]; e.Level == Warning && e.Finding.Edits != nil {
			tried = append(tried, e)
		}
	}
	if tried == nil {
		return nil
	}
	marks, estimate := figures(ctx, s)
	for i, e := range tried {
		if progress != nil {
			progress(i, len(tried))
		}
		edited, err := s.Study.With(e.Finding.Edits...)
		if err != nil {
			e.Edit, e.Finding.Edits = "", nil
			e.Message += fmt.Sprintf(" (redd cannot make this edit: %s)", strings.ReplaceAll(err.Error(), "\n", "; "))
			continue
		}
		after, err := engine.New(st, edited).Season(ctx, engine.Options{AsOf: s.AsOf})
		if err != nil {
			return err
		}
		changed := only(after.Fish, func(f season.Fish) bool { return s.Find(f.Name) == nil || s.Find(f.Name).Fate != f.Fate })
		e.Effect = Effect{Marks: marks, Estimate: estimate, FatesChanged: new(len(changed))}
		e.MarksAfter, e.EstimateAfter = figures(ctx, after.Season)
	}
	return ctx.Err()
}

func figures(ctx context.Context, s *season.Season) (marks, estimate float64) {
	if advice, err := escapement.Of(s).Advise(ctx, escapement.AdviceOptions{}); err == nil {
		return float64(advice.Marked), advice.Estimate
	}
	return float64(len(only(s.Fish, func(f season.Fish) bool { return f.Mark }))), math.NaN()
}
