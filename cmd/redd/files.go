package main

import (
	"io"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/question"
)

type filesCmd struct {
	List      filesListCmd      `cmd:"" default:"1" help:"List the imported files and port sessions."`
	Withdraw  filesWithdrawCmd  `cmd:"" help:"Take a file's rows out of the study. Rows that other files also hold stay."`
	Reinstate filesReinstateCmd `cmd:"" help:"Bring a withdrawn file back."`
	Move      filesMoveCmd      `cmd:"" help:"File its rows under another receiver."`
	Redecode  filesRedecodeCmd  `cmd:"" help:"Decode its kept bytes again, with the channels that study.toml now gives."`
	Close     filesCloseCmd     `cmd:"" help:"End a session that a lost station left open on the hub. Its rows stay."`
	Log       filesLogCmd       `cmd:"" help:"List who withdrew or moved which file, in order."`
	Original  filesOriginalCmd  `cmd:"" help:"Print its kept bytes."`
}

func (filesCmd) Help() string {
	return `The store keeps every original, so each of these can be undone. Name a file as it is listed, or by the start of its id.

Example:

    redd files
    redd files move station_1_0812.txt site-5
    redd files withdraw 3fa9c2`
}

type filesListCmd struct{ question.Files }

func (cmd *filesListCmd) Run(c *call) error { return c.answer(question.Of(cmd.Files)) }

// storedFile is the argument that names one file in the store.
type storedFile struct {
	File string `arg:"" help:"The file's name or id, as redd files lists it."`
}

func amendFile(c *call, amend func(*service.Service) (service.File, error)) error {
	svc, err := c.writing()
	if err != nil {
		return err
	}
	file, err := amend(svc)
	if err != nil {
		return err
	}
	return show(c, file)
}

type filesWithdrawCmd struct{ storedFile }

func (filesWithdrawCmd) Help() string { return "Example:\n\n    redd files withdraw bench-test.TXT" }

func (cmd *filesWithdrawCmd) Run(c *call) error {
	return amendFile(c, func(svc *service.Service) (service.File, error) { return svc.SetWithdrawn(c.ctx, cmd.File, true) })
}

type filesReinstateCmd struct{ storedFile }

func (filesReinstateCmd) Help() string { return "Example:\n\n    redd files reinstate 3fa9c2" }

func (cmd *filesReinstateCmd) Run(c *call) error {
	return amendFile(c, func(svc *service.Service) (service.File, error) { return svc.SetWithdrawn(c.ctx, cmd.File, false) })
}

type filesMoveCmd struct {
	storedFile
	Receiver string `arg:"" help:"The receiver that really logged it."`
}

func (filesMoveCmd) Help() string { return "Example:\n\n    redd files move station_1_0812.txt site-5" }

func (cmd *filesMoveCmd) Run(c *call) error {
	return amendFile(c, func(svc *service.Service) (service.File, error) { return svc.Move(c.ctx, cmd.File, cmd.Receiver) })
}

type filesRedecodeCmd struct{ storedFile }

func (filesRedecodeCmd) Help() string { return "Example:\n\n    redd files redecode 3fa9c2" }

func (cmd *filesRedecodeCmd) Run(c *call) error {
	return amendFile(c, func(svc *service.Service) (service.File, error) { return svc.Redecode(c.ctx, cmd.File) })
}

type filesCloseCmd struct{ storedFile }

func (filesCloseCmd) Help() string { return "Example:\n\n    redd files close 3fa9c2" }

func (cmd *filesCloseCmd) Run(c *call) error {
	return amendFile(c, func(svc *service.Service) (service.File, error) { return svc.CloseFile(c.ctx, cmd.File) })
}

type filesLogCmd struct{ question.Amendments }

func (cmd *filesLogCmd) Run(c *call) error { return c.answer(question.Of(cmd.Amendments)) }

type filesOriginalCmd struct{ storedFile }

func (filesOriginalCmd) Help() string { return "Example:\n\n    redd files original 3fa9c2 > copy.TXT" }

func (cmd *filesOriginalCmd) Run(c *call) error {
	svc, err := c.reading()
	if err != nil {
		return err
	}
	source, err := svc.FindFile(cmd.File)
	if err != nil {
		return err
	}
	original, err := svc.Store().ReadSource(source.ID, 0)
	if err != nil {
		return err
	}
	defer original.Close()
	_, err = io.Copy(c.host.Stdout(), original)
	return err
}
