package escapement

import "context"

func hugginsMethod() Method {
	return Method{
		Name: "huggins", Title: "Closed models (Huggins)", OfRun: true,
		Summary: "The same, with capture depending on a covariate such as length.",
		About:   "The same, conditional on the fish that were caught.",
		Help: `Fits Huggins's models of a closed population, in which capture can depend on a fish's own covariates. ` + modelHelp + `

Example:

    redd estimate huggins histories.inp --covariates length --model 'p(t+length)=c'
    redd estimate huggins --covariates length --model 'p(t*(length+length^2))=c'`,
		Options: func() Options { return &hugginsOptions{} },
		Command: func() Command { return &hugginsCommand{} },
	}
}

type hugginsOptions struct {
	CaptureOptions
	ModelOptions
}

type hugginsCommand struct {
	hugginsOptions
	historyFlags
}

func (cmd *hugginsCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return cmd.execute(ctx, c, CaptureHuggins, cmd.CaptureOptions, cmd.analyse)
}

func (o hugginsOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return e.onHistories(ctx, CaptureHuggins, o.CaptureOptions, o.analyse)
}

func (o hugginsOptions) analyse(ctx context.Context, in *CaptureInput) (Result, error) {
	return asResult(in.Estimate(ctx, CaptureHuggins, o.ModelOptions, ResidenceOptions{}))
}
