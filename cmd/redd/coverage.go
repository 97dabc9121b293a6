package main

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
)

type coverageCmd struct {
	Summary  bool   `help:"Give one line a receiver: its hours, its noise and its false rate."`
	Receiver string `placeholder:"NAME" help:"List only this receiver."`
	asOfFlag
}

func (coverageCmd) Help() string {
	return `A state is listening, outage, silent (the receiver logs too little to tell) or no_records (an outage, or a download still to make).

The false rate is the share of hits on never-deployed codes that the filter would have confirmed.

Example:

    redd coverage
    redd coverage --summary`
}

func (cmd *coverageCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	if err := snap.Check(engine.Filter{Receiver: cmd.Receiver}); err != nil {
		return err
	}
	unwanted := func(receiver string) bool { return cmd.Receiver != "" && receiver != cmd.Receiver }
	if !cmd.Summary {
		return show(c, slices.DeleteFunc(snap.Effort.Periods(), func(p effort.Period) bool { return unwanted(p.Receiver) }))
	}
	receivers, err := snap.Summaries(c.ctx)
	if err != nil {
		return err
	}
	return show(c, slices.DeleteFunc(receivers, func(r engine.Receiver) bool { return unwanted(r.Receiver) }))
}
