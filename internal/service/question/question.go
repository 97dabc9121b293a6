// Package question is all that can be asked of a study. The commands, the JSON API and NATS are made from its one
// list, and the pages ask the same questions by their types, so that they all agree.
//
// A question is a struct of options, tagged as flags, with an Answer method. To add one, write it in a file of its own
// and give it a line in [List]. It may also have these methods:
//
//	Help() string                           // the command's help, with an example
//	Formats() []output.Format               // formats besides [output.Formats]
//	Print(io.Writer, *Inquiry, R) error     // where the result is not printed whole, or not field by field
package question

import (
	"context"
	"io"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// Asker is a question's options, with a result of the type R.
type Asker[R any] interface {
	Answer(context.Context, *Inquiry) (R, error)
}

// Answer is a result with all that must be read beside it.
type Answer[R any] struct {
	Result R
	// Findings are about the study, its season and this result. They are given even with an error, which they may explain.
	Findings []finding.Finding
	// Hints tell a person why a result is empty.
	Hints []string
}

// Ask answers a question.
func Ask[R any](ctx context.Context, in Inquiry, options Asker[R]) (Answer[R], error) {
	in.findings = in.Service.Findings()
	result, err := options.Answer(ctx, &in)
	return Answer[R]{result, in.findings, in.hints}, err
}

// Printout writes a result in the shape that its inquiry asked for.
type Printout func(io.Writer) error

// Question is an entry of the list, for a front end that knows it only by name.
type Question struct {
	// Name is that of the command, of the query, and of the route under the API's root.
	Name string
	// Group heads the command in the help. It is empty where a larger command, such as files, asks the question.
	Group   string
	Summary string
	// Options points to the question's own struct, for a flag parser or [Question.Fill] to fill.
	Options any

	ask func(context.Context, Inquiry) (Answer[Printout], error)
}

// Of makes a Question, with no name, of its options.
func Of[R any](options Asker[R]) Question {
	ask := func(ctx context.Context, in Inquiry) (Answer[Printout], error) {
		answer, err := Ask(ctx, in, options)
		printout := func(w io.Writer) error {
			if own, ok := options.(interface {
				Print(io.Writer, *Inquiry, R) error
			}); ok {
				return own.Print(w, &in, answer.Result)
			}
			return output.Write(w, in.Format, in.Table, answer.Result)
		}
		return Answer[Printout]{printout, answer.Findings, answer.Hints}, err
	}
	return Question{Options: options, ask: ask}
}

func entry[R any](options Asker[R], name, group, summary string) Question {
	q := Of(options)
	q.Name, q.Group, q.Summary = name, group, summary
	return q
}

// Ask answers the question with its options as they have been filled.
func (q Question) Ask(ctx context.Context, in Inquiry) (Answer[Printout], error) {
	return q.ask(ctx, in)
}

// Formats lists those of a question or a command: the ones that every result has, and any that its Formats method adds.
func Formats(options any) []output.Format {
	if own, ok := options.(interface{ Formats() []output.Format }); ok {
		return append(output.Formats(), own.Formats()...)
	}
	return output.Formats()
}

// Find returns the question of that name, with options of its own.
func Find(name string) (Question, bool) {
	all := List()
	if i := slices.IndexFunc(all, func(q Question) bool { return q.Name == name }); i >= 0 {
		return all[i], true
	}
	return Question{}, false
}
