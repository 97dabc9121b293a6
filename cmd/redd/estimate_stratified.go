package main

import "github.com/redd-telemetry/redd/internal/escapement"

type stratifiedCmd struct {
	escapement.StratifiedOptions
	source
}

func (stratifiedCmd) Help() string {
	return `Darroch's estimator, by maximum likelihood. An input is a matrix: a row for each release stratum, with its recaptures in each recovery stratum and then its marks never recovered, and a last row of the unmarked catch. A folder with recaptures.csv and sections.csv also serves.

Example:

    redd estimate stratified --periods 4
    redd estimate stratified matrix.csv --pool-releases 1,1,2,3
    redd estimate stratified examples/salcha --where size=large`
}

func (cmd *stratifiedCmd) Run(c *call) error {
	return fromSource(c, cmd.source, cmd.StratifiedOptions, escapement.StratifiedFrom, (*escapement.Evidence).Stratified)
}
