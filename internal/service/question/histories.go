package question

import (
	"context"
	"io"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

// Histories asks for encounter histories.
type Histories struct {
	summary.HistoryOptions
	When
}

// Help is that of the command.
func (Histories) Help() string {
	return `A 1 means that the fish was found alive. --format inp writes a file for Program MARK, and --table occasions says what each digit is.

Telemetry finds a radio-tagged fish far more easily than a net finds any other, so histories that mix the two give too low an abundance. For that, use --source captures, or run redd estimate popan on the study.

Example:

    redd histories --occasions surveys --source telemetry --format csv
    redd histories --occasions captures --source captures --by sex --format inp > seine.inp
    redd histories --occasions fence,bridge --release`
}

// Formats has Program MARK's.
func (Histories) Formats() []output.Format { return []output.Format{output.INP} }

// Answer implements [Asker].
func (q Histories) Answer(ctx context.Context, in *Inquiry) (summary.Histories, error) {
	snap, err := in.samples(ctx, q.When)
	if err != nil {
		return summary.Histories{}, err
	}
	result, err := summary.HistoriesOf(snap.Season, q.HistoryOptions)
	in.warn(result.Warnings...)
	return result, refused(Unanswerable, err)
}

// Print gives a program the list of histories, unless it asks for another table.
func (Histories) Print(w io.Writer, in *Inquiry, result summary.Histories) error {
	switch {
	case in.Format == output.INP:
		return result.WriteINP(w)
	case in.Format != output.Text && in.Table == "":
		return output.Write(w, in.Format, "", result.Histories)
	}
	return output.Write(w, in.Format, in.Table, result)
}
