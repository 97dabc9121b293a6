package escapement

func cjsMethod() Method {
	return Method{
		Name: "cjs", Title: "Survival (CJS)",
		Summary: "Survival of marked fish.",
		About:   "Apparent survival for a day, from repeated samples.",
		Help: `Fits Cormack-Jolly-Seber models. The estimate is not an abundance but the mean of phi, the apparent survival for a unit of time; p is recapture. ` + modelHelp + `

Example:

    redd estimate cjs histories.inp --model 'phi(t) p(.)'`,
		Options: func() Options { return &fittingOptions{method: CaptureCJS} },
		Command: func() Command { return &fittingCommand{fittingOptions: fittingOptions{method: CaptureCJS}} },
	}
}
