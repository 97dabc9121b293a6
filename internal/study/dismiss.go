package study

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
)

// Dismissal is a person's word that a finding is no fault.
type Dismissal struct {
	// ID is that of the finding.
	ID, Reason string
	Line       int
}

func (l *loader) readDismissal(s *section) {
	s.require("id", "reason")
	l.Dismissals = append(l.Dismissals, Dismissal{ID: s.text("id"), Reason: s.text("reason"), Line: s.line})
}

// Dismissed returns the reason for which a finding was dismissed, or "".
func (s *Study) Dismissed(f finding.Finding) string {
	if len(s.Dismissals) == 0 {
		return ""
	}
	id := f.ID()
	if i := slices.IndexFunc(s.Dismissals, func(d Dismissal) bool { return d.ID == id }); i >= 0 {
		return s.Dismissals[i].Reason
	}
	return ""
}

// Standing returns the findings that have not been dismissed.
func (s *Study) Standing(findings []finding.Finding) []finding.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f finding.Finding) bool { return s.Dismissed(f) != "" })
}
