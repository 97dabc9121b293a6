package main

import "github.com/redd-telemetry/redd/internal/escapement"

type compositionCmd struct {
	escapement.CompositionOptions
	source
}

func (compositionCmd) Help() string {
	return `From a study, it divides the Petersen estimate by the traits in tags.csv and captures.csv. An input has a row for each fish, or for each class with its count n. With a fecundity.csv (age, fecundity, fecundity_se) in the same folder it also gives eggs.

Example:

    redd estimate composition --by sex
    redd estimate composition examples/salcha/ages.csv --abundance large=2968:303 --abundance small=1593:465`
}

func (cmd *compositionCmd) Run(c *call) error {
	return fromSource(c, cmd.source, cmd.CompositionOptions, escapement.CompositionFrom, (*escapement.Evidence).Composition)
}
