package escapement

import (
	"github.com/redd-telemetry/redd/estimate/capture"
)

func closureMethod() Method {
	return Method{
		Name: "closure", Title: "Closure tests",
		Summary: "Test whether fish came or went between occasions.",
		About:   "Whether fish came or went between samples.",
		Help: `Runs Stanley and Burnham's test with its components, and that of Otis and others. A small p is evidence that fish came or went, so that popan suits the data better than closed. The tests allow for fish lost on capture, and are repeated without doing so, as Program CloseTest runs them.

Example:

    redd estimate closure histories.inp`,
		Options: func() Options { return &testOptions{method: CaptureClosure} },
		Command: func() Command { return &testCommand{testOptions: testOptions{method: CaptureClosure}} },
	}
}

// CaptureClosureTest is the closure tests of some histories.
type CaptureClosureTest struct {
	CaptureStatistic
	*capture.ClosureResult
	CaptureSource
	Notes
}

// Conclusion says what the tests show, in a sentence.
func (t *CaptureClosureTest) Conclusion() string { return t.Verdict }

// Closure tests whether fish came or went between occasions.
func (in *CaptureInput) Closure() (*CaptureClosureTest, error) {
	result, err := capture.Closure(in.Data)
	if err != nil {
		return nil, err
	}
	return &CaptureClosureTest{newCaptureStatistic("chi-square", result.ChiSquare), result, in.CaptureSource, in.Notes}, nil
}
