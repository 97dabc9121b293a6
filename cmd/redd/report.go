package main

import (
	"cmp"
	"io"

	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/web"
)

type reportCmd struct {
	Output string `short:"o" default:"report.html" placeholder:"FILE" help:"The HTML file to write; - is standard output. By default ${default}."`
	question.When
}

func (reportCmd) Help() string {
	return `The file needs nothing else to be read or mailed, and a browser prints it to paper or PDF. It holds the estimates with their tests, the fates, the stations and surveys, the methods and settings, and the checksum of every input.

Example:

    redd report --output kaouk-2010.html`
}

func (cmd *reportCmd) Run(c *call) error {
	snap, err := c.season(cmd.When)
	if err != nil {
		return err
	}
	svc := cmp.Or(c.daemon, c.opened)
	err = c.host.WriteFile(cmd.Output, func(w io.Writer) error { return web.Report(c.ctx, w, svc, snap, currentVersion()) })
	if err == nil && cmd.Output != "-" {
		c.say("Wrote " + cmd.Output + ". Open it in a browser to read or print it.")
	}
	return err
}
