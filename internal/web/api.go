package web

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
)

const apiRoot = "/api/v1"

// endpoint is a line of the API's own index.
type endpoint struct {
	Method  string `json:"method"`
	Path    string `json:"path"`
	About   string `json:"about"`
	handler handler
}

// endpoints has a route for each question, and those that change the study.
func (s *server) endpoints() (all []endpoint) {
	for _, q := range question.List() {
		all = append(all, endpoint{http.MethodGet, apiRoot + "/" + q.Name, q.Summary, s.answer(q.Name, nil)})
	}
	return append(all, []endpoint{
		{http.MethodGet, apiRoot + "/timeline/{fish}", "The same as /timeline?fish=NAME.",
			s.answer("timeline", func(r *http.Request, q *query) { q.values.Set("fish", r.PathValue("fish")) })},
		{http.MethodGet, apiRoot + "/coverage/summary", "The same as /coverage?summary.",
			s.answer("coverage", func(_ *http.Request, q *query) { q.values.Set("summary", "true") })},
		{http.MethodGet, apiRoot + "/export", "The study as a file, in the format xlsx, actel or movebank.", s.apiExport},
		{http.MethodPost, apiRoot + "/overrides", "Add a ruling.", s.apiOverride},
		{http.MethodPost, apiRoot + "/import", "Import the logs of a multipart form, or a body that is one log.", s.apiImport},
		{http.MethodPut, apiRoot + "/import", "The same.", s.apiImport},
	}...)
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

// answer serves the named question with the very bytes that its command prints.
// fromPath, if set, adds the parameters that the route's path stands for.
func (s *server) answer(name string, fromPath func(*http.Request, *query)) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		q, _ := question.Find(name)
		parameters := queryOf(r)
		if fromPath != nil {
			fromPath(r, parameters)
		}
		return s.serveAnswer(w, r, q, parameters)
	}
}

func (s *server) apiExport(w http.ResponseWriter, r *http.Request) error {
	q, parameters := question.Of(&question.Export{Version: s.Version}), queryOf(r)
	if q.Name = s.svc.Study().Name; !parameters.values.Has("format") {
		parameters.values.Set("format", string(output.XLSX))
	}
	return s.serveAnswer(w, r, q, parameters)
}

func (s *server) serveAnswer(w http.ResponseWriter, r *http.Request, q question.Question, parameters *query) error {
	sh := shapeOf(parameters, q)
	if err := cmp.Or(parameters.fault, q.Fill(parameters.rest())); err != nil {
		return err
	}
	answer, err := q.Ask(r.Context(), question.Inquiry{Service: s.svc, Format: sh.format, Table: sh.table})
	if w.Header()[question.WarningHeader] = question.Headers(answer.Findings); err != nil {
		return err
	}
	return stream(w, r, sh, answer.Result)
}

func (s *server) apiImport(w http.ResponseWriter, r *http.Request) error {
	report, _, err := s.importRequest(w, r, false)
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
