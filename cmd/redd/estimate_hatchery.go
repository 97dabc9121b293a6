package main

import "github.com/redd-telemetry/redd/internal/escapement"

type hatcheryCmd struct {
	escapement.HatcheryOptions
	source
}

func (hatcheryCmd) Help() string {
	return `In a study, the cwt column of captures.csv gives each clipped fish its tag code, or no_pin, lost_pin or no_data. An input counts those heads by stratum. A cwt_codes.csv (tag_code, tagged, untagged) in the same folder gives the releases.

Example:

    redd estimate hatchery --sample carcass --by sex
    redd estimate hatchery examples/atnarko/cwt.csv --examined 1108 --abundance 10761:613`
}

func (cmd *hatcheryCmd) Run(c *call) error {
	return fromSource(c, cmd.source, cmd.HatcheryOptions, escapement.HatcheryFrom, (*escapement.Evidence).Hatchery)
}
