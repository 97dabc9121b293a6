package web

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/web/access"
)

// refusal is a fault of the request. Any other error is the server's.
type refusal struct {
	status int
	error
}

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

func (r refusal) Unwrap() error { return r.error }

func statusOf(err error) int {
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused.status
	}
	switch refused, _ := errors.AsType[question.Refusal](err); {
	case refused.Ground == question.WrongCall, errors.Is(err, output.ErrNoTable):
		return http.StatusBadRequest
	case refused.Ground == question.NotFound:
		return http.StatusNotFound
	case errors.Is(err, service.ErrBroken), errors.Is(err, study.ErrChanged):
		return http.StatusConflict
	case refused.Ground == question.Unanswerable, errors.As(err, new(service.NotMade)):
		return http.StatusUnprocessableEntity
	}
	return http.StatusInternalServerError
}

func isAPI(r *http.Request) bool { return strings.HasPrefix(r.URL.Path+"/", "/api/") }

// handler is an http.Handler that leaves its errors to be answered in one way. It returns one only if it has written nothing.
type handler func(http.ResponseWriter, *http.Request) error

type failure struct {
	Error string `json:"error"`
}

func (s *server) handle(h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		err := h(w, r)
		if err == nil || r.Context().Err() != nil {
			return
		}
		status := statusOf(err)
		if status == http.StatusInternalServerError {
			s.Log.Error("a request failed", "path", r.URL.Path, "error", err)
		}
		if isAPI(r) || fromScript(r) {
			writeJSON(w, status, failure{err.Error()})
			return
		}
		var page frame
		if rightOf(r) > access.None {
			page = s.frame(r, "")
		}
		page.Title, page.Page, page.Version = http.StatusText(status), failure{err.Error()}, ""
		if render(w, r, status, "failure", page) != nil {
			http.Error(w, err.Error(), status)
		}
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, result T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(output.AppendJSON(nil, result), '\n')) // a client that has gone needs no answer
}

func seeOther(w http.ResponseWriter, path string) error {
	w.Header().Set("Location", path)
	w.WriteHeader(http.StatusSeeOther)
	return nil
}

// mostFormBytes is far more than any reason that a person would type.
const mostFormBytes = 64 << 10

func parseForm(w http.ResponseWriter, r *http.Request) error {
	r.Body = http.MaxBytesReader(w, r.Body, mostFormBytes)
	return unreadable(r.ParseForm())
}

// unreadable turns an error in reading a request's body, if there is one, into a refusal.
func unreadable(err error) error {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return refuse(http.StatusRequestEntityTooLarge, "the request is over the limit of %s, and nothing was stored", byteSize(tooLarge.Limit))
	}
	if err != nil {
		return refuse(http.StatusBadRequest, "the request could not be read, and nothing was stored: %w", err)
	}
	return nil
}
