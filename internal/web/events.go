package web

import (
	"fmt"
	"net/http"
	"strconv"
	"time"
)

const (
	// eventGap is the least time between two events, however fast rows arrive.
	eventGap = time.Second
	// quietGap is the most. Silence changes a receiver's health too, and a dead connection is found only by writing to it.
	quietGap = time.Minute
)

// version names the state of the study and its store. It starts from the clock so that a restart changes it too.
func (s *server) version() string { return strconv.FormatInt(s.changes.Load(), 36) }

// events tells a page, by server-sent events, when to fetch itself again.
func (s *server) events(w http.ResponseWriter, r *http.Request) error {
	changed := make(chan struct{}, 1)
	defer s.svc.Watch(func() {
		select {
		case changed <- struct{}{}:
		default:
		}
	})()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx holds the events back
	control := http.NewResponseController(w)
	for kind, open := "change", true; open; {
		fmt.Fprintf(w, "event: %s\ndata: %s\n\n", kind, s.version())
		open = control.Flush() == nil
		select {
		case <-time.After(eventGap):
		case <-r.Context().Done():
		}
		select {
		case <-changed:
			kind = "change"
		case <-time.After(quietGap):
			kind = "tick"
		case <-r.Context().Done():
			open = false
		}
	}
	return nil
}
