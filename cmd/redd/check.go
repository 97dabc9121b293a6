package main

import (
	"fmt"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

type checkCmd struct{}

func (checkCmd) Help() string {
	return `Lists every problem and warning with its file and line, and compares the receivers in study.toml with those that have logs. Exits 1 if there is a problem; warnings alone do not stop other commands.

Example:

    redd check`
}

type checkRow struct {
	Level   string `json:"level"`
	File    string `json:"file"`
	Line    *int   `json:"line"`
	Message string `json:"message"`
}

func checkRows(level string, problems sheet.Problems) []checkRow {
	rows := make([]checkRow, len(problems))
	for i, p := range problems {
		rows[i] = checkRow{Level: level, File: p.File, Message: p.Cause}
		if p.Line > 0 {
			rows[i].Line = &p.Line
		}
	}
	return rows
}

func (checkCmd) Run(c *call) error {
	dir := c.dir
	if c.daemon != nil {
		dir = c.daemon.Study().Dir
	}
	report, err := study.Inspect(dir)
	if err != nil {
		return err
	}
	rows := checkRows("problem", report.Problems)
	var warnings sheet.Problems
	for _, f := range report.Warnings {
		warnings.Addf(f.File, f.Line, "%s", f.At("", 0))
	}
	if report.Study != nil {
		c.listsWarnings = true
		svc, err := c.reading()
		if err != nil {
			return err
		}
		mismatches, err := svc.CheckReceivers()
		if err != nil {
			return err
		}
		warnings = append(warnings, mismatches...)
	}
	if err := output.WriteSentences(c.host.Stdout(), c.format, c.table, append(rows, checkRows("warning", warnings)...)); err != nil {
		return err
	}
	if s := report.Study; len(report.Problems) == 0 {
		c.say(fmt.Sprintf("%s has no problems. Fish: %d, stations: %d, surveys: %d, sightings: %d, captures: %d, overrides: %d, warnings: %d.",
			s.Name, len(s.Fish), len(s.Stations), len(s.Surveys), len(s.Sightings), len(s.Captures), len(s.Overrides), len(warnings)))
		return nil
	} else if s != nil {
		return fmt.Errorf("the estimates that read these tables cannot be made until their problems are mended (%d in all)", len(report.Problems))
	}
	return fmt.Errorf("the study cannot be used until its problems are mended (%d in all)", len(report.Problems))
}

func (r checkRow) String() string {
	problem := sheet.Problem{File: r.File, Cause: r.Message}
	if r.Line != nil {
		problem.Line = *r.Line
	}
	return r.Level + ": " + problem.String()
}
