package main

import (
	"errors"
	"os"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

type verifyCmd struct{}

func (verifyCmd) Help() string {
	return `Checks every checksum, and that each row of each kept original is in the store. Exits 1 if anything is wrong.

Example:

    redd verify`
}

type verification struct {
	OK     bool     `json:"ok"`
	Files  int      `json:"files"`
	Rows   int      `json:"rows"`
	Faults []string `json:"faults"`
}

func (verifyCmd) Run(c *call) error {
	svc, err := c.reading()
	if err != nil {
		return err
	}
	faults, err := svc.Store().Verify(c.ctx, c.progressOf("checking"))
	if err != nil {
		return err
	}
	result := verification{OK: len(faults) == 0, Files: len(svc.Files()), Faults: faults}
	for _, series := range svc.Store().Series() {
		result.Rows += series.Rows
	}
	if err := show(c, result); err != nil || result.OK {
		return err
	}
	return errors.New("the store failed its check")
}

type rebuildCmd struct{}

func (rebuildCmd) Help() string {
	return `Sets data/redd.db aside and decodes every kept original again, keeping withdrawals and moves. Stop redd serve first.

Example:

    redd rebuild`
}

func (rebuildCmd) Run(c *call) error {
	data := service.DataDir(c.dir)
	if _, err := os.Stat(data); err != nil {
		return errors.New("there is no store to rebuild in " + c.dir)
	}
	err := c.whenFree(c.refuseDaemon, func() error {
		setAside, err := store.Rebuild(data, c.progressOf("rebuilding"))
		if setAside != "" {
			c.say("The old index is kept as " + setAside + "; delete it once you are content.")
		}
		return err
	})
	if err != nil {
		return err
	}
	return verifyCmd{}.Run(c)
}
