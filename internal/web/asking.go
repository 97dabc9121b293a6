package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"sync"
	"weak"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// sitting is the questions of one page or report. They are all of one season, so that its parts agree.
type sitting struct {
	ctx  context.Context
	svc  *service.Service
	snap *engine.Snapshot
	// findings are those that come with every answer about the season.
	findings []finding.Finding
	// err is the first failure of a question that a page cannot do without.
	err error
}

// sit analyses the study, unless the inquiry is pinned to a season already.
func sit(ctx context.Context, in question.Inquiry, when question.When) (*sitting, error) {
	answer, err := question.Ask(ctx, in, question.Season{When: when})
	return &sitting{ctx: ctx, svc: in.Service, snap: answer.Result, findings: answer.Findings}, err
}

// try returns a result, or why there is none.
func try[R any](at *sitting, options question.Asker[R]) (R, error) {
	answer, err := question.Ask(at.ctx, question.Inquiry{Service: at.svc, Pinned: at.snap}, options)
	return answer.Result, err
}

// ask returns a result, and leaves any failure in at.err.
func ask[R any](at *sitting, options question.Asker[R]) R {
	result, err := try(at, options)
	at.err = cmp.Or(at.err, err)
	return result
}

// begin starts a page of the season. It notes the version first, so that no change can fall between the two unseen.
func (s *server) begin(r *http.Request, section string) (frame, *sitting, error) {
	f := s.frame(r, section)
	at, err := sit(r.Context(), question.Inquiry{Service: s.svc}, question.When{})
	// A broken edit has a banner of its own.
	f.Findings = slices.DeleteFunc(slices.Clone(at.findings), func(f finding.Finding) bool { return f.Kind == service.BrokenEdit })
	// Rows from a port may still be in the works. The script asks again for a page that is behind.
	if pending, _ := s.svc.Engine().Pending(); pending {
		f.Version = "behind"
	}
	return f, at, err
}

// show renders a page, unless one of its questions failed.
func (at *sitting) show(w http.ResponseWriter, r *http.Request, name string, f frame) error {
	if at.err != nil {
		return at.err
	}
	return render(w, r, f.status(), name, f)
}

// perSeason keeps what was worked out for the last season asked about, where that takes seconds.
type perSeason[T any] struct {
	mu   sync.Mutex
	snap weak.Pointer[engine.Snapshot]
	kept T
}

func (c *perSeason[T]) of(at *sitting, work func(*sitting) T) T {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.snap.Value() == at.snap {
		return c.kept
	}
	fresh := work(at)
	if at.err == nil {
		c.snap, c.kept = weak.Make(at.snap), fresh
	}
	return fresh
}
