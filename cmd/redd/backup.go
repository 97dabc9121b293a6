package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/redd-telemetry/redd/internal/service"
)

type backupCmd struct {
	File         string `arg:"" optional:"" help:"The zip file to write; - is standard output."`
	Output       string `short:"o" placeholder:"FILE" help:"The same, as a flag."`
	AcceptDamage bool   `help:"Replace the file and exit 0 even if originals are damaged."`
}

func (backupCmd) Help() string {
	return `The copy is consistent even while redd serve is logging. It holds study.toml, the tables, the store and the originals.

Every original is checked first. If any is damaged, the backup is still made, but it does not replace an earlier one:
it gets .incomplete before its extension, and the exit code is 1.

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
	damage, err := svc.Damage(c.ctx)
	if err != nil {
		return err
	}
	file, incomplete := cmd.File+cmd.Output, len(damage) > 0 && !cmd.AcceptDamage
	if earlier, _ := c.host.List(file); incomplete && len(earlier) == 1 && earlier[0].Size > 0 {
		c.say(file + " is left as it was, since it may hold sound copies.")
		file = strings.TrimSuffix(file, filepath.Ext(file)) + ".incomplete" + filepath.Ext(file)
	}
	if err := c.host.WriteFile(file, svc.Backup); err != nil {
		return err
	}
	for _, fault := range damage {
		c.warn(fault.Message)
	}
	if incomplete {
		return fmt.Errorf("the backup %s is incomplete: it has all that can be read, but not the whole of the originals above", file)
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
	if _, err := c.writing(); err != nil { // ends the sessions that were open, and migrates an older format
		return err
	}
	return verifyCmd{}.Run(c)
}
