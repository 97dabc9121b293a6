package main

import (
	"time"

	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/service/question"
)

type fleetCmd struct {
	List   fleetListCmd   `cmd:"" default:"1" help:"List the stations, each with its last contact and undelivered bytes."`
	Retire fleetRetireCmd `cmd:"" help:"Expect nothing more of a station that is lost or replaced. Its rows stay."`
	Accept fleetAcceptCmd `cmd:"" help:"Take a clone as a station in its own right."`
}

func (fleetCmd) Help() string {
	return `Run it on the hub. Name a station as it is listed, or by the first six digits of its id.

Example:

    redd fleet
    redd fleet retire 7c01e4`
}

type fleetListCmd struct{ question.Fleet }

func (cmd *fleetListCmd) Run(c *call) error { return c.answer(question.Of(cmd.Fleet)) }

// listedStation is the argument that names one of a hub's stations.
type listedStation struct {
	Station string `arg:"" help:"The station's name or id, as redd fleet lists it."`
}

func (s listedStation) edit(c *call, edit func(*fleet.Roster, string) error) error {
	svc, err := c.writing()
	if err != nil {
		return err
	}
	if err := edit(svc.Roster(), s.Station); err != nil {
		return err
	}
	return show(c, svc.Fleet(time.Now()))
}

type fleetRetireCmd struct{ listedStation }

func (fleetRetireCmd) Help() string { return "Example:\n\n    redd fleet retire 7c01e4" }

func (cmd *fleetRetireCmd) Run(c *call) error { return cmd.edit(c, (*fleet.Roster).Retire) }

type fleetAcceptCmd struct{ listedStation }

func (fleetAcceptCmd) Help() string { return "Example:\n\n    redd fleet accept 7c01e4" }

func (cmd *fleetAcceptCmd) Run(c *call) error { return cmd.edit(c, (*fleet.Roster).Accept) }
