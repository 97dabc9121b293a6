package main

import (
	"fmt"

	"github.com/redd-telemetry/redd/internal/analysis"
)

// asOfFlag is for the commands that can look back.
type asOfFlag struct {
	AsOf string `placeholder:"TIME" help:"Use only what had happened by this time; a bare date includes that day."`
}

// season opens the study and analyses it. Return its error as it is.
func (c *call) season(flag asOfFlag) (*analysis.Season, error) {
	svc, err := c.reading()
	if err != nil {
		return nil, err
	}
	options := analysis.Options{Progress: c.progressOf("judging detections")}
	if options.AsOf, err = analysis.ParseAsOf(svc.Study(), flag.AsOf); err != nil {
		return nil, usageError{fmt.Errorf("--as-of %w", err)}
	}
	season, err := svc.Season(c.ctx, options)
	if err != nil {
		return nil, err
	}
	for _, warning := range season.Warnings() {
		c.warn(warning)
	}
	return season, nil
}
