package main

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/internal/analysis"
	"github.com/redd-telemetry/redd/internal/study"
)

type fixesCmd struct {
	Survey string `placeholder:"NAME" help:"List only this survey's fixes."`
	Fish   string `placeholder:"NAME" help:"List only this fish's fixes."`
	asOfFlag
}

func (fixesCmd) Help() string {
	return `A fix is a fish's strongest hit near the river, across the survey's receivers. Its status is judged over the fish's whole history, so a later survey can change it.

Example:

    redd fixes --survey flight-2 --format csv`
}

func (cmd *fixesCmd) Run(c *call) error {
	season, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	if cmd.Fish != "" && season.Find(cmd.Fish) == nil {
		return analysis.NoFish(cmd.Fish)
	}
	fixes := season.Fixes()
	if cmd.Survey != "" && !slices.ContainsFunc(season.Surveys(), func(s study.Survey) bool { return s.Name == cmd.Survey }) &&
		!slices.ContainsFunc(fixes, func(f analysis.Fix) bool { return f.Survey == cmd.Survey }) {
		return fmt.Errorf("the study has no survey named %q", cmd.Survey)
	}
	return show(c, slices.DeleteFunc(fixes, func(f analysis.Fix) bool {
		return cmd.Survey != "" && f.Survey != cmd.Survey || cmd.Fish != "" && f.Fish != cmd.Fish
	}))
}
