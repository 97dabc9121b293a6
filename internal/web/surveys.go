package web

import (
	"math"
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

type surveysPage struct {
	uploadForm

	Trips []summary.Survey
	// Trip is the one shown, if there is any.
	Trip *summary.Survey
	// Its missing fish are those heard before, and those never.
	Lost, Unheard []summary.MissingFish
	Map           *figure.Chart
	Unplaced      int
	snap          *engine.Snapshot
	Logs          int
}

// NoRiver reports whether the study lacks a river line.
func (p surveysPage) NoRiver() bool { return len(p.snap.Study.River) == 0 }

// TagOf gives a fish's frequency and code.
func (p surveysPage) TagOf(fish string) string { return p.snap.Find(fish).Tag.String() }

func (s *server) surveys(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "surveys")
	if err != nil {
		return err
	}
	page := surveysPage{uploadForm: s.uploadForm(r, at), snap: at.snap, Trips: ask(at, question.Surveys{}), Logs: len(ask(at, question.Files{}))}
	if err := page.choose(r); err != nil {
		return err
	}
	f.Title, f.Page = "Surveys", page
	return at.show(w, r, "surveys", f)
}

// choose shows the survey that was asked for or, by default, the last that found a fish.
func (p *surveysPage) choose(r *http.Request) error {
	name := r.URL.Query().Get("name")
	for i, trip := range p.Trips {
		if trip.Survey == name || name == "" && (trip.Found > 0 || i == 0) {
			p.Trip = &p.Trips[i]
		}
	}
	if p.Trip == nil && name != "" {
		return refuse(http.StatusNotFound, "the study has no survey named %q", name)
	}
	if p.Trip == nil {
		p.Map = figure.Map(p.snap.Study, nil, nil, fishPath)
		return nil
	}
	var fixes []summary.Fix
	for _, fix := range p.Trip.Fixes {
		if fixes = append(fixes, fix.Fix); !hasPosition(fix.Fix) {
			p.Unplaced++
		}
	}
	p.Lost = p.Trip.Absent
	if i := slices.IndexFunc(p.Lost, func(m summary.MissingFish) bool { return m.LastHeard.IsZero() }); i >= 0 {
		p.Lost, p.Unheard = p.Lost[:i], p.Lost[i:]
	}
	paths, err := p.snap.Paths(r.Context(), p.Trip.Start, p.Trip.End)
	p.Map = figure.Map(p.snap.Study, paths, fixes, fishPath)
	return err
}

func hasPosition(fix summary.Fix) bool { return !math.IsNaN(fix.Latitude) }
