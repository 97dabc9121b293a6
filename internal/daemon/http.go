package daemon

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/redd-telemetry/redd/internal/service/health"
)

func (d *daemon) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", d.healthz)
	mux.Handle("GET /metrics", d.Guard(d.metricsHandler()))
	if d.Web != nil {
		mux.Handle("/", d.Web)
	}
	return mux
}

// healthz fails only while data cannot be stored. It needs no token, and so says nothing of the study.
func (d *daemon) healthz(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	if slices.ContainsFunc(d.Alerts(), func(a health.Alert) bool { return a.Kind == health.Paused }) {
		http.Error(w, "paused: the store cannot be written; see redd status", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}
