package daemon

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/service/health"
)

// There is no limit on a whole request or reply: an upload can be slow, and a page can listen for changes.
const headerTimeout, idleTimeout, shutdownTimeout = 20 * time.Second, 2 * time.Minute, 5 * time.Second

func (d *daemon) serveHTTP(ctx context.Context, listener net.Listener) {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", d.healthz)
	mux.Handle("GET /metrics", d.guard(d.metricsHandler()))
	if d.Web != nil {
		mux.Handle("/", d.Web)
	}
	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(d.Log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			d.Log.Error("HTTP has stopped", "error", err)
		}
	}()
	<-ctx.Done()
	finishing, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	if server.Shutdown(finishing) != nil {
		server.Close()
	}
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

func (d *daemon) guard(next http.Handler) http.Handler {
	if d.HTTPToken == "" {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+d.HTTPToken)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "send the header Authorization: Bearer TOKEN", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}
