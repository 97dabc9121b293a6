package main

import (
	"errors"

	"github.com/redd-telemetry/redd/internal/service"
)

type backupCmd struct {
	File   string `arg:"" optional:"" help:"The zip file to write; - is standard output."`
	Output string `short:"o" placeholder:"FILE" help:"The same, as a flag."`
}

func (backupCmd) Help() string {
	return `The copy is consistent even while redd serve is logging. It holds study.toml, the tables, the store and the originals.

Example:

    redd backup /media/usb/kaouk-0912.zip`
}

func (cmd *backupCmd) Run(c *call) error {
	if (cmd.File == "") == (cmd.Output == "") {
		return usageError{errors.New("name one file to write, as in: redd backup study.zip")}
	}
	svc, err := c.reading()
	if err != nil {
		return err
	}
	file := cmd.File + cmd.Output
	if err := c.host.WriteFile(file, svc.Backup); err != nil {
		return err
	}
	c.say("Backed up. To restore: redd restore " + file + " NEW-FOLDER")
	return nil
}

type restoreCmd struct {
	File string `arg:"" help:"A zip file that redd backup wrote."`
	Dir  string `arg:"" help:"A new or empty folder."`
}

func (restoreCmd) Help() string { return "Example:\n\n    redd restore kaouk-0912.zip kaouk" }

func (cmd *restoreCmd) Run(c *call) error {
	if err := service.Restore(cmd.File, cmd.Dir); err != nil {
		return err
	}
	c.dir = cmd.Dir
	return verifyCmd{}.Run(c)
}
