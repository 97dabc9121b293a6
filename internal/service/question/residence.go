package question

import (
	"cmp"
	"context"
	"io"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

// Residence asks how long fish lived after they entered.
type Residence struct {
	By string `placeholder:"COLUMN" help:"Group the fish by this column of tags.csv, such as sex, or by area."`
	When
}

// Help is that of the command.
func (Residence) Help() string {
	return `Residence runs from entry to midway between the last live signal and the first dead one. The survival mean also uses the fish that were never found dead. Intervals are 95%.

--table picks groups, reaches, fish, or stays: each fish's days in each reach.

Example:

    redd residence --by sex
    redd residence --table fish --format csv`
}

// Answer implements [Asker].
func (q Residence) Answer(ctx context.Context, in *Inquiry) (summary.Residence, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return summary.Residence{}, err
	}
	result, err := summary.ResidenceOf(snap.Season, q.By)
	in.warn(result.Warnings...)
	return result, refused(Unanswerable, err)
}

// Print leaves each fish's stays out of text, and gives groups as the one table where they were asked for.
func (q Residence) Print(w io.Writer, in *Inquiry, result summary.Residence) error {
	table := in.Table
	if in.forPeople() {
		result.Stays = nil
	} else if in.Format.OneTable() && q.By != "" {
		table = cmp.Or(table, "groups")
	}
	return output.Write(w, in.Format, table, result)
}
