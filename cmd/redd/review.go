package main

import "github.com/redd-telemetry/redd/internal/summary"

type reviewCmd struct{ asOfFlag }

func (reviewCmd) Help() string {
	return `Look at each with redd timeline and redd detections --fish. A fate in overrides.csv settles the matter, and takes the fish off this list.

Example:

    redd review`
}

func (cmd *reviewCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	doubts := summary.Review(snap.Season)
	if len(doubts) == 0 {
		c.say("No fish's fate is in doubt.")
	}
	return show(c, doubts)
}
