package question

import (
	"context"

	"github.com/redd-telemetry/redd/internal/summary"
)

// Timeline asks for one fish's events.
type Timeline struct {
	Fish string `arg:"" help:"The fish's name in tags.csv."`
	When
}

// Help is that of the command.
func (Timeline) Help() string {
	return `Signal is what the tag sent, and status is the judgement over the fish's whole history.

Example:

    redd timeline 4002`
}

// Answer implements [Asker].
func (q Timeline) Answer(ctx context.Context, in *Inquiry) ([]summary.Event, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	events, err := summary.Timeline(snap.Season, q.Fish)
	return events, refused(NotFound, err)
}
