package question

import (
	"context"
	"io"
	"slices"

	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// Coverage asks when each receiver was listening.
type Coverage struct {
	Summary  bool   `help:"Give one line a receiver: its hours, its noise and its false rate."`
	Receiver string `placeholder:"NAME" help:"List only this receiver."`
	When
}

// Listening answers [Coverage]. Receivers is filled only for a summary, which reads every row of noise.
type Listening struct {
	Periods   []effort.Period
	Receivers []engine.Receiver
}

// Help is that of the command.
func (Coverage) Help() string {
	return `A state is listening, outage, silent (the receiver logs too little to tell) or no_records (an outage, or a download still to make).

The false rate is the share of hits on never-deployed codes that the filter would have confirmed.

Example:

    redd coverage
    redd coverage --summary`
}

// Answer implements [Asker].
func (q Coverage) Answer(ctx context.Context, in *Inquiry) (l Listening, err error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return l, err
	}
	if err := checkNames(snap, engine.Filter{Receiver: q.Receiver}); err != nil {
		return l, err
	}
	unwanted := func(receiver string) bool { return q.Receiver != "" && receiver != q.Receiver }
	l.Periods = slices.DeleteFunc(snap.Effort.Periods(), func(p effort.Period) bool { return unwanted(p.Receiver) })
	if q.Summary {
		l.Receivers, err = snap.Summaries(ctx)
		l.Receivers = slices.DeleteFunc(l.Receivers, func(r engine.Receiver) bool { return unwanted(r.Receiver) })
	}
	return l, err
}

// Print writes the periods or the summary.
func (q Coverage) Print(w io.Writer, in *Inquiry, l Listening) error {
	if q.Summary {
		return output.Write(w, in.Format, in.Table, l.Receivers)
	}
	return output.Write(w, in.Format, in.Table, l.Periods)
}
