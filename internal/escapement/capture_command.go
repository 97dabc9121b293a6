package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/finding"
)

// inputAssumed: a MARK file left something open.
const inputAssumed finding.Kind = "input_assumed"

// historyFlags say where a command's encounter histories come from.
type historyFlags struct {
	Input    string `arg:"" optional:"" help:"A Program MARK .inp file; - is standard input. Without it, the study's captures."`
	WriteINP string `name:"write-inp" placeholder:"FILE" help:"Also write the histories that were used, for Program MARK."`

	Groups   []string `group:"With INPUT" placeholder:"NAME" help:"Names for its frequency columns, or how many there are."`
	Pool     bool     `group:"With INPUT" help:"Take all its groups as one."`
	LostTags []string `group:"With INPUT" placeholder:"GROUP:OCCASION:COUNT[:removed]" help:"Recaptures that had lost their numbered tag, to be assigned at random among the tags at risk."`
}

// fittingOptions serve the methods that fit models and need no options of their own.
type fittingOptions struct {
	CaptureOptions
	ModelOptions
	method CaptureMethod
}

type fittingCommand struct {
	fittingOptions
	historyFlags
}

func (cmd *fittingCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return cmd.execute(ctx, c, cmd.method, cmd.CaptureOptions, cmd.analyse)
}

func (o fittingOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return e.onHistories(ctx, o.method, o.CaptureOptions, o.analyse)
}

func (o fittingOptions) analyse(ctx context.Context, in *CaptureInput) (Result, error) {
	return asResult(in.Estimate(ctx, o.method, o.ModelOptions, ResidenceOptions{}))
}

// testOptions serve the tests of closure and of fit.
type testOptions struct {
	CaptureOptions
	method CaptureMethod
}

type testCommand struct {
	testOptions
	historyFlags
}

func (cmd *testCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return cmd.execute(ctx, c, cmd.method, cmd.CaptureOptions, cmd.analyse)
}

func (o testOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return e.onHistories(ctx, o.method, o.CaptureOptions, o.analyse)
}

func (o testOptions) analyse(_ context.Context, in *CaptureInput) (Result, error) {
	if o.method == CaptureFit {
		return asResult(in.Fit())
	}
	return asResult(in.Closure())
}

// analysis estimates from encounter histories, or tests them.
type analysis func(context.Context, *CaptureInput) (Result, error)

func (e *Evidence) onHistories(ctx context.Context, method CaptureMethod, o CaptureOptions, analyse analysis) (Result, error) {
	in, err := e.CaptureInput(method, o)
	if err != nil {
		return nil, err
	}
	return analyse(ctx, in)
}

func (f *historyFlags) execute(ctx context.Context, c Caller, method CaptureMethod, o CaptureOptions, analyse analysis) (Result, error) {
	in, err := f.histories(c, method, o)
	if err != nil {
		return nil, err
	}
	if f.WriteINP != "" {
		if len(in.Data.Tracks)+len(in.Data.Unmarked) > 0 {
			c.Warn(finding.New(dataLeftOut, "the format of %s has no place for tracking or for fish released unmarked, so it will give another estimate", f.WriteINP))
		}
		if err := c.WriteFile(f.WriteINP, in.Data.WriteINP); err != nil {
			return nil, err
		}
	}
	result, err := analyse(ctx, in)
	if err == nil || errors.Is(err, ErrOption) {
		return result, err
	}
	// How the histories were made may be why they could not be used.
	for _, note := range in.Warnings {
		c.Warn(note)
	}
	return nil, fmt.Errorf("%s: %w", cmp.Or(f.Input, in.Source), err)
}

func (f *historyFlags) histories(c Caller, method CaptureMethod, o CaptureOptions) (*CaptureInput, error) {
	if f.Input != "" {
		return f.fromFile(c, o)
	}
	if err := refuseFlags(c, "a study, whose groups come from --by", "--groups", "--pool", "--lost-tags"); err != nil {
		return nil, err
	}
	e, err := c.Evidence()
	if err != nil {
		return nil, err
	}
	return e.CaptureInput(method, o)
}

func (f *historyFlags) fromFile(c Caller, o CaptureOptions) (*CaptureInput, error) {
	if err := refuseFlags(c, "an input file", "--sample", "--by", "--days", "--telemetry", "--as-of"); err != nil {
		return nil, err
	}
	columns := capture.Columns{Groups: f.Groups, Covariates: o.Covariates}
	if count, err := strconv.ParseUint(strings.Join(f.Groups, ","), 10, 8); err == nil {
		columns.Groups = make([]string, count)
	}
	file, err := c.Open(f.Input)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := capture.ReadINP(file, columns)
	if err != nil {
		if strings.HasPrefix(err.Error(), "line ") {
			return nil, fmt.Errorf("%s %w", f.Input, err)
		}
		return nil, fmt.Errorf("%s: %w", f.Input, err)
	}
	source := f.Input
	if len(data.Covariates) > 0 {
		source += fmt.Sprintf(", read as the groups %s and the covariates %s", strings.Join(data.Groups, ", "), strings.Join(data.Covariates, ", "))
	}
	var lost []capture.LostTag
	for _, text := range f.LostTags {
		tag, err := parseLostTag(text, data.Groups)
		if err != nil {
			return nil, optionError{err}
		}
		lost = append(lost, tag)
	}
	in, err := CaptureInputOf(source, data, lost, o)
	if err != nil {
		return nil, err
	}
	for _, assumed := range data.Assumed {
		in.Warnings = append(in.Warnings, finding.New(inputAssumed, "%s", assumed).At(f.Input, 0))
	}
	if f.Pool {
		in.Data = in.Data.Pooled()
	}
	return in, nil
}

func parseLostTag(text string, groups []string) (tag capture.LostTag, err error) {
	rest, removed := strings.CutSuffix(text, ":removed")
	parts := strings.Split(rest, ":")
	if len(parts) == 3 {
		tag.Removed, tag.Group = removed, slices.IndexFunc(groups, func(name string) bool { return strings.EqualFold(name, parts[0]) })
		var countErr error
		tag.Occasion, err = strconv.Atoi(parts[1])
		tag.Count, countErr = strconv.Atoi(parts[2])
		if err == nil && countErr == nil && tag.Group >= 0 && tag.Count > 0 {
			return tag, nil
		}
	}
	return tag, fmt.Errorf("--lost-tags %q is not such as %s:3:10 or %[2]s:3:10:removed; the groups are %s", text, groups[0], strings.Join(groups, ", "))
}
