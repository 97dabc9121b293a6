package question

import (
	"context"

	"github.com/redd-telemetry/redd/internal/season/marks"
)

// Marks asks for the ledger of marks.
type Marks struct {
	Samples []string `name:"sample" placeholder:"NAME" help:"The sample of captures.csv; several are pooled. By default, each in turn."`
	When
}

// Help is that of the command.
func (Marks) Help() string {
	return `Every estimate takes its marks from this list: the probabilities of a sample, each times its count, add up to its M. A live sample's marks are the fish inside when it was taken. A carcass sample's are those that died inside.

Example:

    redd marks
    redd marks --sample seine --format csv`
}

// Answer implements [Asker].
func (q Marks) Answer(ctx context.Context, in *Inquiry) ([]marks.Row, error) {
	snap, err := in.samples(ctx, q.When)
	if err != nil {
		return nil, err
	}
	rows, findings, err := marks.List(snap.Season, q.Samples)
	if err != nil {
		return nil, refused(Unanswerable, err)
	}
	in.warn(findings...)
	return rows, nil
}
