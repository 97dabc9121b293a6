package question

import (
	"context"

	"github.com/redd-telemetry/redd/internal/summary"
)

// Fates asks for each fish's fate.
type Fates struct{ When }

// Help is that of the command.
func (Fates) Help() string {
	return `The mark column says whether a fish ended inside the study area, alive or dead; redd marks says which samples could catch it.
The reason gives the evidence; redd timeline gives all of it.

Example:

    redd fates
    redd fates --as-of 2010-09-22 --format csv`
}

// Answer implements [Asker].
func (q Fates) Answer(ctx context.Context, in *Inquiry) ([]summary.FateRow, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	if len(snap.Fish) == 0 {
		in.hint("The study has no fish yet: list them in " + snap.Study.FileOf("tags") + ".")
	}
	return summary.Fates(snap.Season), nil
}
