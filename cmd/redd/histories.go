package main

import (
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

const inpFormat output.Format = "inp"

type historiesCmd struct {
	summary.HistoryOptions
	asOfFlag
}

func (historiesCmd) formats() []output.Format { return []output.Format{inpFormat} }

func (historiesCmd) Help() string {
	return `A 1 means that the fish was found alive. --format inp writes a file for Program MARK, and --table occasions says what each digit is.

Telemetry finds a radio-tagged fish far more easily than a net finds any other, so histories that mix the two give too low an abundance. For that, use --source captures, or run redd estimate popan on the study.

Example:

    redd histories --occasions surveys --source telemetry --format csv
    redd histories --occasions captures --source captures --by sex --format inp > seine.inp
    redd histories --occasions fence,bridge --release`
}

func (cmd *historiesCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	result, err := summary.HistoriesOf(snap.Season, cmd.HistoryOptions)
	for _, warning := range result.Warnings {
		c.warn(warning)
	}
	switch {
	case err != nil:
		return err
	case c.format == inpFormat:
		c.endProgress()
		return result.WriteINP(c.host.Stdout())
	case c.format != output.Text && c.table == "":
		return show(c, result.Histories)
	}
	return show(c, result)
}
