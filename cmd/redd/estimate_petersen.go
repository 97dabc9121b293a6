package main

import (
	"errors"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
)

// countFlags give the counts of two samples, in place of a study.
type countFlags struct {
	Marked     *int `placeholder:"M" help:"The marks at large."`
	Examined   *int `placeholder:"C" help:"The fish examined for marks, recaptures included."`
	Recaptured *int `placeholder:"R" help:"The marked fish among them."`
}

func (f countFlags) given() bool { return f != countFlags{} }

func (f countFlags) counts(c *call) (estimate.Counts, error) {
	if f.Marked == nil || f.Examined == nil || f.Recaptured == nil {
		return estimate.Counts{}, usageError{errors.New("give --marked, --examined and --recaptured together")}
	}
	if err := c.refuseFlags("counts given as flags", append([]string{"--where"}, studyFlags...)...); err != nil {
		return estimate.Counts{}, err
	}
	return estimate.Counts{Marked: *f.Marked, Examined: *f.Examined, Recaptured: *f.Recaptured}, nil
}

type petersenCmd struct {
	countFlags
	escapement.PetersenOptions
	source
	Series bool `help:"Show how the study's estimate moved, day by day."`
}

func (petersenCmd) Help() string {
	return `From a study, the marks are the fish that telemetry confirmed inside, and the second sample comes from captures.csv. An input is a table of marked, examined and recaptured, with a row for each stratum.

Example:

    redd estimate petersen
    redd estimate petersen --by size --cut 700
    redd estimate petersen --marked 22 --examined 45 --recaptured 6
    redd estimate petersen examples/burman/petersen.csv`
}

func (cmd *petersenCmd) Run(c *call) error {
	switch {
	case cmd.given() && cmd.Path != "":
		return usageError{errors.New("give either an input file or the counts, not both")}
	case cmd.Series && (cmd.given() || cmd.Path != ""):
		return usageError{errors.New("--series needs a study")}
	case cmd.Series:
		return cmd.showSeries(c)
	case !cmd.given():
		return fromSource(c, cmd.source, cmd.PetersenOptions, escapement.PetersenFrom, (*escapement.Evidence).Petersen)
	}
	counts, err := cmd.counts(c)
	if err != nil {
		return err
	}
	result, err := escapement.PetersenOf(counts, cmd.PetersenOptions)
	return showEstimate(c, result, err)
}

func (cmd *petersenCmd) showSeries(c *call) error {
	snap, err := c.season(cmd.asOfFlag)
	if err != nil {
		return err
	}
	series, err := escapement.Of(snap.Season).Series(cmd.PetersenOptions)
	if err != nil {
		return err
	}
	return show(c, series)
}
