package capture

// Options chooses the models and how they are judged. The zero value fits the usual candidates.
type Options struct {
	// Models are written as the package comment describes.
	Models []string
	// CHat is the overdispersion, such as [Release] estimates; 0 means 1. Above 1, it multiplies
	// each variance, and models are ranked by QAICc.
	CHat float64
	// LeadIn is how long before the first occasion fish began to arrive, in the unit of the
	// intervals; 0 means as long as the first interval. Only residence time depends on it.
	LeadIn float64
	// Level is the coverage of all limits; 0 means 0.95.
	Level float64
	// Seed fixes the random starting points of each fit.
	Seed uint64
}

// Value is an estimate with its standard error and confidence limits.
//
// The limits of an abundance are log-normal in the number of fish never seen, so they are never
// under the number seen. Those of a probability are normal on the logit scale.
type Value struct {
	Estimate float64 `json:"estimate"`
	SE       float64 `json:"se"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// Result is the outcome of fitting a set of models.
//
// Its Value, Groups and Timing are averages over the models whose Status is [Fitted], by their
// Share, with errors that include the models' disagreement. They are NaN if there is no such model.
type Result struct {
	// Method is "closed", "huggins", "cjs" or "popan".
	Method string `json:"method"`
	// Quantity says what is estimated: "abundance", "survival" or "net escapement".
	Quantity string `json:"quantity"`
	// Value is for all groups together. Its error includes their covariances.
	Value
	// Basis says which model the estimate comes from, or how many it averages.
	Basis string `json:"basis"`
	// Escapement is for all groups together. It is nil except for POPAN.
	*Escapement

	// Fish counts the different fish seen, and Recaptures the captures of fish already known.
	Fish       int       `json:"fish"`
	Recaptures int       `json:"recaptures"`
	Occasions  int       `json:"occasions"`
	Intervals  []float64 `json:"intervals"`
	// SampleSize is the n of AICc.
	SampleSize int     `json:"sample_size"`
	CHat       float64 `json:"c_hat"`
	Level      float64 `json:"level"`

	Groups []Group `json:"groups"`
	// Models are best first, with those that have no AICc last.
	Models []Model `json:"models"`
	// Timing is empty except for POPAN.
	Timing []Timing `json:"timing"`
	// Tests compares each pair of nested models.
	Tests []RatioTest `json:"likelihood_ratio_tests"`
	// Warnings are reasons to doubt the estimate.
	Warnings []string `json:"warnings"`
}

// Group is the estimate for one group.
type Group struct {
	Name string `json:"name"`
	Value
	// Fish counts the different fish seen.
	Fish int `json:"fish"`
	// Escapement is nil except for POPAN.
	*Escapement
}

// Escapement is what POPAN adds to the net escapement.
type Escapement struct {
	// Gross adds the fish that entered and died between two occasions, taking them to enter evenly:
	// each interval's entries are multiplied by ln φ/(φ − 1). It is NaN if some φ is 0.
	Gross      float64 `json:"gross,omitzero"`
	GrossSE    float64 `json:"gross_se,omitzero"`
	GrossLower float64 `json:"gross_lower,omitzero"`
	GrossUpper float64 `json:"gross_upper,omitzero"`
	// Residence is Manske and Schwarz's mean stay, in the unit of the intervals: the area under the
	// curve of fish present, over Gross. It is too short if many fish outlive the last occasion by
	// more than an interval, or if few outlive an interval.
	Residence   float64 `json:"residence,omitzero"`
	ResidenceSE float64 `json:"residence_se,omitzero"`
}

// Timing is a group's numbers at one occasion.
type Timing struct {
	Group    string `json:"group"`
	Occasion int    `json:"occasion"`
	// Present is the number there at the occasion.
	Present   float64 `json:"present"`
	PresentSE float64 `json:"present_se"`
	// Entered is how many of those came since the occasion before, and Share is that over the net escapement.
	Entered   float64 `json:"entered"`
	EnteredSE float64 `json:"entered_se"`
	Share     float64 `json:"share"`
	ShareSE   float64 `json:"share_se"`
	// GrossEntered adds those that came and died in between.
	GrossEntered   float64 `json:"gross_entered"`
	GrossEnteredSE float64 `json:"gross_entered_se"`
}

// Status says whether a model gives an estimate.
type Status string

// The statuses. Only a model that is Fitted has a Value.
const (
	Fitted Status = "fitted"
	// NotIdentifiable means that many values of the estimate fit the data equally well.
	NotIdentifiable Status = "not identifiable"
	// NoOptimum means that the likelihood rises for ever as abundance does.
	NoOptimum Status = "no optimum"
	// NotConverged means that the search for the optimum did not settle.
	NotConverged Status = "not converged"
)

// Model is one fitted model.
type Model struct {
	Name   string `json:"model"`
	Status Status `json:"status"`
	// Note explains a Status other than Fitted, or names the parameters that lie on a boundary.
	Note          string  `json:"note"`
	LogLikelihood float64 `json:"log_likelihood"`
	// Count is K, the number of parameters, including those on a boundary.
	Count int     `json:"parameters"`
	AICc  float64 `json:"aicc"`
	// QAICc equals AICc unless Options.CHat is over 1. Delta is its excess over the best model's.
	QAICc float64 `json:"qaicc"`
	Delta float64 `json:"delta"`
	// Weight is the Akaike weight among all models that have an optimum.
	Weight float64 `json:"weight"`
	// Share is the model's part in the average: its weight among the models that are Fitted.
	Share float64 `json:"share"`
	// Deviance is known only for [Otis].
	Deviance float64 `json:"deviance"`
	// Agreeing counts the starting points, out of Starts, that led to this optimum.
	Agreeing int `json:"starts_agreeing"`
	Starts   int `json:"starts"`
	// Value is for all groups together.
	Value
	Groups     []Group     `json:"groups"`
	Parameters []Parameter `json:"parameter_estimates"`
}

// Parameter is a probability in a model, or a covariate's slope.
type Parameter struct {
	// Name is "p", "c", "phi" (for one unit of time), "b", or such as "p slope on length".
	Name string `json:"name"`
	// Group and Occasions say where it holds, and are empty where it holds for all.
	// An interval has the number of the occasion that begins it.
	Group     string `json:"group"`
	Occasions string `json:"occasions"`
	// Value is NaN if the data do not identify the parameter.
	Value
	// Boundary marks an estimate of 0 or 1. It has no error, and other errors take it as known.
	Boundary bool `json:"boundary"`
}

// RatioTest is the likelihood-ratio test of a model against a more general one.
// A small P favours the general model. ChiSquare is divided by Options.CHat.
type RatioTest struct {
	Reduced string `json:"reduced"`
	General string `json:"general"`
	Statistic
}
