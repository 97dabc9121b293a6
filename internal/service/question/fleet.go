package question

import (
	"context"
	"time"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

// Fleet asks a hub for its stations.
type Fleet struct{}

// Help is that of the command.
func (Fleet) Help() string { return "Example:\n\n    redd fleet --format json" }

// Answer implements [Asker].
func (Fleet) Answer(_ context.Context, in *Inquiry) ([]service.Forwarder, error) {
	all := in.Service.Fleet(time.Now())
	if len(all) == 0 {
		in.hint("No station has forwarded to this study. A hub lists each when it first connects.")
	}
	return all, nil
}

// Amendments asks for the log of withdrawals and moves.
type Amendments struct {
	File string `arg:"" optional:"" help:"Only this file's, by its name or id."`
}

// Help is that of the command.
func (Amendments) Help() string { return "Example:\n\n    redd files log bench-test.TXT" }

// Answer implements [Asker].
func (q Amendments) Answer(_ context.Context, in *Inquiry) ([]service.Amendment, error) {
	if q.File == "" {
		return in.Service.Amendments(in.Service.Store().Sources()), nil
	}
	source, err := in.Service.FindFile(q.File)
	if err != nil {
		return nil, refused(NotFound, err)
	}
	return in.Service.Amendments([]store.Source{source}), nil
}
