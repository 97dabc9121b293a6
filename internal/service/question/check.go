package question

import (
	"context"
	"io"
	"slices"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// Check asks what is wrong or doubtful in the study, worst first.
type Check struct {
	Quick bool `help:"Do not try each likely edit, which analyses the study once more for each."`
}

// Answer implements [Asker].
func (q Check) Answer(ctx context.Context, in *Inquiry) ([]audit.Entry, error) {
	snap, err := in.season(ctx, When{})
	if err != nil {
		return nil, err
	}
	entries, err := in.Service.Check(ctx, snap)
	if err == nil && !q.Quick {
		err = audit.Weigh(ctx, in.Service.Store(), snap.Season, entries, in.Progress)
	}
	audit.Rank(entries, len(snap.Fish))
	in.findings = unlisted(in.findings, entries)
	return entries, err
}

// unlisted drops the findings that the list holds, so that none is said twice.
func unlisted(findings []finding.Finding, entries []audit.Entry) []finding.Finding {
	listed := map[string]bool{}
	for _, e := range entries {
		listed[e.ID] = true
	}
	return slices.DeleteFunc(findings, func(f finding.Finding) bool { return listed[f.ID()] || f.Kind == service.MoreFindings })
}

// Print writes sentences for people.
func (Check) Print(w io.Writer, in *Inquiry, entries []audit.Entry) error {
	return output.WriteSentences(w, in.Format, in.Table, entries)
}
