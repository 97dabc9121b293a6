package escapement

import (
	"context"
	"io"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/finding"
)

// Methods is the one list of estimators. The commands, the pages, the API and NATS are all built from it,
// so a new estimator needs only its own file and a line here.
func Methods() []Method {
	return []Method{
		adviseMethod(),

		petersenMethod(),
		stratifiedMethod(),
		splineMethod(),
		hierarchicalMethod(),
		schnabelMethod(),
		closedMethod(),
		hugginsMethod(),
		popanMethod(),
		populationsMethod(),
		aucMethod(),

		distributionMethod(),
		compositionMethod(),
		hatcheryMethod(),
		planMethod(),
		reachesMethod(),
		survivalMethod(),
		passageMethod(),
		cjsMethod(),
		closureMethod(),
		fitMethod(),
		contingencyMethod(),
	}
}

// Default names the method that gives the study's own estimate.
const Default = "advise"

// Find returns the named method. No name means [Default].
func Find(name string) (Method, bool) {
	all := Methods()
	at := slices.IndexFunc(all, func(m Method) bool { return m.Name == name || name == "" && m.Name == Default })
	if at < 0 {
		return Method{}, false
	}
	return all[at], true
}

// Method is one estimator, or one test.
type Method struct {
	// Name is its command and its route, and Title its heading on a page.
	Name, Title string
	// Summary is its line in a list of commands, and Help its help text, with examples.
	Summary, Help string
	// About tells the reader of a report what it estimates, and what it takes for granted.
	About string
	// OfRun marks those that estimate the run. They can stand side by side, and study.toml can choose one.
	OfRun bool
	// Options returns a fresh pointer to its options. It is nil for a method that cannot run from a study.
	Options func() Options
	// Command returns a fresh pointer to all its flags. It is nil for a method that has no input of its own.
	Command func() Command
}

// Options are a method's settings for a study. They carry the tags of their flags, so that every front end
// reads them alike, and they name no file, so that a request from the network may set them.
type Options interface {
	FromStudy(context.Context, *Evidence) (Result, error)
}

// Command is a method's options with the flags that stand in for a study, such as an input file.
type Command interface {
	Execute(context.Context, Caller) (Result, error)
}

// Caller is the command line behind a [Command].
type Caller interface {
	// Evidence opens the study. Return its error as it is.
	Evidence() (*Evidence, error)
	// Gave reports whether a flag, such as --by, was typed.
	Gave(flag string) bool
	Open(name string) (io.ReadCloser, error)
	WriteFile(name string, write func(io.Writer) error) error
	Progress(task string) func(done, total int)
	// Warn tells of a doubt that no result will carry.
	Warn(finding.Finding)
}

// Defaults returns the method's options with none of them set.
func (m Method) Defaults() Options {
	options, _ := m.parse(nil) // the defaults are valid
	return options
}

// parse reads options written as flags.
func (m Method) parse(flags []string) (Options, error) {
	options := m.Options()
	_, err := kong.Must(options, kong.NoDefaultHelp()).Parse(flags)
	return options, err
}
