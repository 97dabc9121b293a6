package question

import (
	"context"

	"github.com/redd-telemetry/redd/internal/summary"
)

// Review asks for the fish whose fates are in doubt.
type Review struct{ When }

// Help is that of the command.
func (Review) Help() string {
	return `Look at each with redd timeline and redd detections --fish. A fate in overrides.csv settles the matter, and takes the fish off this list.

Example:

    redd review`
}

// Answer implements [Asker].
func (q Review) Answer(ctx context.Context, in *Inquiry) ([]summary.Doubt, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	doubts := summary.Review(snap.Season)
	if len(doubts) == 0 {
		in.hint("No fish's fate is in doubt.")
	}
	return doubts, nil
}
