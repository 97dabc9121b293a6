package question

import (
	"fmt"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// Ground is why a question is refused.
type Ground int

// The grounds.
const (
	// WrongCall is an option that cannot be read, or that the question does not have.
	WrongCall Ground = iota + 1
	// NotFound is an option that names what the study does not have.
	NotFound
	// Unanswerable is a sound question that these data cannot answer.
	Unanswerable
)

// Refusal is an error that lies with the question or the data. Any other is a fault of the store or the disk.
type Refusal struct {
	Ground Ground
	// Option is the name of the flag at fault, if there is one. Each front end spells it in its own way, ahead of Err.
	Option string
	Err    error
}

func (r Refusal) Error() string {
	if r.Option == "" {
		return r.Err.Error()
	}
	return parameterOf(r.Option) + " " + r.Err.Error()
}

func (r Refusal) Unwrap() error { return r.Err }

func wrongOption(flag string, err error) error { return Refusal{WrongCall, flag, err} }

// refused gives an error its ground, and leaves nil as it is.
func refused(ground Ground, err error) error {
	if err == nil {
		return nil
	}
	return Refusal{Ground: ground, Err: err}
}

// noTable refuses --table for a result that has only the one.
func noTable(name string) error {
	return refused(WrongCall, fmt.Errorf("%w %q, nor any other", output.ErrNoTable, name))
}

// checkNames refuses a filter that names what the study does not have.
func checkNames(snap *engine.Snapshot, f engine.Filter) error {
	return refused(NotFound, snap.Check(f))
}
