package main

type retryCmd struct {
	Files []string `arg:"" optional:"" name:"file" help:"Files in drop/, as redd status lists them; by default all that are set aside."`
}

func (retryCmd) Help() string {
	return `A dropped file that redd serve refuses stays where it is, and redd status gives the reason. It is read again when it changes, or when you run this.

Example:

    redd retry
    redd retry fence/SRX800-0912.TXT`
}

func (cmd *retryCmd) Run(c *call) error {
	svc, err := c.writing()
	if err != nil {
		return err
	}
	imported, err := svc.Retry(c.ctx, cmd.Files)
	for _, file := range imported {
		sayImported(c, file)
	}
	if err != nil {
		return err
	}
	if len(imported) == 0 {
		c.say("No files are set aside.")
	}
	return showImport(c, svc, imported)
}
