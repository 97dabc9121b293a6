package main

import (
	"errors"
	"path/filepath"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/study"
)

type initCmd struct {
	Folder   string   `arg:"" name:"dir" optional:"" help:"The folder to make; by default the study folder."`
	Timezone zoneFlag `required:"" placeholder:"ZONE" help:"The study's zone: a name such as America/Vancouver, or an offset such as -08:00."`
}

// zoneFlag is a checked timezone. Unlike a string flag, it may start with a minus sign.
type zoneFlag string

func (z *zoneFlag) Decode(ctx *kong.DecodeContext) error {
	token := ctx.Scan.Pop()
	if token.IsEOL() {
		return errors.New("expected a zone such as America/Vancouver")
	}
	*z = zoneFlag(token.String())
	_, err := study.ParseZone(string(*z))
	return err
}

func (initCmd) Help() string {
	return `Writes study.toml and the tables as commented templates, and makes drop/. Tables that are already there are kept.

Example:

    redd init kaouk-2025 --timezone America/Vancouver`
}

func (cmd *initCmd) Run(c *call) error {
	dir := cmd.Folder
	if dir == "" {
		dir = c.dir
	}
	if err := study.Init(dir, string(cmd.Timezone)); err != nil {
		return err
	}
	c.say("Made a study in " + dir + ". Next:\n" +
		"  1. List the tagged fish in " + filepath.Join(dir, "tags.csv") + ", and the stations in study.toml.\n" +
		"  2. In that folder, run: redd check\n" +
		"  3. Add receiver logs with: redd import FILE...")
	return nil
}
