package main

import "github.com/redd-telemetry/redd/internal/summary"

type timelineCmd struct {
	Fish string `arg:"" help:"The fish's name in tags.csv."`
	asOfFlag
}

func (timelineCmd) Help() string {
	return `Signal is what the tag sent, and status is the judgement over the fish's whole history.

Example:

    redd timeline 4002`
}

func (cmd *timelineCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	events, err := summary.Timeline(snap.Season, cmd.Fish)
	if err != nil {
		return err
	}
	return show(c, events)
}
