package question

import (
	"context"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service"
)

// Status asks what the study holds and what needs attention.
type Status struct{}

// Help is that of the command.
func (Status) Help() string {
	return `Lists what the store holds, each receiver's last record and battery, the daemon's ports and NATS backlog, and any alerts: silence, low battery, a wrong clock, a noise storm, a filling disk, a file set aside.

Example:

    redd status
    redd status --format json`
}

// Answer implements [Asker].
func (Status) Answer(ctx context.Context, in *Inquiry) (service.Status, error) {
	status, err := in.Service.Status(ctx, time.Now())
	in.warn(status.Warnings...)
	for _, fault := range status.Clocks {
		in.warn(finding.New(service.WrongClock, "%s", fault))
	}
	return status, err
}
