package main

import (
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// modelFlags are shared by the commands that fit models to encounter histories.
type modelFlags struct {
	historyFlags
	escapement.ModelOptions
}

const modelHelp = `In a model, a parameter is constant (.), or varies by group (g), by time (t), or both (g*t, or g+t in parallel). With one --model the estimate is that model's; with several it is their average by AICc weight. A model that is not identifiable or has no optimum is listed, and left out of the estimate. Every parameter of every model is in --format json.`

func (f *modelFlags) run(c *call, method escapement.CaptureMethod, residence escapement.ResidenceOptions) error {
	in, err := f.input(c, method)
	if err != nil {
		return err
	}
	result, err := in.Estimate(c.ctx, method, f.ModelOptions, residence)
	if err != nil {
		return f.explain(c, in, err)
	}
	if c.format == output.Text && c.table == "" {
		return showEstimate(c, result.Summary(), nil)
	}
	return showEstimate(c, result, nil)
}

type closedCmd struct{ modelFlags }

func (closedCmd) Help() string {
	return `Fits the full-likelihood models of Otis and others to a population that no fish enters or leaves. p is the chance of first capture, and c of recapture. ` + modelHelp + `

Example:

    redd estimate closed histories.inp --model 'p(t)=c' --model 'p(.) c(.)'
    redd estimate closed --by sex`
}

func (cmd *closedCmd) Run(c *call) error {
	return cmd.run(c, escapement.CaptureClosed, escapement.ResidenceOptions{})
}

type hugginsCmd struct{ modelFlags }

func (hugginsCmd) Help() string {
	return `Fits Huggins's models of a closed population, in which capture can depend on a fish's own covariates. ` + modelHelp + `

Example:

    redd estimate huggins histories.inp --covariates length --model 'p(t+length)=c'`
}

func (cmd *hugginsCmd) Run(c *call) error {
	return cmd.run(c, escapement.CaptureHuggins, escapement.ResidenceOptions{})
}

type popanCmd struct {
	modelFlags
	escapement.ResidenceOptions
}

func (popanCmd) Help() string {
	return `Fits POPAN models to a population that fish enter and die in. p is capture, phi survival for a unit of time, and b entry. The estimate is the net escapement: the fish present on at least one occasion. Gross escapement adds those that came and went in between. ` + modelHelp + `

Example:

    redd estimate popan histories.inp --model 'p(g) phi(.) b(g*t)' --intervals 8,8,8,15
    redd estimate popan --sample seine`
}

func (cmd *popanCmd) Run(c *call) error {
	return cmd.run(c, escapement.CapturePOPAN, cmd.ResidenceOptions)
}

type cjsCmd struct{ modelFlags }

func (cjsCmd) Help() string {
	return `Fits Cormack-Jolly-Seber models. The estimate is not an abundance but the mean of phi, the apparent survival for a unit of time; p is recapture. ` + modelHelp + `

Example:

    redd estimate cjs histories.inp --model 'phi(t) p(.)'`
}

func (cmd *cjsCmd) Run(c *call) error {
	return cmd.run(c, escapement.CaptureCJS, escapement.ResidenceOptions{})
}

type closureCmd struct{ historyFlags }

func (closureCmd) Help() string {
	return `Runs Stanley and Burnham's test with its components, and that of Otis and others. A small p is evidence that fish came or went, so that popan suits the data better than closed. The tests allow for fish lost on capture, and are repeated without doing so, as Program CloseTest runs them.

Example:

    redd estimate closure histories.inp`
}

func (cmd *closureCmd) Run(c *call) error {
	return runHistoryTest(c, &cmd.historyFlags, escapement.CaptureClosure, (*escapement.CaptureInput).Closure)
}

type fitCmd struct{ historyFlags }

func (fitCmd) Help() string {
	return `Runs tests 1, 2 and 3 of Program RELEASE. Test 1 compares the groups. A small p in tests 2 and 3 is evidence that the open models do not fit; their c_hat can then be given to popan or cjs as --c-hat.

Example:

    redd estimate fit histories.inp
    redd estimate fit histories.inp --table components`
}

func (cmd *fitCmd) Run(c *call) error {
	return runHistoryTest(c, &cmd.historyFlags, escapement.CaptureFit, (*escapement.CaptureInput).Fit)
}

func runHistoryTest[T warned](c *call, f *historyFlags, method escapement.CaptureMethod, test func(*escapement.CaptureInput) (T, error)) error {
	in, err := f.input(c, method)
	if err != nil {
		return err
	}
	result, err := test(in)
	if err != nil {
		return f.explain(c, in, err)
	}
	return showEstimate(c, result, nil)
}
