package main

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study"
)

type fixesCmd struct {
	Survey string `placeholder:"NAME" help:"List only this survey's fixes."`
	Fish   string `placeholder:"NAME" help:"List only this fish's fixes."`
	asOfFlag
}

func (fixesCmd) Help() string {
	return `A fix is a fish's strongest hit near the river, across the survey's receivers. Its status is judged over the fish's whole history, so a later survey can change it. For a map, --format may be geojson or kml.

Example:

    redd fixes --survey flight-2 --format csv`
}

func (cmd *fixesCmd) Run(c *call) error {
	if slices.Contains(cmd.formats(), c.format) {
		return cmd.writeMap(c, "-", c.format)
	}
	_, fixes, err := cmd.choose(c)
	if err != nil {
		return err
	}
	return show(c, fixes)
}

func (cmd *fixesCmd) choose(c *call) (*engine.Season, []engine.Fix, error) {
	season, err := c.season(cmd.asOfFlag)
	if err != nil {
		return nil, nil, err
	}
	if cmd.Fish != "" && season.Find(cmd.Fish) == nil {
		return nil, nil, engine.NoFish(cmd.Fish)
	}
	fixes := season.Fixes()
	if cmd.Survey != "" && !slices.ContainsFunc(season.Surveys(), func(s study.Survey) bool { return s.Name == cmd.Survey }) &&
		!slices.ContainsFunc(fixes, func(f engine.Fix) bool { return f.Survey == cmd.Survey }) {
		return nil, nil, fmt.Errorf("the study has no survey named %q", cmd.Survey)
	}
	return season, slices.DeleteFunc(fixes, func(f engine.Fix) bool {
		return cmd.Survey != "" && f.Survey != cmd.Survey || cmd.Fish != "" && f.Fish != cmd.Fish
	}), nil
}
