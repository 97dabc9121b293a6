package question

import (
	"context"

	"github.com/redd-telemetry/redd/internal/service"
)

// Files asks for the logs that the store keeps.
type Files struct{}

// Help is that of the command.
func (Files) Help() string {
	return "Example:\n\n    redd files --format csv"
}

// Answer implements [Asker].
func (Files) Answer(_ context.Context, in *Inquiry) ([]service.File, error) {
	return in.Service.Files(), nil
}
