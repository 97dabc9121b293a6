package web

import (
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

// newestShown is as many detections as can be taken in at a glance.
const newestShown = 8

// tally is the season's tags in brief, for the overview and the report.
type tally struct {
	Tagged, Marks, Doubtful int
	Fates, Entries          *figure.Chart
}

type overviewPage struct {
	tally
	Study string
	Rows  int
	Setup progress
	// Heard is set once any fish has been found.
	Heard     bool
	Alerts    []string
	Advised   advised
	Receivers []receiverHealth
	Newest    []engine.Arrival
}

func tallyOf(at *sitting, link func(fate.Fate) string) tally {
	snap := at.snap
	t := tally{Tagged: len(snap.Fish), Doubtful: len(ask(at, question.Review{})), Fates: figure.Fates(snap.Fish, link), Entries: figure.Entries(snap.Season)}
	for i := range snap.Fish {
		if snap.Fish[i].Mark {
			t.Marks++
		}
	}
	return t
}

func (s *server) overview(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "overview")
	if err != nil {
		return err
	}
	snap := at.snap
	status := ask(at, question.Status{})
	page := overviewPage{
		tally: tallyOf(at, fatePath), Study: f.Study, Rows: status.Rows,
		Heard:   slices.ContainsFunc(snap.Fish, func(f season.Fish) bool { return len(f.Track.Encounters) > 0 }),
		Alerts:  alertsOf(status),
		Advised: advise(at), Receivers: healthOf(status, ask(at, question.Coverage{}).Periods), Setup: progressOf(at, status),
	}
	// With many receivers, those in trouble must not be scrolled out of sight.
	slices.SortStableFunc(page.Receivers, func(a, b receiverHealth) int { return b.troubles() - a.troubles() })
	if page.Newest, err = snap.Newest(r.Context(), newestShown); err != nil {
		return err
	}
	f.Title, f.Page = "Overview", page
	return at.show(w, r, "overview", f)
}
