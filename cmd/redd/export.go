package main

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
)

type exportCmd struct {
	Output string `short:"o" default:"-" placeholder:"FILE" help:"The file to write; by default standard output."`
	question.Fixes
}

func (exportCmd) Help() string {
	return `It writes the fields of redd fixes, as GeoJSON unless the file's name ends in .kml or --format is kml.

Example:

    redd export --output fixes.geojson
    redd export --survey flight-2 --output flight-2.kml`
}

func (cmd *exportCmd) Run(c *call) error {
	switch {
	case c.format == output.CSV:
		return usageError{errors.New("export writes geojson or kml; for a table, use: redd fixes --format csv")}
	case c.format == output.Text && strings.EqualFold(filepath.Ext(cmd.Output), ".kml"):
		c.format = output.KML
	case c.format != output.KML:
		c.format = output.GeoJSON
	}
	return c.answerWith(question.Of(cmd.Fixes), func(printout question.Printout) error { return c.host.WriteFile(cmd.Output, printout) })
}
