package escapement

func closedMethod() Method {
	return Method{
		Name: "closed", Title: "Closed models (Otis)", OfRun: true,
		Summary: "Abundance of a closed population, from encounter histories.",
		About:   "The fish present, from repeated samples, if none came or went between them.",
		Help: `Fits the full-likelihood models of Otis and others to a population that no fish enters or leaves. p is the chance of first capture, and c of recapture. ` + modelHelp + `

Example:

    redd estimate closed histories.inp --model 'p(t)=c' --model 'p(.) c(.)'
    redd estimate closed --by sex`,
		Options: func() Options { return &fittingOptions{method: CaptureClosed} },
		Command: func() Command { return &fittingCommand{fittingOptions: fittingOptions{method: CaptureClosed}} },
	}
}
