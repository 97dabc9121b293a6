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

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/web/access"
)

// Options say who may use the pages. The zero value is for loopback alone.
type Options struct {
	// Gate says what each visitor may do. With none, all may do anything.
	Gate *access.Gate
	// Hosts are names to answer to. Loopback always is one and, with a token, so are this computer's name and any address.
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
	estimates perSeason[*estimates]
	checks    perSeason[[]audit.Entry]
	waiting   waitingSheet
	// ruling is held so that the last override is the one that a reply of the API describes.
	ruling sync.Mutex
}

func newServer(svc *service.Service, o Options) *server {
	o.MaxUpload, o.Log, o.Gate = cmp.Or(o.MaxUpload, defaultMaxUpload), cmp.Or(o.Log, slog.Default()), cmp.Or(o.Gate, access.New(access.Tokens{}, ""))
	return &server{Options: o, svc: svc, guard: newGuard(o), open: http.NewServeMux(), guarded: http.NewServeMux()}
}

// New returns the handler of every page and of the API. It does no work until it is asked something.
func New(svc *service.Service, o Options) http.Handler {
	s := newServer(svc, o)
	s.changes.Store(time.Now().UnixNano())
	svc.Watch(func() { s.changes.Add(1) })
	return s.route(append(s.pages(), s.apiRoutes()...))
}

func (s *server) pages() []route {
	return []route{
		{"GET /{$}", s.overview},
		{"GET /findings", s.findingsPage},
		{"POST /findings", s.take(s.settle)},
		{"GET /fish", s.fishTable},
		{"GET /fish/detail", s.oneFish},
		{"POST /fish/detail", s.take(s.overrideFish)},
		{"GET /surveys", s.surveys},
		{"GET /trip", s.trip},
		{"GET /map", s.seasonMap},
		{"POST /surveys", s.uploadTo(surveysAfterUpload)},
		{"GET /logs", s.logsPage},
		{"POST /logs", s.take(s.refile)},
		{"GET /stations", s.stations},
		{"GET /stations/detail", s.station},
		{"GET /estimates", s.estimatesPage},
		{"GET /report", s.report},
		{"GET /enter", s.enterPage},
		{"POST /enter/capture", s.take(s.enterCapture)},
		{"POST /enter/sighting", s.take(s.enterSighting)},
		{"GET /history", s.historyPage},
		{"POST /history", s.take(s.undo)},

		{"GET /setup", s.setupPage},
		{"POST /setup/study", s.take(s.saveSettings(studySettings))},
		{"POST /setup/tags", s.take(s.saveSettings(tagSettings))},
		{"POST /setup/estimate", s.take(s.saveSettings(estimateSettings))},
		{"POST /setup/sheet", s.take(s.saveSheet)},
		{"POST /setup/columns", s.take(s.saveColumns)},
		{"POST /setup/logs", s.uploadTo(setupAfterUpload)},
		{"POST /setup/receiver", s.take(s.placeReceiver)},
		{"POST /setup/deployment", s.take(s.saveDeployment)},
		{"POST /setup/station", s.take(s.saveStation)},
		{"POST /setup/station/new", s.take(s.addStation)},
		{"POST /setup/river", s.take(s.saveRiver)},
		{"POST /setup/mouth", s.take(s.saveMouth)},
		{"GET /setup/file", s.filePage},
		{"POST /setup/file", s.take(s.saveFile)},

		{"GET /events", s.events},
		{"GET /login", func(w http.ResponseWriter, _ *http.Request) error { return seeOther(w, "/") }},
		{"/", s.unrouted},
	}
}

// route returns the handler of some guarded routes, and of what a visitor needs to sign in to them.
func (s *server) route(guarded []route) http.Handler {
	s.open.Handle("GET /static/{name}", s.handle(serveStatic))
	s.open.Handle("POST /login", s.handle(s.login))
	s.open.Handle("POST /logout", s.handle(s.logout))
	s.open.Handle("/", s.handle(s.admit))
	for _, r := range guarded {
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
