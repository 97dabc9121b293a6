package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary/export"
)

const (
	geoJSONFormat output.Format = "geojson"
	kmlFormat     output.Format = "kml"
)

type exportCmd struct {
	Output string `short:"o" default:"-" placeholder:"FILE" help:"The file to write; by default standard output."`
	fixesCmd
}

func (fixesCmd) formats() []output.Format { return []output.Format{geoJSONFormat, kmlFormat} }

func (exportCmd) Help() string {
	return `It writes the fields of redd fixes, as GeoJSON unless the file's name ends in .kml or --format is kml.

Example:

    redd export --output fixes.geojson
    redd export --survey flight-2 --output flight-2.kml`
}

func (cmd *exportCmd) Run(c *call) error {
	format := c.format
	switch {
	case format == output.CSV:
		return usageError{errors.New("export writes geojson or kml; for a table, use: redd fixes --format csv")}
	case format == output.Text && strings.EqualFold(filepath.Ext(cmd.Output), ".kml"):
		format = kmlFormat
	case format != kmlFormat:
		format = geoJSONFormat
	}
	return cmd.writeMap(c, cmd.Output, format)
}

func (cmd *fixesCmd) writeMap(c *call, file string, format output.Format) error {
	season, fixes, err := cmd.choose(c)
	if err != nil {
		return err
	}
	if unplaced := slices.DeleteFunc(slices.Clone(fixes), export.Placed); len(unplaced) > 0 {
		c.warn(fmt.Sprintf("%d of %d fixes have no position, and will not show on a map", len(unplaced), len(fixes)))
	}
	c.endProgress()
	return c.host.WriteFile(file, func(w io.Writer) error {
		if format == kmlFormat {
			return export.KML(w, season.Study.Name, fixes)
		}
		return export.GeoJSON(w, fixes)
	})
}
