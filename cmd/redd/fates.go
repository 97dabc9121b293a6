package main

import "github.com/redd-telemetry/redd/internal/summary"

type fatesCmd struct{ asOfFlag }

func (fatesCmd) Help() string {
	return `A fish is a mark if it is inside the study area, alive or dead. The reason gives the evidence; redd timeline gives all of it.

Example:

    redd fates
    redd fates --as-of 2010-09-22 --format csv`
}

func (cmd *fatesCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	if len(snap.Fish) == 0 {
		c.say("The study has no fish yet: list them in tags.csv.")
	}
	return show(c, summary.Fates(snap.Season))
}
