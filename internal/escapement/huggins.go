package escapement

func hugginsMethod() Method {
	return Method{
		Name: "huggins", Title: "Closed models (Huggins)", OfRun: true,
		Summary: "The same, with capture depending on a covariate such as length.",
		About:   "The same, conditional on the fish that were caught.",
		Help: `Fits Huggins's models of a closed population, in which capture can depend on a fish's own covariates. ` + modelHelp + `

Example:

    redd estimate huggins histories.inp --covariates length --model 'p(t+length)=c'
    redd estimate huggins --covariates length --model 'p(t*(length+length^2))=c'`,
		Options: func() Options { return &fittingOptions{method: CaptureHuggins} },
		Command: func() Command { return &fittingCommand{fittingOptions: fittingOptions{method: CaptureHuggins}} },
	}
}
