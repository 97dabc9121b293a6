package main

import "time"

type statusCmd struct{}

func (statusCmd) Help() string {
	return `Lists what the store holds, each receiver's last record and battery, the daemon's ports and NATS backlog, and any alerts: silence, low battery, a wrong clock, a noise storm, a filling disk, a file set aside.

Example:

    redd status
    redd status --format json`
}

func (statusCmd) Run(c *call) error {
	svc, err := c.reading()
	if err != nil {
		return err
	}
	status, err := svc.Status(c.ctx, time.Now())
	if err != nil {
		return err
	}
	for _, warning := range status.Warnings {
		c.warn(warning)
	}
	for _, finding := range status.Clocks {
		c.warn(finding.String())
	}
	return show(c, status)
}
