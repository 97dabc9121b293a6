package question

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/study"
)

// workbookAbout is a workbook's first worksheet.
type workbookAbout struct {
	Study   string `json:"study"`
	Version string `json:"redd_version"`
	// TimeZone is that of every time, since a cell cannot hold one.
	TimeZone  string    `json:"time_zone"`
	AsOf      time.Time `json:"as_of"`
	LogsReach time.Time `json:"logs_reach"`
	Fish      int       `json:"fish"`
	// Findings counts those that are not dismissed.
	Findings int    `json:"findings"`
	Note     string `json:"note"`
}

// workbookEntry is a line of a workbook's contents. Its Note says why a worksheet is missing.
type workbookEntry struct {
	Worksheet string `json:"worksheet"`
	Rows      int    `json:"rows"`
	Command   string `json:"command"`
	Note      string `json:"note"`
}

// compilation gathers the answers of one season, and every finding that comes with them.
type compilation struct {
	ctx      context.Context
	in       Inquiry
	sheets   []output.Worksheet
	contents []workbookEntry
	findings []finding.Finding
	// err is the first failure that is no refusal.
	err error
}

// consult returns a question's result, or its refusal, which the contents will then give.
func consult[R any](c *compilation, name string, options Asker[R]) (result R, answered bool) {
	answer, err := Ask(c.ctx, c.in, options)
	for _, f := range answer.Findings {
		if !slices.ContainsFunc(c.findings, func(known finding.Finding) bool { return known.String() == f.String() }) {
			c.findings = append(c.findings, f)
		}
	}
	if _, refusal := errors.AsType[Refusal](err); refusal {
		c.contents = append(c.contents, workbookEntry{name, 0, "redd " + name, "left out: " + err.Error()})
	} else {
		c.err = cmp.Or(c.err, err)
	}
	return answer.Result, err == nil
}

// add gives a worksheet to each of a command's tables that has rows, but for those to omit. The findings have one of their own.
func (c *compilation) add(name string, tables []output.Table, omit ...string) {
	for _, table := range tables {
		if len(table.Rows) == 0 || len(table.Columns) == 0 || table.Name == "warnings" || slices.Contains(omit, table.Name) {
			continue
		}
		entry := workbookEntry{Worksheet: name, Rows: len(table.Rows), Command: "redd " + name}
		if table.Name != "" && table.Name != name {
			entry.Worksheet += " " + table.Name
		}
		// A list of sentences is a table only for people.
		if table.Name != "" && len(table.Columns) > 1 {
			entry.Command += " --table " + table.Name
		}
		c.sheets, c.contents = append(c.sheets, output.Worksheet{Name: entry.Worksheet, Table: table}), append(c.contents, entry)
	}
}

func compile[R any](c *compilation, name string, options Asker[R], omit ...string) {
	if result, ok := consult(c, name, options); ok {
		c.add(name, output.WholeTables(result), omit...)
	}
}

// workbook has a worksheet for each table of the study's results. The detections are too many for one.
func (q Export) workbook(ctx context.Context, in *Inquiry) (Printout, error) {
	snap, err := in.samples(ctx, q.When)
	if err != nil {
		return nil, err
	}
	c := &compilation{ctx: ctx, in: Inquiry{Service: in.Service, Pinned: snap}}
	if estimate, ok := consult(c, "estimate", Estimate{Options: escapement.AdviceOptions{}}); ok {
		c.add("estimate", output.Tables(estimate))
	}
	compile(c, "fates", Fates{})
	compile(c, "marks", Marks{})
	compile(c, "stays", Stays{})
	compile(c, "review", Review{})
	compile(c, "surveys", Surveys{}, "fixes")
	compile(c, "fixes", Fixes{})
	compile(c, "stations", Stations{})
	compile(c, "residence", Residence{})
	if coverage, ok := consult(c, "coverage", Coverage{}); ok {
		c.add("coverage", output.WholeTables(coverage.Periods))
	}
	compile(c, "overrides", Overrides{})
	compile(c, "files", Files{})
	in.findings = slices.Clone(c.findings)
	findings := c.allFindings()
	if c.err != nil {
		return nil, c.err
	}

	about := workbookAbout{
		Study: snap.Study.Name, Version: q.Version, TimeZone: snap.Study.Zone.String(), AsOf: snap.AsOf, Fish: len(snap.Fish),
		LogsReach: snap.Effort.Reach("").In(snap.Study.Zone),
	}
	for _, e := range findings {
		if e.Level != audit.Dismissed {
			about.Findings++
			about.Note = "Read the findings before you quote a figure."
		}
	}
	contents := slices.Insert(c.contents, 0, workbookEntry{Worksheet: "findings", Rows: len(findings), Command: "redd check"})
	sheets := slices.Insert(c.sheets, 0,
		output.Worksheet{Name: "about", Table: output.WholeTables(about)[0]},
		output.Worksheet{Name: "contents", Table: output.WholeTables(contents)[0]},
		output.Worksheet{Name: "findings", Table: output.WholeTables(findings)[0]})
	return func(w io.Writer) error { return output.WriteWorkbook(w, sheets) }, nil
}

// allFindings returns those of `redd check`, and then those that only a result raises.
func (c *compilation) allFindings() []audit.Entry {
	entries, _ := consult(c, "check", Check{Quick: true})
	return append(entries, audit.Entries(study.Report{}, unlisted(c.findings, entries))...)
}
