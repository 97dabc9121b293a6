package main

import (
	"errors"

	"github.com/redd-telemetry/redd/internal/escapement"
)

type contingencyCmd struct {
	escapement.Input
	Yates bool `help:"Apply Yates's correction to 2×2 tables."`
}

func (contingencyCmd) Help() string {
	return `The input has the columns row, column and count, and table if it holds several. For a study's own tests, run redd estimate.

Example:

    redd estimate contingency examples/salcha/contingency.csv --where table=2 --yates`
}

func (cmd *contingencyCmd) Run(c *call) error {
	if cmd.Path == "" {
		return usageError{errors.New("give a file of counts; `redd estimate` runs a study's own tests")}
	}
	result, err := escapement.ContingencyFrom(cmd.Input, cmd.Yates)
	return showEstimate(c, result, err)
}
