package escapement

import (
	"context"
	"errors"
	"fmt"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
)

// ErrOption matches an error in the options, as opposed to data that allow no estimate.
var ErrOption = capture.ErrOption

// optionError matches [ErrOption] without taking its words.
type optionError struct{ error }

func (optionError) Is(target error) bool { return errors.Is(target, ErrOption) }

func wrongCall(format string, args ...any) error { return optionError{fmt.Errorf(format, args...)} }

// studyFlags apply only to a study.
var studyFlags = []string{"--as-of", "--sample", "--marks", "--by", "--cut", "--release", "--recovery", "--periods", "--from", "--batch-marks"}

// refuseFlags makes it a wrong call to give a flag that would have no effect.
func refuseFlags(c Caller, with string, flags ...string) error {
	for _, flag := range flags {
		if c.Gave(flag) {
			return wrongCall("%s does not apply to %s", flag, with)
		}
	}
	return nil
}

// onStudy runs a method on the caller's study.
func onStudy(ctx context.Context, c Caller, o Options) (Result, error) {
	if c.Gave("--where") {
		return nil, wrongCall("--where picks rows of an input file, and none was given")
	}
	e, err := c.Evidence()
	if err != nil {
		return nil, err
	}
	return o.FromStudy(ctx, e)
}

// onSource runs a method on its input if there is one, and else on the study.
func onSource[O Options, R Result](ctx context.Context, c Caller, in dataset.Input, o O, onInput func(dataset.Input, O) (R, error)) (Result, error) {
	if in.Path == "" {
		return onStudy(ctx, c, o)
	}
	if err := refuseFlags(c, "an input file", studyFlags...); err != nil {
		return nil, err
	}
	return asResult(onInput(in, o))
}

// asResult keeps a nil pointer out of the interface.
func asResult[R Result](result R, err error) (Result, error) {
	if err != nil {
		return nil, err
	}
	return result, nil
}

// CountFlags give the counts of two samples, in place of a study.
type CountFlags struct {
	Marked     *int `placeholder:"M" help:"The marks at large."`
	Examined   *int `placeholder:"C" help:"The fish examined for marks, recaptures included."`
	Recaptured *int `placeholder:"R" help:"The marked fish among them."`
}

func (f CountFlags) given() bool { return f != CountFlags{} }

func (f CountFlags) counts(c Caller) (estimate.Counts, error) {
	if f.Marked == nil || f.Examined == nil || f.Recaptured == nil {
		return estimate.Counts{}, wrongCall("give --marked, --examined and --recaptured together")
	}
	if err := refuseFlags(c, "counts given as flags", append([]string{"--where"}, studyFlags...)...); err != nil {
		return estimate.Counts{}, err
	}
	return estimate.Counts{Marked: *f.Marked, Examined: *f.Examined, Recaptured: *f.Recaptured}, nil
}
