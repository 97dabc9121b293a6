package main

import (
	"fmt"

	"github.com/redd-telemetry/redd/internal/study"
)

// columnRow is a line of `redd check --columns`.
type columnRow struct {
	Table     string    `json:"table"`
	File      string    `json:"file" table:"-"`
	Worksheet string    `json:"worksheet" table:"-"`
	Heading   string    `json:"heading"`
	Use       study.Use `json:"use"`
	Field     string    `json:"field"`
	Example   string    `json:"example"`
	Note      string    `json:"note"`
}

// showColumns lists how each table was read, as far as it could be.
func showColumns(c *call, report study.Report) error {
	rows := []columnRow{}
	for _, s := range report.Sheets {
		c.say(s.String())
		for _, use := range s.Columns {
			rows = append(rows, columnRow{s.Table, s.File, s.Worksheet, use.Heading, use.Use, use.Field, use.Example, use.Note})
		}
	}
	if err := show(c, rows); err != nil || len(report.Problems) == 0 {
		return err
	}
	return fmt.Errorf("the study has problems, which redd check lists (%d in all)", len(report.Problems))
}
