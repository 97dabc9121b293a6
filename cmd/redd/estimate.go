package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/redd-telemetry/redd/internal/escapement"
)

// estimateCmd lists the methods. Each has a file of its own.
type estimateCmd struct {
	Advise adviseCmd `cmd:"" default:"withargs" help:"Test the assumptions, and give the estimate that the data support. This is the default."`

	Petersen    petersenCmd    `cmd:"" help:"Abundance from marks and one second sample."`
	Stratified  stratifiedCmd  `cmd:"" help:"The same, with releases and recoveries stratified by time or place."`
	Contingency contingencyCmd `cmd:"" help:"Chi-square and exact tests of tables of counts."`

	Closed  closedCmd  `cmd:"" help:"Abundance of a closed population, from encounter histories."`
	Huggins hugginsCmd `cmd:"" help:"The same, with capture depending on a covariate such as length."`
	POPAN   popanCmd   `cmd:"" name:"popan" help:"Escapement, entry timing and residence of an open population."`
	CJS     cjsCmd     `cmd:"" name:"cjs" help:"Survival of marked fish."`
	Closure closureCmd `cmd:"" help:"Test whether fish came or went between occasions."`
	Fit     fitCmd     `cmd:"" help:"Test the fit of the open models, and estimate c-hat."`

	Populations populationsCmd `cmd:"" help:"Abundance and timing of each spawning population, from tags' destinations and weir counts."`
	AUC         aucCmd         `cmd:"" name:"auc" help:"Escapement from repeated live counts, by the area under their curve."`
	Composition compositionCmd `cmd:"" help:"Abundance by age, sex and origin; length at age; eggs."`
	Hatchery    hatcheryCmd    `cmd:"" help:"Hatchery fish in the run, from coded-wire tags."`
	Plan        planCmd        `cmd:"" help:"How many fish to mark and examine."`
}

func (estimateCmd) Help() string {
	return `Each method runs from the study, or from an input of its own with no study.

Example:

    redd estimate
    redd estimate petersen --by sex
    redd estimate petersen --marked 22 --examined 45 --recaptured 6`
}

type adviseCmd struct {
	escapement.AdviceOptions
	asOfFlag
}

func (adviseCmd) Help() string {
	return `Tests for selection by size and sex, for mixing and for handling effects, weighs the telemetry's evidence on closure, and says which estimator the data support, why, and whether target_cv is met.

Example:

    redd estimate
    redd estimate --sample carcass --as-of 2024-10-15`
}

func (cmd *adviseCmd) Run(c *call) error {
	return fromStudy(c, cmd.asOfFlag, func(e *escapement.Evidence) (*escapement.Advice, error) { return e.Advise(cmd.AdviceOptions) })
}

// warned is a result that carries warnings.
type warned interface{ Warned() []string }

// showEstimate prints a result, and then its warnings, so that a long table does not scroll them away.
func showEstimate[T warned](c *call, result T, err error) error {
	if err != nil {
		return err
	}
	if err := show(c, result); err != nil {
		return err
	}
	for _, warning := range result.Warned() {
		c.warn(warning)
	}
	return nil
}

func fromStudy[T warned](c *call, asOf asOfFlag, method func(*escapement.Evidence) (T, error)) error {
	snap, err := c.season(asOf)
	if err != nil {
		return err
	}
	result, err := method(escapement.Of(snap.Season))
	return showEstimate(c, result, err)
}

// source is where a method's data come from: its input if there is one, and else the study.
type source struct {
	escapement.Input
	asOfFlag
}

// studyFlags apply only to a study.
var studyFlags = []string{"--as-of", "--sample", "--marks", "--by", "--cut", "--release", "--recovery", "--periods", "--from"}

// fromSource runs a method on its source. An input needs no study, so it is read here and never by a daemon.
func fromSource[O any, T warned](c *call, s source, o O, onInput func(escapement.Input, O) (T, error), onStudy func(*escapement.Evidence, O) (T, error)) error {
	if s.Path == "" {
		if len(s.Where) > 0 {
			return usageError{errors.New("--where picks rows of an input file, and none was given")}
		}
		return fromStudy(c, s.asOfFlag, func(e *escapement.Evidence) (T, error) { return onStudy(e, o) })
	}
	if err := c.refuseFlags("an input file", studyFlags...); err != nil {
		return err
	}
	result, err := onInput(s.Input, o)
	return showEstimate(c, result, err)
}

// refuseFlags makes it a wrong call to give a flag that would have no effect.
func (c *call) refuseFlags(with string, flags ...string) error {
	for _, arg := range c.command.Args {
		for _, flag := range flags {
			if name, _, _ := strings.Cut(arg, "="); name == flag {
				return usageError{fmt.Errorf("%s does not apply to %s", flag, with)}
			}
		}
	}
	return nil
}
