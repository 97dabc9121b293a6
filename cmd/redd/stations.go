package main

import (
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

type stationsCmd struct{ asOfFlag }

func (stationsCmd) Help() string {
	return `Efficiency is the share that a station heard of the fish found below it and later above it. A fish that may have passed during an outage is excused, not missed.

--table travel gives the times between stations; --table passages and --table trips give each fish's.

Example:

    redd stations
    redd stations --table passages --format csv`
}

func (cmd *stationsCmd) Run(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	if len(snap.River.Stations) == 0 {
		c.say("The study has no stations: add each to study.toml as a [[station]].")
	}
	result := summary.StationsOf(snap.Season)
	if c.forPeople() {
		result.Passages, result.Trips = nil, nil
	}
	if c.format == output.CSV && c.table == "" {
		c.table = "stations"
	}
	return show(c, result)
}

// forPeople reports whether a whole result is wanted as text, which is no place for long lists.
func (c *call) forPeople() bool { return c.format == output.Text && c.table == "" }
