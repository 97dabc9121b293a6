package main

import (
	"fmt"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// shownModels keeps a long ranking from scrolling the estimates away.
const shownModels = 10

type populationsCmd struct {
	escapement.PopulationsOptions
	source
}

func (populationsCmd) Help() string {
	return `From a study, the fates give the destinations, effort.csv the strata (stratum, start, end, catch, effort) and weirs.csv the counts (area, count). An input is a folder with strata.csv, tracked.csv, weirs.csv and perhaps models.csv.

Example:

    redd estimate populations
    redd estimate populations examples/kasilof --model 31e --bootstrap 10000`
}

func (cmd *populationsCmd) Run(c *call) error {
	cmd.Progress = c.progressOf("bootstrap")
	shorten := func(r *escapement.PopulationsResult, err error) (*escapement.PopulationsResult, error) {
		if err == nil && c.format == output.Text && c.table == "" && len(r.Models) > shownModels {
			c.say(fmt.Sprintf("Showing the best %d of %d models; --table models lists them all.", shownModels, len(r.Models)))
			r.Models = r.Models[:shownModels]
		}
		return r, err
	}
	return fromSource(c, cmd.source, cmd.PopulationsOptions,
		func(in escapement.Input, o escapement.PopulationsOptions) (*escapement.PopulationsResult, error) {
			return shorten(escapement.PopulationsFrom(c.ctx, in, o))
		},
		func(e *escapement.Evidence, o escapement.PopulationsOptions) (*escapement.PopulationsResult, error) {
			return shorten(e.Populations(c.ctx, o))
		})
}
