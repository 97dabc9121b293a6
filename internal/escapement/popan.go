package escapement

import "context"

func popanMethod() Method {
	return Method{
		Name: "popan", Title: "Open models (POPAN)", OfRun: true,
		Summary: "Escapement, entry timing and residence of an open population.",
		About:   "The fish present on at least one sampling day, allowing for entries and deaths. Its details give the gross escapement too.",
		Help: `Fits POPAN models to a population that fish enter and die in. p is capture, phi survival for a unit of time, and b entry. The estimate is the net escapement: the fish present on at least one occasion. Gross escapement adds those that came and went in between. ` + modelHelp + `

Example:

    redd estimate popan histories.inp --model 'p(g) phi(.) b(g*t)' --intervals 8,8,8,15
    redd estimate popan --sample seine`,
		Options: func() Options { return &popanOptions{} },
		Command: func() Command { return &popanCommand{} },
	}
}

type popanOptions struct {
	CaptureOptions
	ModelOptions
	ResidenceOptions
}

type popanCommand struct {
	popanOptions
	historyFlags
}

func (cmd *popanCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return cmd.execute(ctx, c, CapturePOPAN, cmd.CaptureOptions, cmd.analyse)
}

func (o popanOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return e.onHistories(ctx, CapturePOPAN, o.CaptureOptions, o.analyse)
}

func (o popanOptions) analyse(ctx context.Context, in *CaptureInput) (Result, error) {
	return asResult(in.Estimate(ctx, CapturePOPAN, o.ModelOptions, o.ResidenceOptions))
}
