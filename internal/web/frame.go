package web

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/web/access"
)

// section is an entry of the navigation.
type section struct {
	Name, Path, Label string
	// Writes is set on a page that is of no use to a visitor who only reads.
	Writes bool
}

// Sections lists the navigation.
func (f frame) Sections() []section {
	return slices.DeleteFunc([]section{
		{"overview", "/", "Overview", false},
		{"findings", "/findings", "Findings", false},
		{"fish", "/fish", "Fish", false},
		{"trip", "/trip", "Trip", false},
		{"map", "/map", "Map", false},
		{"surveys", "/surveys", "Surveys", false},
		{"stations", "/stations", "Stations", false},
		{"estimates", "/estimates", "Estimates", false},
		{"enter", "/enter", "Enter", true},
		{"setup", "/setup", "Set-up", true},
		{"history", "/history", "History", false},
	}, func(s section) bool { return s.Writes && !f.CanWrite })
}

// frame is what surrounds every page.
type frame struct {
	Title string
	// Section names the navigation's current entry.
	Section string
	// Study is empty for someone who has not signed in.
	Study string
	Zone  string
	// Version is set on a page that keeps itself current, by fetching Self again. Plain is Self with no word of a change.
	Version     string
	Self, Plain string

	SignedIn, CanWrite bool
	// Broken is why the study's latest edit is not in use, and Faults are those of tables that only some methods read.
	Broken string
	Faults sheet.Problems
	// Findings bear on all that the page shows.
	Findings []finding.Finding
	// Saved is the change that led to the page, if one did.
	Saved    *history.Change
	rejected rejection

	Page any
}

func (s *server) frame(r *http.Request, section string) frame {
	f := frame{Section: section, Self: r.URL.RequestURI(), SignedIn: s.Gate.Locked(), CanWrite: rightOf(r) == access.Write, rejected: rejectionOf(r)}
	plain, query := *r.URL, r.URL.Query()
	saved, _ := strconv.Atoi(query.Get("saved"))
	for _, name := range []string{"saved", "upload", "waiting"} {
		query.Del(name)
	}
	plain.RawQuery = query.Encode()
	if f.Plain = plain.RequestURI(); s.svc == nil {
		return f
	}
	st := s.svc.Study()
	f.Study, f.Zone, f.Version, f.Faults = st.Name, st.Zone.String(), s.version(), st.MethodTableProblems()
	if err := s.svc.Broken(); err != nil {
		f.Broken = err.Error()
	}
	if saved > 0 {
		changes, _ := s.svc.History() // the History page says why it cannot be read
		if i := slices.IndexFunc(changes, func(c history.Change) bool { return c.Number == saved }); i >= 0 {
			f.Saved = &changes[i]
		}
	}
	return f
}

// Unsaved is the fault of a form that was just sent, for the top of the page.
func (f frame) Unsaved() string { return f.rejected.fault }

// status is that of a page which may be showing a form again.
func (f frame) status() int { return cmp.Or(f.rejected.status, http.StatusOK) }

// undoForm is the button that takes back one change.
type undoForm struct {
	form
	Change int
}

// Undo returns the form for a change.
func (f frame) Undo(change int) undoForm {
	return undoForm{f.Form("undo", strconv.Itoa(change)), change}
}
