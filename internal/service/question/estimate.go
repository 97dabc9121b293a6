package question

import (
	"context"
	"errors"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
)

// Estimate asks for the result of one of [escapement.Methods], from the study.
type Estimate struct {
	// Options are those of the method, and so choose it.
	Options escapement.Options `embed:""`
	When
}

// estimates lists the study's own estimate, and then each method under its name.
func estimates() []Question {
	own, _ := escapement.Find("")
	all := []Question{entry(&Estimate{Options: own.Options()}, "estimate", "", own.Summary)}
	for _, method := range escapement.Methods() {
		if method.Options != nil {
			all = append(all, entry(&Estimate{Options: method.Options()}, "estimate/"+method.Name, "", method.Summary))
		}
	}
	return all
}

// Answer implements [Asker].
func (q Estimate) Answer(ctx context.Context, in *Inquiry) (escapement.Result, error) {
	snap, err := in.samples(ctx, q.When)
	if err != nil {
		return nil, err
	}
	result, err := q.Options.FromStudy(ctx, escapement.Of(snap.Season))
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, escapement.ErrOption):
		return nil, refused(WrongCall, err)
	case err != nil:
		return nil, refused(Unanswerable, err)
	}
	in.warn(result.Warned()...)
	escapement.Carry(result, in.audited)
	return result, nil
}

// Evidence asks for what the estimators read, for a caller that runs one itself.
type Evidence struct{ When }

// Audited is a season's evidence, with the findings that any estimate from it must carry.
type Audited struct {
	*escapement.Evidence
	Findings []finding.Finding
}

// Answer implements [Asker].
func (q Evidence) Answer(ctx context.Context, in *Inquiry) (Audited, error) {
	snap, err := in.samples(ctx, q.When)
	if err != nil {
		return Audited{}, err
	}
	return Audited{escapement.Of(snap.Season), in.audited}, nil
}

// StudyEstimate asks for the study's one estimate together with how it moved through the season.
type StudyEstimate struct{ When }

// Followed answers [StudyEstimate].
type Followed struct {
	*escapement.Advice
	Trend escapement.Series
}

// NoTrend is the kind of finding that an estimate has no daily series.
const NoTrend finding.Kind = "no_trend"

// Answer implements [Asker].
func (q StudyEstimate) Answer(ctx context.Context, in *Inquiry) (f Followed, err error) {
	snap, err := in.samples(ctx, q.When)
	if err != nil {
		return f, err
	}
	evidence := escapement.Of(snap.Season)
	if f.Advice, err = evidence.Advise(ctx, escapement.AdviceOptions{}); err != nil {
		return f, refused(Unanswerable, err)
	}
	if f.Trend, err = evidence.Trend(ctx); err != nil {
		f.Warnings = append(f.Warnings, finding.New(NoTrend, "the estimate cannot be followed through the season: %v", err))
	}
	in.warn(f.Warnings...)
	return f, nil
}
