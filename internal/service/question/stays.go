package question

import (
	"context"

	"github.com/redd-telemetry/redd/internal/summary"
)

// Stays asks where each tag was, and in what condition.
type Stays struct {
	Fish string `arg:"" optional:"" help:"The fish's name in tags.csv; by default every fish."`
	When
}

// Help is that of the command.
func (Stays) Help() string {
	return `A move or a death that nothing heard is known only to lie between two times, so each end of a stay has an earliest and a latest.

Example:

    redd stays 4002
    redd stays --format csv`
}

// Answer implements [Asker].
func (q Stays) Answer(ctx context.Context, in *Inquiry) ([]summary.StayRow, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	stays, err := summary.Stays(snap.Season, q.Fish)
	return stays, refused(NotFound, err)
}
