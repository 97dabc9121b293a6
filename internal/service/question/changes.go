package question

import (
	"context"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/service/history"
)

// Changes asks what has been changed from the pages or through the API.
type Changes struct{}

// Change is a line of the history.
type Change struct {
	Number int          `json:"change"`
	Time   time.Time    `json:"time"`
	Kind   history.Kind `json:"kind"`
	Fish   string       `json:"fish"`
	What   string       `json:"what"`
	Reason string       `json:"reason"`
	Undone time.Time    `json:"undone"`
}

// Help is that of the command.
func (Changes) Help() string {
	return `The newest come first. The History page undoes them. Edits by hand and by commands are not listed.

Example:

    redd changes --format csv`
}

// Answer implements [Asker].
func (Changes) Answer(_ context.Context, in *Inquiry) (rows []Change, _ error) {
	changes, err := in.Service.History()
	for _, c := range slices.Backward(changes) {
		rows = append(rows, Change{c.Number, c.Time.In(in.study().Zone), c.Kind, c.Fish, c.What, c.Reason, c.Undone.In(in.study().Zone)})
	}
	return rows, err
}
