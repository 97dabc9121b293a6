package web

import (
	"net/http"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

const (
	hitsPerPage = 25
	// mostEvents keeps the page of a fish that milled for weeks readable. The first and last half of them are shown.
	mostEvents = 80
	// mostRowsForWhy take about a second to search for a tag's near misses. A larger study does so only when asked.
	mostRowsForWhy = 500_000
)

type fishPage struct {
	fishRow
	TrackChart, Places, Map *figure.Chart

	// Events is the timeline, or its start where LaterEvents is its end and EventsOmitted lie between.
	Events, LaterEvents []summary.Event
	EventsOmitted       int

	// Rejected is nil unless it was asked for.
	Rejected *rejectedHits

	Stays []summary.StayRow
	Marks []marks.Row
	// Why is nil where it must be asked for.
	Why *why

	Overrides []question.Override
	Fates     []fate.Fate
	Receivers []string
	// NextDoubtful names the next fish to review, if there is one.
	NextDoubtful string
}

// why is what was logged on a fish's tag and near it, and who was listening.
type why struct {
	Answer []string
	Tables []grid
}

type rejectedHits struct {
	Reasons []reasonCount
	Rows    []engine.Detection
	Paging  paging
	// places has one hit for each place and hour.
	places []figure.Hit
}

type reasonCount struct {
	Reason string
	Count  int
}

func findFish(snap *engine.Snapshot, name string) (*season.Fish, error) {
	if fish := snap.Find(name); fish != nil {
		return fish, nil
	}
	return nil, refuse(http.StatusNotFound, "the study has no fish named %q", name)
}

func (s *server) oneFish(w http.ResponseWriter, r *http.Request) error {
	name, page := r.URL.Query().Get("name"), fishPage{}
	f, at, err := s.begin(r, "fish")
	if err != nil {
		return err
	}
	snap := at.snap
	if page.Fish, err = findFish(snap, name); err != nil {
		return err
	}
	page.Events = ask(at, question.Timeline{Fish: name})
	var rejected []figure.Hit
	if r.URL.Query().Has("rejected") {
		if page.Rejected, err = listRejected(r, snap, name); err != nil {
			return err
		}
		rejected = page.Rejected.places
	}
	page.TrackChart, page.Places = figure.Track(snap.Study, page.Events, rejected), figure.Places(snap.Study, page.Events, rejected)
	if fixes := ask(at, question.Fixes{Fish: name}); slices.ContainsFunc(fixes, hasPosition) {
		page.Map = figure.Map(snap.Study, nil, fixes, noLink[string])
	}
	if n := len(page.Events); n > mostEvents {
		page.Events, page.LaterEvents, page.EventsOmitted = page.Events[:mostEvents/2], page.Events[n-mostEvents/2:], n-mostEvents
	}
	page.Doubts, page.Overrides, page.Fates = summary.Doubts(page.Fish), ask(at, question.Overrides{Fish: name}), fate.All()
	page.Receivers, page.NextDoubtful = snap.Effort.Receivers(), nextDoubtful(ask(at, question.Review{}), name)
	page.Stays = ask(at, question.Stays{Fish: name})
	ledger, _ := try(at, question.Marks{}) // there is none until there is a sample
	page.Marks = slices.DeleteFunc(ledger, func(row marks.Row) bool { return row.Fish != name })
	if r.URL.Query().Has("why") || ask(at, question.Status{}).Rows <= mostRowsForWhy {
		if answer := ask(at, question.Why{Subject: name}); answer != nil {
			page.Why = &why{answer.Answer, gridsOf(answer.Why, "tag", "answer", "fish")}
		}
	}
	f.Title, f.Page = "Fish "+name, page
	return at.show(w, r, "onefish", f)
}

// nextDoubtful follows the review's order, from its start if this fish is not in it.
func nextDoubtful(review []summary.Doubt, after string) string {
	next := slices.IndexFunc(review, func(d summary.Doubt) bool { return d.Fish == after }) + 1
	if len(review) == 0 || review[next%len(review)].Fish == after {
		return ""
	}
	return review[next%len(review)].Fish
}

// listRejected counts all of a fish's rejected rows, and keeps one page of them.
func listRejected(r *http.Request, snap *engine.Snapshot, fish string) (*rejectedHits, error) {
	hits, total, first := &rejectedHits{}, 0, pageAsked(r)*hitsPerPage
	err := snap.Detections(r.Context(), engine.Filter{Fish: fish, Verdict: engine.Rejected}, func(d engine.Detection) error {
		// Starting afresh at each page leaves the last one where a later was asked for.
		if total <= first && total%hitsPerPage == 0 {
			hits.Rows = hits.Rows[:0]
		}
		if total++; len(hits.Rows) < hitsPerPage {
			hits.Rows = append(hits.Rows, d)
		}
		i := slices.IndexFunc(hits.Reasons, func(c reasonCount) bool { return c.Reason == d.Reason })
		if i < 0 {
			i, hits.Reasons = len(hits.Reasons), append(hits.Reasons, reasonCount{Reason: d.Reason})
		}
		hits.Reasons[i].Count++
		// A row with no place has a false date or lies outside the study, and would squash the plot.
		n := len(hits.places)
		if d.Station+d.Survey != "" && (n == 0 || hits.places[n-1].Station != d.Station || d.Time.Sub(hits.places[n-1].Time).Abs() > time.Hour) {
			hits.places = append(hits.places, figure.Hit{Time: d.Time, Station: d.Station})
		}
		return nil
	})
	slices.SortStableFunc(hits.Reasons, func(a, b reasonCount) int { return b.Count - a.Count })
	hits.Paging = newPaging(r, total, hitsPerPage)
	return hits, err
}
