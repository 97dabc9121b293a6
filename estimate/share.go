package estimate

// Share is an estimated proportion or probability with its precision.
type Share struct {
	Estimate, SE float64
	// Lower and Upper are the confidence limits.
	Lower, Upper float64
}
