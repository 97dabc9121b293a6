package web

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"sync"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// receipt is what came of an upload from the page.
type receipt struct {
	id string
	service.ImportReport
	// Change is its number in the history, or 0 if it brought no log.
	Change int
	// Survey is the last that the logs cover, if any.
	Survey  string
	Changes []fateChange
	// Heard names the fish that have more confirmed hits than before.
	Heard []string
}

type fateChange struct {
	Fish     string
	Was, Now fate.Fate
	Reason   string
}

// receipts keeps the last few, so that the page of one can be reloaded without sending its files again.
type receipts struct {
	mu   sync.Mutex
	kept []*receipt
}

func (rs *receipts) keep(r *receipt) {
	const most = 8
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r.id = rand.Text()
	rs.kept = append(slices.Delete(rs.kept, 0, max(len(rs.kept)-most+1, 0)), r)
}

func (rs *receipts) find(id string) *receipt {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if i := slices.IndexFunc(rs.kept, func(r *receipt) bool { return r.id == id }); i >= 0 {
		return rs.kept[i]
	}
	return nil
}

// uploadForm is what a page needs for the form that adds logs.
type uploadForm struct {
	Action    string
	Receipt   *receipt
	Receivers []string
	MaxUpload int64
	Tagged    int
}

func (s *server) uploadForm(r *http.Request, at *sitting) uploadForm {
	form := uploadForm{"/surveys", s.receipts.find(r.URL.Query().Get("upload")), receiverNames(at), s.MaxUpload, len(at.snap.Fish)}
	if r.URL.Path == "/setup" {
		form.Action = "/setup/logs"
	}
	return form
}

// These give the page that shows what came of an upload or, with no receipt, the form's own.
func surveysAfterUpload(r *receipt) url.URL {
	if r == nil {
		return url.URL{Path: "/surveys"}
	}
	return url.URL{Path: "/surveys", RawQuery: url.Values{"name": {r.Survey}, "upload": {r.id}}.Encode()}
}

func setupAfterUpload(r *receipt) url.URL {
	if r == nil {
		return url.URL{Path: "/setup"}
	}
	return url.URL{Path: "/setup", RawQuery: "upload=" + r.id, Fragment: "logs"}
}

// uploadTo takes the form that adds logs.
func (s *server) uploadTo(page func(*receipt) url.URL) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		before, err := sit(r.Context(), question.Inquiry{Service: s.svc}, question.When{})
		if err != nil {
			return err
		}
		report, change, err := s.importRequest(w, r, true)
		if err != nil {
			return s.sendBack(w, r, page(nil), rejection{url.Values{"form": {"upload"}}, statusOf(err), err.Error()})
		}
		after, err := sit(r.Context(), question.Inquiry{Service: s.svc}, question.When{})
		if err != nil {
			return err
		}
		result := newReceipt(report, before.snap, after.snap)
		result.Survey, result.Change = s.surveyOf(report, after.snap), change.Number
		s.receipts.keep(result)
		next := page(result)
		return goOn(w, r, next.String())
	}
}

func newReceipt(report service.ImportReport, before, after *engine.Snapshot) *receipt {
	// mostProblems is enough to see what is wrong with a file.
	const mostProblems = 5
	result := &receipt{ImportReport: report}
	for i, file := range result.Files {
		result.Files[i].Problems = slices.Clone(file.Problems[:min(len(file.Problems), mostProblems)])
	}
	hits := func(f *season.Fish) (n int) {
		for _, e := range f.Track.Encounters {
			n += e.Hits
		}
		return n
	}
	for i := range after.Fish {
		now := &after.Fish[i]
		was := before.Find(now.Name)
		if was != nil && was.Fate != now.Fate {
			result.Changes = append(result.Changes, fateChange{now.Name, was.Fate, now.Fate, now.Reason})
		}
		if was != nil && hits(now) > hits(was) {
			result.Heard = append(result.Heard, now.Name)
		}
	}
	return result
}

// surveyOf names the last survey that the imported logs cover while mobile, or is empty.
func (s *server) surveyOf(report service.ImportReport, snap *engine.Snapshot) string {
	surveys, last := snap.Surveys(), -1
	for _, file := range report.Files {
		source, err := s.svc.FindFile(file.ID)
		if err != nil {
			continue // it was refused
		}
		for _, extent := range source.Extents {
			receiver := snap.Study.Receiver(cmp.Or(source.Receiver, extent.Receiver))
			a, b := receiver.Place(extent.First, false), receiver.Place(extent.Last, false)
			for i, survey := range surveys {
				if min(a.Station, b.Station) < 0 && min(a.At, b.At) < survey.End.UnixMicro() && max(a.At, b.At) >= survey.Start.UnixMicro() {
					last = max(last, i)
				}
			}
		}
	}
	if last < 0 {
		return ""
	}
	return surveys[last].Name
}
