package question

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// parameterOf gives a flag's name as the API and NATS spell it.
func parameterOf(flag string) string { return strings.ReplaceAll(flag, "-", "_") }

func (q Question) parser() *kong.Kong { return kong.Must(q.Options, kong.NoDefaultHelp()) }

// Operand names the option that the command takes with no flag, such as the fish of a timeline. It is empty if there is none.
func (q Question) Operand() string {
	if operands := q.parser().Model.Positional; len(operands) > 0 {
		return parameterOf(operands[0].Name)
	}
	return ""
}

// Fill sets the options from named parameters, which have _ or - between words. The flags' own parser reads them, so each
// has the default and the checks of its flag. One that is unknown is refused: a misspelt filter would give a wrong figure.
func (q Question) Fill(parameters url.Values) error {
	given := url.Values{}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		given[parameterOf(name)] = append(given[parameterOf(name)], parameters[name]...)
	}
	parser := q.parser()
	var flags, operands, known []string
	options := slices.Clone(parser.Model.Positional)
	for _, flag := range parser.Model.Flags {
		options = append(options, flag.Value)
	}
	for _, option := range options {
		name := parameterOf(option.Name)
		values := given[name]
		known = append(known, name)
		switch {
		case len(values) > 1 && !option.IsCumulative():
			return wrongOption(name, errors.New("is given more than once"))
		case option.Required && strings.Join(values, "") == "":
			return wrongOption(name, errors.New("is needed"))
		case option.Flag == nil:
			operands = append(operands, values...)
			continue
		}
		for _, value := range values {
			// An empty parameter turns a switch on, and is otherwise a form's box left empty.
			if value != "" {
				flags = append(flags, "--"+option.Name+"="+value)
			} else if option.IsBool() {
				flags = append(flags, "--"+option.Name)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(known, name) {
			return refused(WrongCall, fmt.Errorf("there is no parameter %q here; %s", name, listOf(known)))
		}
	}
	if len(operands) > 0 {
		flags = slices.Concat(flags, []string{"--"}, operands)
	}
	if _, err := parser.Parse(flags); err != nil {
		return refused(WrongCall, errors.New(strings.TrimPrefix(err.Error(), "--")))
	}
	return nil
}

func listOf(parameters []string) string {
	if len(parameters) == 0 {
		return "the question takes none"
	}
	return "there are: " + strings.Join(slices.Sorted(slices.Values(parameters)), ", ")
}
