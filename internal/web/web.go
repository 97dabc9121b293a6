// Package web serves a study's pages and its JSON API, and writes its report.
//
// It works out nothing of its own: every figure comes from the functions that the commands call.
// Pages are rendered on the server from embedded files, and work without their script.
package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redd-telemetry/redd/internal/service"
)

// Options say who may use the pages. The zero value is for loopback alone.
type Options struct {
	// Token, if set, must be shown by every visitor.
	Token string
	// Hosts are names to answer to. Loopback always is one and, with a Token, so are this computer's name and any address.
	Hosts []string
	// MaxUpload is the most bytes in one request; 0 means 512 MB.
	MaxUpload int64
	// Version is redd's, for the report.
	Version string
	Log     *slog.Logger
}

type server struct {
	Options
	svc   *service.Service
	guard *guard
	// open serves anyone, and guarded only those whom the guard admits.
	open, guarded *http.ServeMux

	changes   atomic.Int64
	receipts  receipts
	estimates estimateCache
	ruling    sync.Mutex
}

// New returns the handler of every page and of the API. It does no work until it is asked something.
func New(svc *service.Service, o Options) http.Handler {
	o.MaxUpload, o.Log = cmp.Or(o.MaxUpload, defaultMaxUpload), cmp.Or(o.Log, slog.Default())
	s := &server{Options: o, svc: svc, guard: newGuard(o), open: http.NewServeMux(), guarded: http.NewServeMux()}
	s.changes.Store(time.Now().UnixNano())
	svc.Watch(func() { s.changes.Add(1) })

	s.open.Handle("GET /static/{name}", s.handle(serveStatic))
	s.open.Handle("POST /login", s.handle(s.login))
	s.open.Handle("POST /logout", s.handle(s.logout))
	s.open.Handle("/", s.handle(s.admit))
	routes := []route{
		{"GET /{$}", s.overview},
		{"GET /fish", s.fishTable},
		{"GET /fish/detail", s.oneFish},
		{"POST /fish/detail", s.overrideFish},
		{"GET /surveys", s.surveys},
		{"POST /surveys", s.upload},
		{"GET /trip", s.trip},
		{"GET /map", s.seasonMap},
		{"GET /stations", s.stations},
		{"GET /estimates", s.estimatesPage},
		{"GET /report", s.report},
		{"GET /events", s.events},
		{"GET /login", func(w http.ResponseWriter, _ *http.Request) error { return seeOther(w, "/") }},
		{"/", s.unrouted},
	}
	for _, r := range append(routes, s.apiRoutes()...) {
		s.guarded.Handle(r.pattern, s.handle(r.handler))
	}
	return s.handle(s.serve)
}

type route struct {
	pattern string
	handler handler
}

func (s *server) serve(w http.ResponseWriter, r *http.Request) error {
	h := w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
	if err := s.guard.check(r); err != nil {
		return err
	}
	s.open.ServeHTTP(w, r)
	return nil
}

func (s *server) admit(w http.ResponseWriter, r *http.Request) error {
	if !s.guard.admits(r) {
		return s.challenge(w, r)
	}
	// An edit saved a moment ago counts, as it does for a command. A broken one is shown on every page.
	_, _ = s.svc.Reload()
	s.guarded.ServeHTTP(w, r)
	return nil
}

// unrouted tells a wrong method from a wrong path.
func (s *server) unrouted(w http.ResponseWriter, r *http.Request) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut} {
		other := r.Clone(r.Context())
		other.Method = method
		if _, pattern := s.guarded.Handler(other); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return notFound(r)
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return refuse(http.StatusMethodNotAllowed, "%s takes %s, not %s", r.URL.Path, strings.Join(allowed, " or "), r.Method)
}

func notFound(r *http.Request) error {
	if isAPI(r) {
		return refuse(http.StatusNotFound, "there is nothing at %s; %s lists what there is", r.URL.Path, apiRoot)
	}
	return refuse(http.StatusNotFound, "there is no page at %s", r.URL.Path)
}
