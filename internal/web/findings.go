package web

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/audit/clocks"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// findingRow is an entry of the check, for a page.
type findingRow struct{ audit.Entry }

// mostNamed are as many fish as a reader will open.
const mostNamed = 12

// Named lists the first few of its fish, and Unnamed counts the rest.
func (f findingRow) Named() []string { return f.Finding.Fish[:min(len(f.Finding.Fish), mostNamed)] }
func (f findingRow) Unnamed() int    { return len(f.Finding.Fish) - len(f.Named()) }

// Changed counts the fates that its edit would change.
func (f findingRow) Changed() int {
	if f.FatesChanged == nil {
		return 0
	}
	return *f.FatesChanged
}

type findingsPage struct {
	Open, Dismissed []findingRow
	// Others are raised by the season and the estimate. The data must change for them to go.
	Others []finding.Finding
	// Clocks end in a correction to paste, where one can be inferred.
	Clocks []clocks.Finding
	Files  []string
	Paging paging
}

// Opens reports whether a finding's file can be shown.
func (p findingsPage) Opens(file string) bool { return slices.Contains(p.Files, file) }

func sortedFindings(entries []audit.Entry) (open, dismissed []findingRow) {
	for _, e := range entries {
		if e.Level == audit.Dismissed {
			dismissed = append(dismissed, findingRow{e})
		} else {
			open = append(open, findingRow{e})
		}
	}
	return open, dismissed
}

func (s *server) findingsPage(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "findings")
	if err != nil {
		return err
	}
	// While the files are broken the season is of their last good version, and the check is of their faults.
	var entries []audit.Entry
	if f.Broken != "" {
		entries = ask(at, question.Check{Quick: true})
	} else {
		entries = s.checks.of(at, func(at *sitting) []audit.Entry { return ask(at, question.Check{}) })
	}
	page := findingsPage{Files: s.studyFiles(), Clocks: ask(at, question.Status{}).Clocks}
	page.Open, page.Dismissed = sortedFindings(entries)
	page.Paging = newPaging(r, len(page.Open), changesPerPage)
	page.Open = page.Open[page.Paging.From:page.Paging.To]
	others := f.Findings
	if own := advise(at); own.Advice != nil {
		others = slices.Concat(others, own.Warnings)
	}
	for _, other := range others {
		listed := slices.ContainsFunc(entries, func(e audit.Entry) bool { return e.ID == other.ID() })
		if !listed && other.Kind != service.MoreFindings && !has(page.Others, other) {
			page.Others = append(page.Others, other)
		}
	}
	f.Title, f.Page, f.Findings = "Findings", page, nil
	return at.show(w, r, "findings", f)
}

func has(findings []finding.Finding, wanted finding.Finding) bool {
	return slices.ContainsFunc(findings, func(f finding.Finding) bool { return f.Kind == wanted.Kind && f.Cause == wanted.Cause })
}

// settle applies a finding's likely edit, or dismisses it.
func (s *server) settle(sub *submission) (history.Change, error) {
	id, cause := sub.text("id"), sub.text("cause")
	if sub.text("do") == "apply" {
		return s.svc.Edit(sub.intent(history.Edit, "", "a finding: "+cause), func(*study.Study) ([]edit.Edit, error) {
			edits, err := s.svc.EditsOf(sub.ctx, id)
			shown := sub.values.Get("edit")
			if err == nil && slices.ContainsFunc(edits, func(e edit.Edit) bool { return !strings.Contains(shown, e.String()) }) {
				err = errors.New("the likely edit has changed since this page was made: load it again")
			}
			return edits, err
		})
	}
	if sub.text("reason") == "" {
		return history.Change{}, errNoReason
	}
	return s.svc.Edit(sub.intent(history.Dismissal, "dismissed the finding that "+cause, ""), func(*study.Study) ([]edit.Edit, error) {
		return s.svc.Dismissal(sub.ctx, id, sub.text("reason"))
	})
}
