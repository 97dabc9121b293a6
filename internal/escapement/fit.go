package escapement

import (
	"github.com/redd-telemetry/redd/estimate/capture"
)

func fitMethod() Method {
	return Method{
		Name: "fit", Title: "Goodness of fit",
		Summary: "Test the fit of the open models, and estimate c-hat.",
		About:   "Whether the open models fit the recaptures.",
		Help: `Runs tests 1, 2 and 3 of Program RELEASE. Test 1 compares the groups. A small p in tests 2 and 3 is evidence that the open models do not fit; their c_hat can then be given to popan or cjs as --c-hat.

Example:

    redd estimate fit histories.inp
    redd estimate fit histories.inp --table components`,
		Options: func() Options { return &testOptions{method: CaptureFit} },
		Command: func() Command { return &testCommand{testOptions: testOptions{method: CaptureFit}} },
	}
}

// CaptureFitTest is the goodness-of-fit tests of some histories.
type CaptureFitTest struct {
	CaptureStatistic
	*capture.ReleaseResult
	CaptureSource
	Notes
}

// Conclusion says what the tests show, in a sentence.
func (t *CaptureFitTest) Conclusion() string { return t.Verdict }

// Fit tests whether an open model fits.
func (in *CaptureInput) Fit() (*CaptureFitTest, error) {
	result, err := capture.Release(in.Data)
	if err != nil {
		return nil, err
	}
	return &CaptureFitTest{newCaptureStatistic("c-hat", result.CHat), result, in.CaptureSource, in.Notes}, nil
}
