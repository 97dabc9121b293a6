package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/audit/clocks"
	"github.com/redd-telemetry/redd/internal/service/output"
)

type clocksCmd struct {
	Receivers []string `arg:"" name:"receiver" optional:"" help:"Check only these receivers."`
}

func (clocksCmd) Help() string {
	return `Reports rows with impossible dates, passes imported twice whole hours apart, and receivers that logged across a daylight-saving change. Where a correction can be inferred, it prints a [[clock]] entry to paste into study.toml. It changes nothing.

Example:

    redd clocks
    redd clocks 000659 --format json`
}

func (cmd *clocksCmd) Run(c *call) error {
	svc, err := c.reading()
	if err != nil {
		return err
	}
	stored := svc.Store().Receivers()
	for _, name := range cmd.Receivers {
		if !slices.Contains(stored, name) {
			return fmt.Errorf("no logs are stored under receiver %q; redd files lists the receivers", name)
		}
	}
	findings, err := clocks.Audit(c.ctx, svc.Store(), svc.Study(), cmd.Receivers...)
	if err != nil {
		return err
	}
	if len(findings) == 0 {
		c.say("No clock problems were found.")
	}
	return showFindings(c, findings)
}

// showFindings prints sentences for people, since a table's cells would be too wide to read and could not be pasted.
func showFindings[T fmt.Stringer](c *call, findings []T) error {
	if c.format != output.Text {
		return show(c, findings)
	}
	var text strings.Builder
	for _, finding := range findings {
		lines := strings.Split(finding.String(), "\n")
		for _, line := range lines {
			fmt.Fprintln(&text, output.Printable(line))
		}
		if len(lines) > 1 {
			fmt.Fprintln(&text)
		}
	}
	_, err := fmt.Fprint(c.host.Stdout(), text.String())
	return err
}
