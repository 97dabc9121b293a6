package question

import (
	"context"
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
)

// Why asks what became of one tag's rows.
type Why struct {
	Subject string `arg:"" name:"tag" help:"A tag, as 149.500/133, or a fish's name."`
	When
}

// Help is that of the command.
func (Why) Help() string {
	return `Shows what was logged on the tag and near it, what was rejected and why, who was listening, the fish's stays, its line in the ledger of marks, and any finding of redd check that names it.

Example:

    redd why 149.500/133
    redd why 4002 --table rejected --format csv`
}

// Explained answers [Why].
type Explained struct {
	*audit.Why
	Stays []summary.StayRow `json:"stays"`
	Marks []marks.Row       `json:"marks"`
}

// Answer implements [Asker].
func (q Why) Answer(ctx context.Context, in *Inquiry) (*Explained, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	// The answer holds those of the audit's findings that concern the tag.
	in.findings = slices.DeleteFunc(in.findings, func(f finding.Finding) bool {
		return slices.ContainsFunc(in.audited, func(audited finding.Finding) bool { return audited.ID() == f.ID() })
	})
	fish := snap.Find(q.Subject)
	tag, err := study.ParseTag(q.Subject)
	if fish != nil {
		tag = fish.Tag
	} else if err != nil {
		return nil, refused(NotFound, fmt.Errorf("%q is neither a fish of the study nor a tag such as 149.500/133", q.Subject))
	}
	found, err := in.Service.Audit(ctx, snap)
	if err != nil {
		return nil, err
	}
	why, err := audit.Explain(ctx, in.Service.Store(), snap, found, tag, fish)
	if err != nil {
		return nil, err
	}
	explained := &Explained{Why: why}
	// A study with no sample that can be used has no ledger, and redd marks says why.
	ledger, _, _ := marks.List(snap.Season, nil)
	for _, carrier := range why.Fish {
		stays, err := summary.Stays(snap.Season, carrier.Fish)
		if err != nil {
			return nil, err
		}
		explained.Stays = append(explained.Stays, stays...)
		explained.Marks = append(explained.Marks, slices.DeleteFunc(slices.Clone(ledger), func(row marks.Row) bool { return row.Fish != carrier.Fish })...)
	}
	return explained, nil
}
