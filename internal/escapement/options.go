package escapement

import (
	"fmt"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
)

// The options of each method carry the tags of their flags, so that every front end reads them alike.

// Confidence sets the limits' level.
type Confidence struct {
	Level float64 `default:"0.95" help:"The confidence level of the limits."`
}

// Validate lets a front end refuse a percentage, or another level that no estimator takes, as a wrong call.
func (c Confidence) Validate() error {
	if !(c.Level >= 0.5 && c.Level < 1) {
		return fmt.Errorf("--level is %v: it must be at least 0.5 and below 1, such as 0.95", c.Level)
	}
	return nil
}

// Sampling chooses the second sample. The zero value is the one that study.toml names.
type Sampling struct {
	Samples []string `name:"sample" placeholder:"NAME" help:"The sample of captures.csv to use; several are pooled."`
}

// MarkRule says how marks that came late count. The zero value is AllMarks.
type MarkRule string

// The rules.
const (
	// AllMarks counts every mark that may have been inside during the sample.
	AllMarks MarkRule = "all"
	// EarlyMarks leaves out those first heard inside after the main sampling days.
	EarlyMarks MarkRule = "early"
	// TimedMarks counts each mark by the share of the sample taken after it was first heard inside.
	TimedMarks MarkRule = "timed"
)

// Design says how a study makes two samples. The zero value is its own sample, unstratified.
type Design struct {
	Sampling
	Marks MarkRule  `enum:"all,early,timed" default:"all" help:"Marks that came late: count all, only the early ones, or each by its time inside (timed)."`
	By    string    `placeholder:"COLUMN" help:"Estimate each sex, size or value of a column apart, and add them."`
	Cuts  []float64 `name:"cut" placeholder:"VALUE" help:"Where to divide a numeric column; for size, redd chooses one cut if none is given."`
}

// Measure is a value with its standard error, written 22.1 or 22.1:2.2. The zero value means none was given.
type Measure struct {
	Mean, SE float64
}

// UnmarshalText reads a positive value, and perhaps a colon and its standard error.
func (m *Measure) UnmarshalText(text []byte) error {
	mean, se, given := strings.Cut(string(text), ":")
	if !given {
		se = "0"
	}
	if *m = (Measure{number(mean), number(se)}); !(m.Mean > 0 && m.SE >= 0) {
		return fmt.Errorf("%q is not a positive number, or one with its standard error such as 22.1:2.2", text)
	}
	return nil
}

// abundance has no limits, since those cannot be told from a standard error.
func (m Measure) abundance() estimate.Abundance {
	a := unknown()
	a.Estimate, a.SE = m.Mean, m.SE
	return a
}
