package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

const apiRoot = "/api/v1"

// endpoint is a line of the API's own index.
type endpoint struct {
	Method  string `json:"method"`
	Path    string `json:"path"`
	About   string `json:"about"`
	handler handler
}

func (s *server) endpoints() []endpoint {
	get := func(path, about string, h handler) endpoint {
		return endpoint{http.MethodGet, apiRoot + path, about, h}
	}
	return []endpoint{
		get("/fates", "Each fish's fate.", ofSeason(s, "fates", always(summary.Fates))),
		get("/review", "The fish whose fates are in doubt.", ofSeason(s, "review", always(summary.Review))),
		get("/timeline", "The events of ?fish=NAME.", ofSeason(s, "timeline", askTimeline)),
		get("/timeline/{fish}", "The same.", ofSeason(s, "timeline", askTimeline)),
		get("/detections", "Every stored row with its verdict, unless filtered.", s.apiDetections),
		get("/fixes", "Where each survey found each fish.", ofSeason(s, "fixes", askFixes)),
		get("/surveys", "What each survey found and missed.", ofSeason(s, "surveys", always(summary.Surveys))),
		get("/residence", "How long the marks lived after entering.", ofSeason(s, "residence", askResidence)),
		get("/histories", "Each fish's encounter history.", s.apiHistories),
		get("/stations", "Passage timing, travel and efficiency.", ofSeason(s, "stations", always(summary.StationsOf))),
		get("/coverage", "When each receiver was listening.", ofSeason(s, "coverage", askCoverage)),
		get("/coverage/summary", "Each receiver's hours, noise and false rate.", ofSeason(s, "receivers", askSummaries)),
		get("/estimate", "The estimate that the data support, with the tests that chose it.", s.apiEstimate),
		get("/estimate/{method}", "One of: "+strings.Join(methodNames(), ", ")+".", s.apiEstimate),
		get("/status", "What the study holds, and what needs attention.", s.apiStatus),
		get("/files", "The imported logs.", s.apiFiles),
		get("/overrides", "The rulings on fish.", s.apiOverrides),
		{http.MethodPost, apiRoot + "/overrides", "Add a ruling.", s.apiOverride},
		{http.MethodPost, apiRoot + "/import", "Import the logs of a multipart form, or a body that is one log.", s.apiImport},
		{http.MethodPut, apiRoot + "/import", "The same.", s.apiImport},
	}
}

func (s *server) apiRoutes() []route {
	endpoints := s.endpoints()
	index := func(w http.ResponseWriter, r *http.Request) error {
		return reply(w, r, shape{format: output.JSON}, endpoints)
	}
	routes := []route{{"GET " + apiRoot, index}, {"GET " + apiRoot + "/{$}", index}}
	for _, e := range endpoints {
		routes = append(routes, route{e.Method + " " + e.Path, e.handler})
	}
	return routes
}

// question reads its parameters, and returns what will answer it. So a wrong call costs no analysis.
type question[T any] func(*http.Request, *query) func(*engine.Snapshot) (T, error)

// always makes a question of something that takes no parameters and cannot fail.
func always[T any](answer func(*season.Season) T) question[T] {
	return func(*http.Request, *query) func(*engine.Snapshot) (T, error) {
		return func(snap *engine.Snapshot) (T, error) { return answer(snap.Season), nil }
	}
}

// ofSeason serves a question about the season, now or as_of a time.
func ofSeason[T any](s *server, name string, ask question[T]) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		q := queryOf(r)
		sh, asOf, answer := shapeOf(q, name), q.asOf(s.svc.Study()), ask(r, q)
		if err := q.done(); err != nil {
			return err
		}
		snap, err := s.svc.Season(r.Context(), engine.Options{AsOf: asOf})
		if err != nil {
			return err
		}
		result, err := answer(snap)
		if err != nil {
			return err
		}
		warn(w, slices.Concat(snap.Study.Warnings, finding.Sentences(snap.Findings)))
		return reply(w, r, sh, result)
	}
}

// check refuses a filter that names what the study does not have.
func check(snap *engine.Snapshot, f engine.Filter) error {
	if err := snap.Check(f); err != nil {
		return refusal{http.StatusNotFound, err}
	}
	return nil
}

func askTimeline(r *http.Request, q *query) func(*engine.Snapshot) ([]summary.Event, error) {
	fish := cmp.Or(r.PathValue("fish"), q.text("fish"))
	if fish == "" {
		q.failf("name a fish, as in %s/timeline?fish=NAME", apiRoot)
	}
	return func(snap *engine.Snapshot) ([]summary.Event, error) {
		if _, err := findFish(snap, fish); err != nil {
			return nil, err
		}
		return summary.Timeline(snap.Season, fish)
	}
}

func askFixes(_ *http.Request, q *query) func(*engine.Snapshot) ([]summary.Fix, error) {
	f := engine.Filter{Fish: q.text("fish"), Survey: q.text("survey")}
	return func(snap *engine.Snapshot) ([]summary.Fix, error) {
		return slices.DeleteFunc(summary.Fixes(snap.Season), func(fix summary.Fix) bool {
			return f.Survey != "" && fix.Survey != f.Survey || f.Fish != "" && fix.Fish != f.Fish
		}), check(snap, f)
	}
}

func askResidence(_ *http.Request, q *query) func(*engine.Snapshot) (summary.Residence, error) {
	by := q.text("by")
	return func(snap *engine.Snapshot) (summary.Residence, error) {
		residence, err := summary.ResidenceOf(snap.Season, by)
		if err != nil {
			err = refusal{http.StatusUnprocessableEntity, err}
		}
		return residence, err
	}
}

// apiHistories gives what the command does: the list of histories, unless another table is asked for.
func (s *server) apiHistories(w http.ResponseWriter, r *http.Request) error {
	return ofSeason(s, "histories", func(_ *http.Request, q *query) func(*engine.Snapshot) (any, error) {
		options, table := flags[summary.HistoryOptions](q), q.text("table")
		return func(snap *engine.Snapshot) (any, error) {
			result, err := summary.HistoriesOf(snap.Season, options)
			warn(w, result.Warnings)
			switch {
			case err != nil:
				return nil, refusal{http.StatusUnprocessableEntity, err}
			case table == "":
				return result.Histories, nil
			}
			return result, nil
		}
	})(w, r)
}

func askCoverage(_ *http.Request, q *query) func(*engine.Snapshot) ([]effort.Period, error) {
	f := engine.Filter{Receiver: q.text("receiver")}
	return func(snap *engine.Snapshot) ([]effort.Period, error) {
		return slices.DeleteFunc(snap.Effort.Periods(), func(p effort.Period) bool { return f.Receiver != "" && p.Receiver != f.Receiver }), check(snap, f)
	}
}

func askSummaries(r *http.Request, _ *query) func(*engine.Snapshot) ([]engine.Receiver, error) {
	return func(snap *engine.Snapshot) ([]engine.Receiver, error) { return snap.Summaries(r.Context()) }
}

func (s *server) detectionFilter(q *query) engine.Filter {
	st := s.svc.Study()
	f := engine.Filter{
		Fish: q.text("fish"), Receiver: q.text("receiver"), Station: q.text("station"), Survey: q.text("survey"),
		Verdict: engine.Verdict(q.choice("verdict", "", string(engine.Confirmed), string(engine.Provisional), string(engine.Rejected))),
		From:    q.time("from", st, false), To: q.time("to", st, true),
	}
	if q.text("code") != "" {
		f.Code = new(int32(q.count("code")))
	}
	if text := q.text("frequency"); text != "" {
		var err error
		if f.Frequency, err = decode.ParseFrequency(text); err != nil {
			q.failf("frequency: %w", err)
		}
	}
	return f
}

var errEnough = errors.New("the limit is reached")

// apiDetections streams its rows, since there can be millions.
func (s *server) apiDetections(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	sh, filter, limit := shapeOf(q, "detections"), s.detectionFilter(q), q.count("limit")
	if sh.table != "" {
		q.failf("this result has no table %q", sh.table)
	}
	if err := q.done(); err != nil {
		return err
	}
	snap, err := s.svc.Engine().Season(r.Context(), engine.Options{})
	if err != nil {
		return err
	}
	if err := check(snap, filter); err != nil {
		return err
	}
	sh.announce(w)
	body := compressed(w, r)
	list, listed := output.NewList[engine.Detection](body, sh.format), 0
	err = snap.Detections(r.Context(), filter, func(d engine.Detection) error {
		if listed++; limit > 0 && listed > limit {
			return errEnough
		}
		return list.Add(d)
	})
	if err == nil || errors.Is(err, errEnough) {
		err = errors.Join(list.Close(), body.Close())
	}
	if err != nil {
		if r.Context().Err() == nil {
			s.Log.Error("a list of detections was cut short", "error", err)
		}
		// The status has been sent. Breaking the connection keeps a part of the list from passing for the whole.
		panic(http.ErrAbortHandler)
	}
	return nil
}

// replyPlain answers a request that has no parameters but its shape.
func replyPlain[T any](w http.ResponseWriter, r *http.Request, name string, result T) error {
	q := queryOf(r)
	sh := shapeOf(q, name)
	if err := q.done(); err != nil {
		return err
	}
	return reply(w, r, sh, result)
}

func (s *server) apiStatus(w http.ResponseWriter, r *http.Request) error {
	status, err := s.svc.Status(r.Context(), time.Now())
	if err != nil {
		return err
	}
	return replyPlain(w, r, "status", status)
}

func (s *server) apiFiles(w http.ResponseWriter, r *http.Request) error {
	return replyPlain(w, r, "files", s.svc.Files())
}

func (s *server) apiOverrides(w http.ResponseWriter, r *http.Request) error {
	return replyPlain(w, r, "overrides", overridesOf(s.svc.Study(), ""))
}

func (s *server) apiOverride(w http.ResponseWriter, r *http.Request) error {
	typed, err := readRuling(w, r)
	if err != nil {
		return err
	}
	saved, err := s.saveRuling(typed)
	if err == nil {
		writeJSON(w, http.StatusCreated, saved)
	}
	return err
}

func (s *server) apiImport(w http.ResponseWriter, r *http.Request) error {
	report, err := s.importRequest(w, r)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(report.Files, func(f service.ImportedFile) bool { return f.Error != "" })
	if i < 0 {
		writeJSON(w, http.StatusOK, report)
		return nil
	}
	writeJSON(w, http.StatusUnprocessableEntity, struct {
		failure
		service.ImportReport
	}{failure{fmt.Sprintf("%d of %d files refused; %s: %s", report.Refused, len(report.Files), report.Files[i].File, report.Files[i].Error)}, report})
	return nil
}
