package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/redd-telemetry/redd/decode"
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
	// Lost is the most rows that the study lacks because of damaged originals.
	Lost int `json:"lost"`
	// Dropped is what a rebuild left out of the rows that the old index counted.
	Dropped []droppedRows `json:"dropped"`
}

type droppedRows struct {
	Receiver  string           `json:"receiver"`
	Frequency decode.Frequency `json:"frequency"`
	Code      int32            `json:"code"`
	Rows      int              `json:"rows"`
}

func (verifyCmd) Run(c *call) error { return verify(c, nil) }

func verify(c *call, dropped []store.Series) error {
	svc, err := c.reading()
	if err != nil {
		return err
	}
	faults, err := svc.Store().Verify(c.ctx, c.progressOf("checking"))
	if err != nil {
		return err
	}
	result := verification{Files: len(svc.Files()), Faults: faults}
	for _, series := range svc.Store().Series() {
		result.Rows += series.Rows
	}
	for _, source := range svc.Store().Sources() {
		result.Lost += source.Lost
	}
	total := 0
	for _, series := range dropped {
		result.Dropped = append(result.Dropped, droppedRows{series.Receiver, series.Tag.Frequency, series.Tag.Code, series.Rows})
		total += series.Rows
	}
	if total > 0 {
		result.Faults = append(result.Faults, fmt.Sprintf("%d rows of the old index are lost: no original that can be read holds them", total))
	}
	result.OK = len(result.Faults) == 0
	if err := show(c, result); err != nil || result.OK {
		return err
	}
	return errors.New("the store failed its check")
}

type rebuildCmd struct{}

func (rebuildCmd) Help() string {
	return `Sets data/redd.db aside and decodes every kept original again, keeping withdrawals and moves. Stop redd serve first.
The rows of a damaged original are taken from the old index. Exits 1, and says what is lost, if the new one fails its check.

Example:

    redd rebuild`
}

func (rebuildCmd) Run(c *call) error {
	data := service.DataDir(c.dir)
	if _, err := os.Stat(data); err != nil {
		return errors.New("there is no store to rebuild in " + c.dir)
	}
	var rebuilt store.Rebuilt
	err := c.whenFree(c.refuseDaemon, func() (err error) {
		rebuilt, err = store.Rebuild(data, c.progressOf("rebuilding"))
		return err
	})
	if err != nil {
		return err
	}
	c.say("The old index is kept as " + rebuilt.SetAside + "; delete it once you are content.")
	return verify(c, rebuilt.Dropped)
}
