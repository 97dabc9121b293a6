package main

import (
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

type residenceCmd struct {
	By string `placeholder:"COLUMN" help:"Group the fish by this column of tags.csv, such as sex, or by area."`
	asOfFlag
}

func (residenceCmd) Help() string {
	return `Residence runs from entry to midway between the last live signal and the first dead one. The survival mean also uses the fish that were never found dead. Intervals are 95%.

--table picks groups, reaches, fish, or stays: each fish's days in each reach.

Example:

    redd residence --by sex
    redd residence --table fish --format csv`
}

func (cmd *residenceCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	result, err := summary.ResidenceOf(snap.Season, cmd.By)
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		c.warn(warning)
	}
	if c.forPeople() {
		result.Stays = nil
	}
	if c.format == output.CSV && c.table == "" && cmd.By != "" {
		c.table = "groups"
	}
	return show(c, result)
}
