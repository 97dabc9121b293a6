package question

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/redd-telemetry/redd/internal/audit/clocks"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// Clocks asks which receivers' clocks are wrong.
type Clocks struct {
	Receivers []string `arg:"" name:"receiver" optional:"" help:"Check only these receivers."`
}

// Help is that of the command.
func (Clocks) Help() string {
	return `Reports rows with impossible dates, passes imported twice whole hours apart, and receivers that logged across a daylight-saving change. Where a correction can be inferred, it prints a [[clock]] entry to paste into study.toml. It changes nothing.

Example:

    redd clocks
    redd clocks 000659 --format json`
}

// Answer implements [Asker].
func (q Clocks) Answer(ctx context.Context, in *Inquiry) ([]clocks.Finding, error) {
	stored := in.Service.Store().Receivers()
	for _, name := range q.Receivers {
		if !slices.Contains(stored, name) {
			return nil, refused(NotFound, fmt.Errorf("no logs are stored under receiver %q; redd files lists the receivers", name))
		}
	}
	findings, err := clocks.Audit(ctx, in.Service.Store(), in.study(), q.Receivers...)
	if err == nil && len(findings) == 0 {
		in.hint("No clock problems were found.")
	}
	return findings, err
}

// Print writes sentences for people.
func (Clocks) Print(w io.Writer, in *Inquiry, findings []clocks.Finding) error {
	return output.WriteSentences(w, in.Format, in.Table, findings)
}
