package web

import (
	"cmp"
	"crypto/rand"
	"math"
	"net/http"
	"slices"
	"sync"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

// receipt is what came of an upload from the page.
type receipt struct {
	id string
	service.ImportReport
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

// upload takes the form on the surveys page.
func (s *server) upload(w http.ResponseWriter, r *http.Request) error {
	before, err := s.svc.Season(r.Context(), engine.Options{})
	if err != nil {
		return err
	}
	report, err := s.importRequest(w, r)
	if statusOf(err) != http.StatusInternalServerError {
		return s.showSurveys(w, r, statusOf(err), surveysPage{Fault: err.Error()})
	} else if err != nil {
		return err
	}
	after, err := s.svc.Season(r.Context(), engine.Options{})
	if err != nil {
		return err
	}
	result := newReceipt(report, before, after)
	result.Survey = s.surveyOf(report, after)
	s.receipts.keep(result)
	return seeOther(w, surveyPath(result.Survey)+"&upload="+result.id)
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

type surveysPage struct {
	// Fault is why an upload was refused whole.
	Fault     string
	Receipt   *receipt
	Receivers []string
	MaxUpload int64
	Tagged    int

	Trips []summary.Survey
	// Trip is the one shown, if there is any.
	Trip *summary.Survey
	// Its missing fish are those heard before, and those never.
	Lost, Unheard []summary.MissingFish
	Map           *figure.Chart
	Unplaced      int
	snap          *engine.Snapshot
	Files         []service.File
	FilesOmitted  int
}

// NoRiver reports whether the study lacks a river line.
func (p surveysPage) NoRiver() bool { return len(p.snap.Study.River) == 0 }

// TagOf gives a fish's frequency and code.
func (p surveysPage) TagOf(fish string) string { return p.snap.Find(fish).Tag.String() }

func (s *server) surveys(w http.ResponseWriter, r *http.Request) error {
	return s.showSurveys(w, r, http.StatusOK, surveysPage{Receipt: s.receipts.find(r.URL.Query().Get("upload"))})
}

func (s *server) showSurveys(w http.ResponseWriter, r *http.Request, status int, page surveysPage) error {
	f, at, err := s.begin(r, "surveys")
	if err != nil {
		return err
	}
	snap := at.snap
	page.snap, page.Tagged, page.Trips, page.MaxUpload = snap, len(snap.Fish), ask(at, question.Surveys{}), s.MaxUpload
	page.Receivers = snap.Effort.Receivers()
	for _, d := range snap.Study.Deployments {
		page.Receivers = append(page.Receivers, d.Receiver)
	}
	page.Receivers = slices.Compact(slices.Sorted(slices.Values(page.Receivers)))

	files := ask(at, question.Files{})
	slices.SortStableFunc(files, func(a, b service.File) int { return b.Added.Compare(a.Added) })
	page.Files, page.FilesOmitted = files[:min(len(files), mostGridRows)], max(len(files)-mostGridRows, 0)

	if err := page.choose(r); err != nil {
		return err
	}
	f.Title, f.Page = "Surveys", page
	return at.show(w, r, status, "surveys", f)
}

// choose shows the survey that was asked for or, by default, the last that found a fish.
func (p *surveysPage) choose(r *http.Request) error {
	name := r.URL.Query().Get("name")
	for i, trip := range p.Trips {
		if trip.Survey == name || name == "" && (trip.Found > 0 || i == 0) {
			p.Trip = &p.Trips[i]
		}
	}
	if p.Trip == nil && name != "" {
		return refuse(http.StatusNotFound, "the study has no survey named %q", name)
	}
	if p.Trip == nil {
		p.Map = figure.Map(p.snap.Study, nil, nil, fishPath)
		return nil
	}
	var fixes []summary.Fix
	for _, fix := range p.Trip.Fixes {
		if fixes = append(fixes, fix.Fix); !hasPosition(fix.Fix) {
			p.Unplaced++
		}
	}
	p.Lost = p.Trip.Absent
	if i := slices.IndexFunc(p.Lost, func(m summary.MissingFish) bool { return m.LastHeard.IsZero() }); i >= 0 {
		p.Lost, p.Unheard = p.Lost[:i], p.Lost[i:]
	}
	paths, err := p.snap.Paths(r.Context(), p.Trip.Start, p.Trip.End)
	p.Map = figure.Map(p.snap.Study, paths, fixes, fishPath)
	return err
}

func hasPosition(fix summary.Fix) bool { return !math.IsNaN(fix.Latitude) }
