package main

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
)

// asOfFlag is for the commands that can look back.
type asOfFlag struct {
	AsOf string `placeholder:"TIME" help:"Use only what had happened by this time; a bare date includes that day."`
}

// noticeableLag is about one burst of a tag.
const noticeableLag = 5 * time.Second

// season opens the study and analyses it. Return its error as it is.
func (c *call) season(flag asOfFlag) (*engine.Snapshot, error) {
	svc, err := c.reading()
	if err != nil {
		return nil, err
	}
	options := engine.Options{Progress: c.progressOf("judging detections")}
	if options.AsOf, err = engine.ParseAsOf(svc.Study(), flag.AsOf); err != nil {
		return nil, usageError{fmt.Errorf("--as-of %w", err)}
	}
	snap, err := svc.Season(c.ctx, options)
	if err != nil {
		return nil, err
	}
	for _, warning := range finding.Sentences(snap.Findings) {
		c.warn(warning)
	}
	if behind := svc.Engine().Behind(); behind > noticeableLag && options.AsOf.IsZero() {
		c.warn(fmt.Sprintf("the daemon is still judging rows from the ports, so this result lacks some of the last %s", behind.Round(time.Second)))
	}
	return snap, nil
}
