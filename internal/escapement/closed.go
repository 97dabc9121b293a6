package escapement

import "context"

func closedMethod() Method {
	return Method{
		Name: "closed", Title: "Closed models (Otis)", OfRun: true,
		Summary: "Abundance of a closed population, from encounter histories.",
		About:   "The fish present, from repeated samples, if none came or went between them.",
		Help: `Fits the full-likelihood models of Otis and others to a population that no fish enters or leaves. p is the chance of first capture, and c of recapture. ` + modelHelp + `

Example:

    redd estimate closed histories.inp --model 'p(t)=c' --model 'p(.) c(.)'
    redd estimate closed --by sex`,
		Options: func() Options { return &closedOptions{} },
		Command: func() Command { return &closedCommand{} },
	}
}

type closedOptions struct {
	CaptureOptions
	ModelOptions
}

type closedCommand struct {
	closedOptions
	historyFlags
}

func (cmd *closedCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return cmd.execute(ctx, c, CaptureClosed, cmd.CaptureOptions, cmd.analyse)
}

func (o closedOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return e.onHistories(ctx, CaptureClosed, o.CaptureOptions, o.analyse)
}

func (o closedOptions) analyse(ctx context.Context, in *CaptureInput) (Result, error) {
	return asResult(in.Estimate(ctx, CaptureClosed, o.ModelOptions, ResidenceOptions{}))
}
