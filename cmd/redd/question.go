package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// withQuestions adds a command for each question that no larger command asks.
func withQuestions(questions []question.Question) (options []kong.Option) {
	for _, q := range questions {
		if q.Group != "" {
			options = append(options, kong.DynamicCommand(q.Name, q.Summary, q.Group, q.Options))
		}
	}
	return options
}

// questionOf returns the question whose options the parser has filled for a command, if that is one.
func questionOf(command *kong.Node, questions []question.Question) (question.Question, bool) {
	i := slices.IndexFunc(questions, func(q question.Question) bool { return q.Options == command.Target.Addr().Interface() })
	if i < 0 {
		return question.Question{}, false
	}
	return questions[i], true
}

// inquiry opens the study for a question. Return its error as it is.
func (c *call) inquiry() (question.Inquiry, error) {
	c.listsWarnings = true // they come with the answer
	svc, err := c.reading()
	return question.Inquiry{Service: svc, Format: c.format, Table: c.table, Progress: c.progressOf("judging detections")}, err
}

// answer prints the answer to a question on standard output.
func (c *call) answer(q question.Question) error {
	return c.answerWith(q, func(printout question.Printout) error { return printout(c.host.Stdout()) })
}

// answerWith has a result delivered, and then prints its findings, so that a long table does not scroll them away.
func (c *call) answerWith(q question.Question, deliver func(question.Printout) error) error {
	in, err := c.inquiry()
	if err != nil {
		return err
	}
	answer, err := q.Ask(c.ctx, in)
	if c.endProgress(); err == nil {
		err = deliver(answer.Result)
	}
	return tell(c, answer, err)
}

// ask returns the result of a question, for a command that does more than print it. Return its error as it is.
func ask[R any](c *call, options question.Asker[R]) (result R, err error) {
	in, err := c.inquiry()
	if err != nil {
		return result, err
	}
	answer, err := question.Ask(c.ctx, in, options)
	return answer.Result, tell(c, answer, err)
}

// tell prints what comes with an answer, and words its error for a terminal.
func tell[R any](c *call, answer question.Answer[R], err error) error {
	for _, f := range answer.Findings {
		c.warn(f.String())
	}
	for _, hint := range answer.Hints {
		c.say(hint)
	}
	switch refusal, _ := errors.AsType[question.Refusal](err); {
	case refusal.Option != "":
		return usageError{fmt.Errorf("--%s %w", refusal.Option, refusal.Err)}
	case refusal.Ground == question.WrongCall:
		return usageError{err}
	}
	return err
}

// asOfFlag is for the commands that can look back.
type asOfFlag = question.When

// season opens the study and analyses it. Return its error as it is.
func (c *call) season(when question.When) (*engine.Snapshot, error) {
	return ask(c, question.Season{When: when})
}
