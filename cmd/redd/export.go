package main

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
)

type exportCmd struct {
	Output string `short:"o" default:"-" placeholder:"FILE" help:"The file to write; by default standard output."`
	question.Fixes
}

func (exportCmd) Help() string {
	return `The file's name chooses the format, or --format does:

    .xlsx or xlsx    a workbook of the results, with their findings
    actel            a zip file of the stations' hits, for the R package actel
    movebank         a zip file of fixes and visits, for Movebank
    .kml or kml      the rows of redd fixes, for Google Earth
    any other        the rows of redd fixes as GeoJSON

Example:

    redd export --output study.xlsx
    redd export --format actel --output actel.zip
    redd export --output fixes.geojson
    redd export --survey flight-2 --output flight-2.kml`
}

func (cmd exportCmd) Formats() []output.Format {
	return slices.Concat(cmd.Fixes.Formats(), question.Export{}.Formats())
}

func (cmd *exportCmd) Run(c *call) (err error) {
	if c.format, err = cmd.chooseFormat(c.format); err != nil {
		return usageError{err}
	}
	q := question.Of(cmd.Fixes)
	if whole := (question.Export{When: cmd.When, Version: currentVersion()}); slices.Contains(whole.Formats(), c.format) {
		switch {
		case cmd.Survey != "" || cmd.Fish != "":
			return usageError{errors.New("--survey and --fish choose the fixes of a map, and this export is of the whole study")}
		case cmd.Output == "-" && c.printsToTerminal():
			return usageError{errors.New("this export is not text: name a file with --output")}
		}
		q = question.Of(whole)
	}
	return c.answerWith(q, func(printout question.Printout) error { return c.host.WriteFile(cmd.Output, printout) })
}

func (cmd *exportCmd) chooseFormat(given output.Format) (output.Format, error) {
	switch extension := strings.ToLower(filepath.Ext(cmd.Output)); {
	case given.OneTable() || given == output.Text && extension == ".parquet":
		return "", errors.New("export writes no single table; the table's own command does, as in: redd fixes --format csv")
	case given == output.JSON:
		return output.GeoJSON, nil
	case given != output.Text:
		return given, nil
	case extension == ".kml":
		return output.KML, nil
	case extension == ".xlsx":
		return output.XLSX, nil
	case extension == ".zip":
		return "", errors.New("say what the zip file is for: --format actel, or --format movebank")
	}
	return output.GeoJSON, nil
}
