package main

import (
	"errors"
	"fmt"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

type checkCmd struct {
	question.Check
	Columns bool   `xor:"act" help:"Show instead which heading of each table became which field, and which are ignored."`
	Apply   string `xor:"act" placeholder:"ID" help:"Make a finding's likely edit, and keep the rest of the file as it is."`
	Dismiss string `xor:"act" placeholder:"ID" help:"Note in study.toml that a finding is no fault. It needs --reason."`
	Reason  string `placeholder:"TEXT" help:"Why the finding is dismissed. The report prints it."`
}

func (checkCmd) Help() string {
	return `Reads all of the study's files, and holds them against the logs. Lists each problem and finding with its file and line, worst first, with the likely edit and what it would do to the estimate. Exits 1 if there is a problem; findings alone do not stop other commands.

Example:

    redd check
    redd check --columns
    redd check --apply frequency-3fa2
    redd check --dismiss unlisted-tags-90c1 --reason "the trout study's tags"`
}

func (cmd checkCmd) Run(c *call) error {
	switch {
	case (cmd.Dismiss == "") != (cmd.Reason == ""):
		return usageError{errors.New("--dismiss and --reason go together")}
	case cmd.Apply != "" || cmd.Dismiss != "":
		return cmd.edit(c)
	}
	dir := c.dir
	if c.daemon != nil {
		dir = c.daemon.Study().Dir
	}
	report, err := study.Inspect(dir)
	if err != nil {
		return err
	}
	if cmd.Columns {
		return showColumns(c, report)
	}
	s, entries := report.Study, audit.Entries(report, nil)
	if s != nil {
		if entries, err = ask(c, cmd.Check); err != nil {
			return err
		}
	}
	if err := output.WriteSentences(c.host.Stdout(), c.format, c.table, entries); err != nil {
		return err
	}
	levels := map[audit.Level]int{}
	for _, e := range entries {
		levels[e.Level]++
	}
	problems, warnings := levels[audit.Problem], levels[audit.Warning]
	switch {
	case s == nil:
		return fmt.Errorf("the study cannot be used until its problems are mended (%d in all)", problems)
	case problems > 0:
		return fmt.Errorf("the estimates that rest on these files cannot be made until their problems are mended (%d in all)", problems)
	}
	verdict := "has no problems"
	if warnings > 0 {
		verdict = "can be read, but has warnings"
	}
	c.say(fmt.Sprintf("%s %s. Fish: %d, stations: %d, surveys: %d, sightings: %d, captures: %d, overrides: %d, warnings: %d.",
		s.Name, verdict, len(s.Fish), len(s.Stations), len(s.Surveys), len(s.Sightings), len(s.Captures), len(s.Overrides), warnings))
	return nil
}

// edited is a line of `redd check --apply`.
type edited struct {
	Edit string `json:"edit"`
}

func (e edited) String() string { return e.Edit }

func (cmd checkCmd) edit(c *call) error {
	c.listsWarnings = true
	svc, err := c.reading()
	if err != nil {
		return err
	}
	before := svc.Study()
	var edits []edit.Edit
	if cmd.Apply != "" {
		edits, err = svc.EditsOf(c.ctx, cmd.Apply)
	} else {
		edits, err = svc.Dismissal(c.ctx, cmd.Dismiss, cmd.Reason)
	}
	if err != nil {
		return err
	}
	if _, err := before.Apply(edits...); err != nil {
		return err
	}
	made := make([]edited, len(edits))
	for i, e := range edits {
		made[i] = edited{e.String()}
	}
	return output.WriteSentences(c.host.Stdout(), c.format, c.table, made)
}
