package escapement

import "context"

func cjsMethod() Method {
	return Method{
		Name: "cjs", Title: "Survival (CJS)",
		Summary: "Survival of marked fish.",
		About:   "Apparent survival for a day, from repeated samples.",
		Help: `Fits Cormack-Jolly-Seber models. The estimate is not an abundance but the mean of phi, the apparent survival for a unit of time; p is recapture. ` + modelHelp + `

Example:

    redd estimate cjs histories.inp --model 'phi(t) p(.)'`,
		Options: func() Options { return &cjsOptions{} },
		Command: func() Command { return &cjsCommand{} },
	}
}

type cjsOptions struct {
	CaptureOptions
	ModelOptions
}

type cjsCommand struct {
	cjsOptions
	historyFlags
}

func (cmd *cjsCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return cmd.execute(ctx, c, CaptureCJS, cmd.CaptureOptions, cmd.analyse)
}

func (o cjsOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return e.onHistories(ctx, CaptureCJS, o.CaptureOptions, o.analyse)
}

func (o cjsOptions) analyse(ctx context.Context, in *CaptureInput) (Result, error) {
	return asResult(in.Estimate(ctx, CaptureCJS, o.ModelOptions, ResidenceOptions{}))
}
