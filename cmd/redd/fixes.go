package main

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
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

func (cmd *fixesCmd) choose(c *call) (*engine.Snapshot, []summary.Fix, error) {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return nil, nil, err
	}
	if cmd.Fish != "" && snap.Find(cmd.Fish) == nil {
		return nil, nil, season.NoFish(cmd.Fish)
	}
	fixes := summary.Fixes(snap.Season)
	if cmd.Survey != "" && !slices.ContainsFunc(snap.Surveys(), func(s study.Survey) bool { return s.Name == cmd.Survey }) &&
		!slices.ContainsFunc(fixes, func(f summary.Fix) bool { return f.Survey == cmd.Survey }) {
		return nil, nil, fmt.Errorf("the study has no survey named %q", cmd.Survey)
	}
	return snap, slices.DeleteFunc(fixes, func(f summary.Fix) bool {
		return cmd.Survey != "" && f.Survey != cmd.Survey || cmd.Fish != "" && f.Fish != cmd.Fish
	}), nil
}
