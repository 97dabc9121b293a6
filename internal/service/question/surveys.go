package question

import (
	"context"
	"io"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

// Surveys asks what each survey found and missed.
type Surveys struct{ When }

// Help is that of the command.
func (Surveys) Help() string {
	return `A fish is missing if it had been released, was not found, and was not known by then to be dead or gone. --table fixes and --table missing_fish name the fish.

Example:

    redd surveys
    redd surveys --table missing_fish --format csv`
}

// Answer implements [Asker].
func (q Surveys) Answer(ctx context.Context, in *Inquiry) ([]summary.Survey, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	return summary.Surveys(snap.Season), nil
}

// Print leaves the lists of fish out of a whole result as text.
func (Surveys) Print(w io.Writer, in *Inquiry, surveys []summary.Survey) error {
	if in.forPeople() {
		for i := range surveys {
			surveys[i].Fixes, surveys[i].Absent = nil, nil
		}
	}
	return output.Write(w, in.Format, in.Table, surveys)
}
