package escapement

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// fixedMethod is the method that study.toml chooses, with its options.
type fixedMethod struct {
	Method
	options Options
	// flags are the options, as the command takes them.
	flags []string
}

// CheckChoice says what is wrong with the method and options under [estimate], with file and line.
func CheckChoice(s *study.Study) error {
	_, err := (&Evidence{study: s}).fixedMethod(AdviceOptions{})
	return err
}

// fixedMethod returns nil where study.toml leaves the choice to the tests. The caller's options outrank the file's.
func (e *Evidence) fixedMethod(o AdviceOptions) (*fixedMethod, error) {
	choice := e.study.Estimate
	problem := func(line int, format string, args ...any) error {
		var problems sheet.Problems
		problems.Addf("study.toml", line, format, args...)
		return problems
	}
	m, found := Find(strings.ToLower(choice.Method))
	switch {
	case m.Name == Default && len(choice.Options) > 0:
		return nil, problem(choice.Options[0].Line, "%s is an option of no method: name the method under [estimate]", choice.Options[0].Key)
	case m.Name == Default:
		return nil, nil
	case !found || !m.OfRun:
		var known sheet.Names
		for _, m := range Methods() {
			if m.OfRun {
				known = append(known, m.Name)
			}
		}
		return nil, problem(choice.Line, "method %s does not estimate the run: use one of %s", sheet.Quote(choice.Method), known)
	}
	f := &fixedMethod{Method: m}
	for _, option := range choice.Options {
		for _, value := range option.Values {
			f.flags = append(f.flags, "--"+strings.ReplaceAll(option.Key, "_", "-")+"="+value)
		}
		if _, err := m.parse(f.flags); err != nil {
			return nil, problem(option.Line, "%s is no good as an option of %s: %v", option.Key, m.Name, err)
		}
	}
	if len(o.Samples) > 0 {
		f.flags = append(f.flags, "--sample="+strings.Join(o.Samples, ","))
	}
	if o.Level != 0 && o.Level != usualLevel {
		f.flags = append(f.flags, fmt.Sprint("--level=", o.Level))
	}
	var err error
	if f.options, err = m.parse(f.flags); err != nil {
		return nil, wrongCall("study.toml fixes the method %s: %w", m.Name, err)
	}
	return f, nil
}

// adoptFixed adopts the fixed method's estimate, and says what the tests would have chosen.
func (a *Advice) adoptFixed(ctx context.Context, e *Evidence, f *fixedMethod) error {
	r, err := f.options.FromStudy(ctx, e)
	if err != nil {
		return fmt.Errorf("%s, which study.toml fixes as the method: %w", f.Name, err)
	}
	if math.IsNaN(r.Lead().Estimate) {
		return fmt.Errorf("%s, which study.toml fixes as the method, gives no estimate from these data: `redd estimate %[1]s` says why", f.Name)
	}
	a.reasonf("The study fixes the method: %s.", f.Title)
	if a.x != nil {
		if free := a.x.assess(); free.choose(Confidence{r.Lead().Level}) == nil {
			a.reasonf("Left to the tests, the estimate would be %.0f (%.0f to %.0f), by the method %s.", free.Estimate, free.Lower, free.Upper, free.Estimator)
		}
	}
	command := "redd estimate " + f.Name
	for _, flag := range f.flags {
		if name, value, _ := strings.Cut(flag, "="); strings.ContainsAny(value, " ()*|;") {
			flag = name + "='" + value + "'"
		}
		command += " " + flag
	}
	if _, fromMarks := r.(divisible); !fromMarks {
		a.Covers = f.About
	}
	a.adopt(r, f.Name, command)
	return nil
}
