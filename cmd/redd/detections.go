package main

import (
	"fmt"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study"
)

type detectionsCmd struct {
	Fish      string `placeholder:"NAME" help:"Only this fish's codes."`
	Receiver  string `placeholder:"NAME" help:"Only this receiver's rows."`
	Station   string `placeholder:"NAME" help:"Only rows logged at this station."`
	Survey    string `placeholder:"NAME" help:"Only rows logged on this survey."`
	Frequency string `placeholder:"MHZ" help:"Only this frequency."`
	Code      *int32 `placeholder:"N" help:"Only this code."`
	Verdict   string `enum:",confirmed,provisional,rejected" default:"" placeholder:"VERDICT" help:"Only confirmed, provisional or rejected rows."`
	From      string `placeholder:"TIME" help:"Only rows from this time on."`
	To        string `placeholder:"TIME" help:"Only rows before this time; a bare date includes that day."`
}

func (detectionsCmd) Help() string {
	return `Rows come by frequency, code, receiver and time, with the time corrected. CSV and JSON also give the file and line of each.

Example:

    redd detections --fish 4002 --verdict rejected
    redd detections --format csv > detections.csv`
}

func (cmd *detectionsCmd) Run(c *call) error {
	svc, err := c.reading()
	if err != nil {
		return err
	}
	filter, err := cmd.filter(svc.Study())
	if err != nil {
		return usageError{err}
	}
	snap, err := svc.Engine().Season(c.ctx, engine.Options{Progress: c.progressOf("judging detections")})
	if err != nil {
		return err
	}
	if err := snap.Check(filter); err != nil {
		return err
	}
	list := showList[engine.Detection](c)
	if err := snap.Detections(c.ctx, filter, list.Add); err != nil {
		return err
	}
	return list.Close()
}

func (cmd *detectionsCmd) filter(s *study.Study) (f engine.Filter, err error) {
	f = engine.Filter{Fish: cmd.Fish, Receiver: cmd.Receiver, Station: cmd.Station, Survey: cmd.Survey, Code: cmd.Code, Verdict: engine.Verdict(cmd.Verdict)}
	if cmd.Frequency != "" {
		if f.Frequency, err = decode.ParseFrequency(cmd.Frequency); err != nil {
			return f, fmt.Errorf("--frequency: %w", err)
		}
	}
	if cmd.From != "" {
		if f.From, err = s.ParseTime(cmd.From, false); err != nil {
			return f, fmt.Errorf("--from %w", err)
		}
	}
	if cmd.To != "" {
		if f.To, err = s.ParseTime(cmd.To, true); err != nil {
			return f, fmt.Errorf("--to %w", err)
		}
	}
	return f, nil
}
