package main

import "github.com/redd-telemetry/redd/receiver"

type portsCmd struct{}

func (portsCmd) Help() string {
	return `Needs no study. Put a device's stable name, where it has one, in study.toml as a receiver's port: the plain name can change at a reboot. redd status shows the ports that a daemon has open.

Example:

    redd ports`
}

type portRow struct {
	Port       string `json:"port"`
	StableName string `json:"stable_name"`
	Product    string `json:"product"`
	Serial     string `json:"serial"`
}

func (portsCmd) Run(c *call) error {
	devices, err := receiver.Devices()
	if err != nil {
		return err
	}
	rows := make([]portRow, len(devices))
	for i, d := range devices {
		rows[i] = portRow{d.Path, d.Alias, d.Product, d.Serial}
	}
	if len(rows) == 0 {
		c.say("No serial devices were found. Is the adapter plugged in?")
	}
	return show(c, rows)
}
