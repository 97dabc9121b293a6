package question

import (
	"context"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/study"
)

// Inquiry is the setting in which a question is asked. Only Service is required.
type Inquiry struct {
	Service *service.Service
	// Pinned, if set, is the season that every answer is of, so that the parts of a page or a report agree.
	Pinned *engine.Snapshot
	// Format and Table say how the answer will be printed.
	Format output.Format
	Table  string
	// Progress is told how far the analysis has come.
	Progress func(done, total int)

	findings []finding.Finding
	// audited are those of the findings that come of holding the sheets against the logs.
	audited []finding.Finding
	hints   []string
}

func (in *Inquiry) warn(findings ...finding.Finding) { in.findings = append(in.findings, findings...) }

func (in *Inquiry) hint(text string) { in.hints = append(in.hints, text) }

// forPeople reports whether a whole result is wanted as text, which is no place for long lists.
func (in *Inquiry) forPeople() bool { return in.Format == output.Text && in.Table == "" }

func (in *Inquiry) study() *study.Study {
	if in.Pinned != nil {
		return in.Pinned.Study
	}
	return in.Service.Study()
}

// When is the option of the questions that can look back.
type When struct {
	AsOf string `placeholder:"TIME" help:"Use only what had happened by this time; a bare date includes that day."`
}

// Behind is the kind of finding that an answer lacks the newest rows from the ports.
const Behind finding.Kind = "behind"

// noticeableLag is about one burst of a tag.
const noticeableLag = 5 * time.Second

// season analyses the study, and adds the season's findings to the answer's.
func (in *Inquiry) season(ctx context.Context, when When) (*engine.Snapshot, error) {
	snap := in.Pinned
	if snap == nil {
		asOf, err := engine.ParseAsOf(in.Service.Study(), when.AsOf)
		if err != nil {
			return nil, wrongOption("as-of", err)
		}
		if snap, err = in.Service.Season(ctx, engine.Options{AsOf: asOf, Progress: in.Progress}); err != nil {
			return nil, err
		}
	}
	if err := in.audit(ctx, snap, finding.MovesFates); err != nil {
		return nil, err
	}
	in.warn(in.Service.Roster().Findings(snap.Study, time.Now(), snap.AsOf)...)
	if lag := in.Service.Engine().Behind(); lag > noticeableLag && snap.AsOf.IsZero() {
		in.warn(finding.New(Behind, "the daemon is still judging rows from the ports, so this result lacks some of the last %s", lag.Round(time.Second)))
	}
	return snap, nil
}

// samples is season for a question that reads the captures too.
func (in *Inquiry) samples(ctx context.Context, when When) (*engine.Snapshot, error) {
	snap, err := in.season(ctx, when)
	if err != nil {
		return nil, err
	}
	return snap, in.audit(ctx, snap, finding.MovesEstimates)
}

// audit adds the disagreements of sheets and logs that could move results of one scope.
func (in *Inquiry) audit(ctx context.Context, snap *engine.Snapshot, scope finding.Scope) error {
	found, err := in.Service.Audit(ctx, snap)
	for _, f := range snap.Study.Standing(found) {
		if f.Moves == scope {
			in.findings, in.audited = append(in.findings, f), append(in.audited, f)
		}
	}
	return err
}

// Season asks for the analysis itself, for what draws it or writes it to a file.
type Season struct{ When }

// Answer implements [Asker].
func (q Season) Answer(ctx context.Context, in *Inquiry) (*engine.Snapshot, error) {
	return in.samples(ctx, q.When)
}
