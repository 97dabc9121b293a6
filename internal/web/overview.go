package web

import (
	"net/http"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/summary"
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
	Study          string
	Rows, Stations int
	// Heard is set once any fish has been found, and Sampled once any has been examined for marks.
	Heard, Sampled bool
	Warnings       []string
	Alerts         []string
	Advised        advised
	Receivers      []receiverHealth
	Newest         []engine.Arrival
}

func tallyOf(snap *engine.Snapshot, link func(fate.Fate) string) tally {
	t := tally{Tagged: len(snap.Fish), Doubtful: len(summary.Review(snap.Season)), Fates: figure.Fates(snap.Fish, link), Entries: figure.Entries(snap.Season)}
	for i := range snap.Fish {
		if snap.Fish[i].Mark {
			t.Marks++
		}
	}
	return t
}

func (s *server) overview(w http.ResponseWriter, r *http.Request) error {
	f, snap, err := s.begin(r, "overview")
	if err != nil {
		return err
	}
	status, err := s.svc.Status(r.Context(), time.Now())
	if err != nil {
		return err
	}
	page := overviewPage{
		tally: tallyOf(snap, fatePath), Study: f.Study, Rows: status.Rows, Stations: len(snap.Study.Stations), Sampled: len(snap.Study.Captures) > 0,
		Heard:    slices.ContainsFunc(snap.Fish, func(f season.Fish) bool { return len(f.Track.Encounters) > 0 }),
		Warnings: slices.Concat(snap.Study.Warnings, finding.Sentences(snap.Findings)), Alerts: alertsOf(status),
		Advised: advise(r.Context(), snap), Receivers: healthOf(status),
	}
	// With many receivers, those in trouble must not be scrolled out of sight.
	slices.SortStableFunc(page.Receivers, func(a, b receiverHealth) int { return len(b.Alerts) - len(a.Alerts) })
	if page.Newest, err = snap.Newest(r.Context(), newestShown); err != nil {
		return err
	}
	f.Title, f.Page = "Overview", page
	return render(w, r, http.StatusOK, "overview", f)
}
