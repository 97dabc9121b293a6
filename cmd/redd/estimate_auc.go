package main

import (
	"errors"

	"github.com/redd-telemetry/redd/internal/escapement"
)

type aucCmd struct {
	escapement.AUCOptions
	Index escapement.Measure `placeholder:"N[:SE]" help:"An area-under-the-curve estimate already made, to calibrate with --against."`
	source
}

func (aucCmd) Help() string {
	return `The counts are the study's counts.csv, or the input: time (or day), live, and perhaps dead, efficiency and life.

Example:

    redd estimate auc --efficiency 0.8:0.05
    redd estimate auc counts.csv --life 12.5:1.1 --efficiency 0.8 --curve gaussian
    redd estimate auc --index 1801 --against 1859:285`
}

func (cmd *aucCmd) Run(c *call) error {
	if cmd.Index.Mean == 0 {
		return fromSource(c, cmd.source, cmd.AUCOptions, escapement.AUCFrom, (*escapement.Evidence).AUC)
	}
	if cmd.Path != "" {
		return usageError{errors.New("give either an input file or --index, not both")}
	}
	if err := c.refuseFlags("--index", "--life", "--efficiency", "--curve", "--where", "--as-of"); err != nil {
		return err
	}
	result, err := escapement.Calibrate(cmd.Index, cmd.AUCOptions)
	return showEstimate(c, result, err)
}
