package main

import (
	"cmp"
	"errors"

	"github.com/redd-telemetry/redd/internal/escapement"
)

type planCmd struct {
	Abundance *float64 `placeholder:"N" help:"The run to expect, for a plan made before the season."`
	countFlags
	escapement.PlanOptions
	asOfFlag
}

func (planCmd) Help() string {
	return `In season, from the study or from the three counts, it says how many more fish to examine to reach the target CV. With --abundance it sizes whichever of the two samples is not given.

Example:

    redd estimate plan
    redd estimate plan --marked 22 --examined 45 --recaptured 6
    redd estimate plan --abundance 5000 --marked 300 --target-cv 0.15`
}

func (cmd *planCmd) Run(c *call) error {
	if cmd.Abundance != nil {
		return cmd.beforeSeason(c)
	}
	if !cmd.given() {
		return fromStudy(c, cmd.asOfFlag, func(e *escapement.Evidence) (*escapement.PlanResult, error) { return e.Plan(cmd.PlanOptions) })
	}
	counts, err := cmd.counts(c)
	if err != nil {
		return err
	}
	result, err := escapement.PlanInSeason(counts, cmd.PlanOptions)
	return showEstimate(c, result, err)
}

func (cmd *planCmd) beforeSeason(c *call) error {
	if err := c.refuseFlags("a plan from --abundance", "--recaptured", "--sample", "--as-of"); err != nil {
		return err
	}
	for _, size := range []*int{cmd.Marked, cmd.Examined} {
		if size != nil && *size < 1 {
			return usageError{errors.New("--marked and --examined must be at least 1; leave out the one to be found")}
		}
	}
	result, err := escapement.PlanSeason(*cmd.Abundance, *cmp.Or(cmd.Marked, new(0)), *cmp.Or(cmd.Examined, new(0)), cmd.PlanOptions)
	return showEstimate(c, result, err)
}
