package web

import (
	"errors"
	"net/http"
	"path/filepath"
	"sync"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/study"
)

type welcomePage struct{ Folder, Name string }

// Welcome serves the first step of set-up, for a folder that holds no study yet. It calls made once one is there,
// and the caller should then serve [New] at the same address.
func Welcome(dir string, o Options, made func()) http.Handler {
	s := newServer(nil, o)
	absolute, _ := filepath.Abs(dir) // it is only shown
	show := func(w http.ResponseWriter, r *http.Request) error {
		if isAPI(r) {
			return refuse(http.StatusServiceUnavailable, "there is no study here yet: open the front page in a browser to make one")
		}
		f := s.frame(r, "")
		f.Title, f.Page = "A new study", welcomePage{absolute, filepath.Base(absolute)}
		return render(w, r, f.status(), "welcome", f)
	}
	var mu sync.Mutex
	done := false
	create := func(sub *submission) (history.Change, error) {
		mu.Lock()
		defer mu.Unlock()
		if sub.text("name") == "" {
			return history.Change{}, refusal{http.StatusUnprocessableEntity, errors.New("give the study a name")}
		}
		if !done { // or the button was pressed twice
			if err := study.InitNamed(dir, sub.text("name"), sub.text("timezone")); err != nil {
				return history.Change{}, refusal{http.StatusUnprocessableEntity, err}
			}
			done = true
			made()
		}
		sub.next.Path = "/setup"
		return history.Change{}, nil
	}
	pages := s.route([]route{{"/", show}, {"POST /welcome", s.take(create)}})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The next request may be for the daemon, which a connection that is kept open would not reach.
		w.Header().Set("Connection", "close")
		pages.ServeHTTP(w, r)
	})
}
