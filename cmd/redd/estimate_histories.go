package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/escapement"
)

// historyFlags say where encounter histories come from.
type historyFlags struct {
	Input      string    `arg:"" optional:"" help:"A Program MARK .inp file; - is standard input. Without it, the study's captures."`
	Intervals  []float64 `placeholder:"T" help:"The times between occasions, such as 1,2,1. By default 1 each, or the days between a study's samples."`
	Covariates []string  `placeholder:"NAME" help:"The covariates: names for the last columns of INPUT, or columns of the study's tables."`
	Seed       uint64    `default:"1" help:"Fixes the starting points of the fits, and any draw among tags at risk."`
	WriteINP   string    `name:"write-inp" placeholder:"FILE" help:"Also write the histories that were used, for Program MARK."`

	Groups   []string `group:"With INPUT" placeholder:"NAME" help:"Names for its frequency columns, or how many there are."`
	Pool     bool     `group:"With INPUT" help:"Take all its groups as one."`
	LostTags []string `group:"With INPUT" placeholder:"GROUP:OCCASION:COUNT[:removed]" help:"Recaptures that had lost their numbered tag, to be assigned at random among the tags at risk."`

	Sample    []string `group:"From the study" placeholder:"NAME" help:"The samples of captures.csv to use."`
	By        string   `group:"From the study" placeholder:"COLUMN" help:"Make groups of a column such as sex."`
	Days      int      `group:"From the study" placeholder:"N" help:"Pool up to N days into one occasion. By default, as few as give at most 15 occasions."`
	Telemetry string   `group:"From the study" enum:"auto,on,off" default:"auto" help:"Whether telemetry says which radio-tagged fish were there to be caught: on, off, or auto, which is on only where numbered tags give too few recaptures."`
	asOfFlag  `group:"From the study"`
}

func (f *historyFlags) input(c *call, method escapement.CaptureMethod) (*escapement.CaptureInput, error) {
	var in *escapement.CaptureInput
	var err error
	if f.Input == "" {
		in, err = f.fromStudy(c, method)
	} else {
		in, err = f.fromFile(c)
	}
	if err != nil {
		return nil, err
	}
	if f.Intervals != nil {
		if occasions := in.Data.Occasions(); len(f.Intervals) != occasions-1 || slices.ContainsFunc(f.Intervals, func(t float64) bool { return !(t > 0) }) {
			return nil, usageError{fmt.Errorf("--intervals: the histories have %d occasions, so give %d lengths of time above 0", occasions, occasions-1)}
		}
		in.Data.Intervals = f.Intervals
	}
	if f.WriteINP == "" {
		return in, nil
	}
	if len(in.Data.Tracks)+len(in.Data.Unmarked) > 0 {
		c.warn("the format of " + f.WriteINP + " has no place for tracking or for fish released unmarked, so it will give another estimate")
	}
	return in, c.host.WriteFile(f.WriteINP, in.Data.WriteINP)
}

func (f *historyFlags) fromStudy(c *call, method escapement.CaptureMethod) (*escapement.CaptureInput, error) {
	if err := c.refuseFlags("a study, whose groups come from --by", "--groups", "--pool", "--lost-tags"); err != nil {
		return nil, err
	}
	switch {
	case len(f.Covariates) > 0 && method != escapement.CaptureHuggins:
		return nil, usageError{errors.New("only huggins takes a study's --covariates")}
	case f.Days < 0:
		return nil, usageError{errors.New("--days must be 1 or more")}
	}
	season, err := c.season(f.asOfFlag)
	if err != nil {
		return nil, err
	}
	return escapement.NewCaptureInput(season, method, escapement.CaptureOptions{
		Samples: f.Sample, By: f.By, Covariates: f.Covariates, Days: f.Days, Telemetry: f.Telemetry, Seed: f.Seed,
	})
}

func (f *historyFlags) fromFile(c *call) (*escapement.CaptureInput, error) {
	if err := c.refuseFlags("an input file", "--sample", "--by", "--days", "--telemetry", "--as-of"); err != nil {
		return nil, err
	}
	columns := capture.Columns{Groups: f.Groups, Covariates: f.Covariates}
	if count, err := strconv.ParseUint(strings.Join(f.Groups, ","), 10, 8); err == nil {
		columns.Groups = make([]string, count)
	}
	file, err := c.host.Open(f.Input)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	in := &escapement.CaptureInput{}
	in.Source = f.Input
	if in.Data, err = capture.ReadINP(file, columns); err != nil {
		if strings.HasPrefix(err.Error(), "line ") {
			return nil, fmt.Errorf("%s %w", f.Input, err)
		}
		return nil, fmt.Errorf("%s: %w", f.Input, err)
	}
	if len(in.Data.Covariates) > 0 {
		in.Source += fmt.Sprintf(", read as the groups %s and the covariates %s", strings.Join(in.Data.Groups, ", "), strings.Join(in.Data.Covariates, ", "))
	}
	var lost []capture.LostTag
	for _, text := range f.LostTags {
		tag, err := parseLostTag(text, in.Data.Groups)
		if err != nil {
			return nil, usageError{err}
		}
		lost = append(lost, tag)
	}
	if err := in.Reassign(lost, f.Seed); err != nil {
		return nil, err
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

// explain names the histories that could not be used, after any notes on how they were made.
func (f *historyFlags) explain(c *call, in *escapement.CaptureInput, err error) error {
	for _, note := range in.Notes {
		c.warn(note)
	}
	return fmt.Errorf("%s: %w", cmp.Or(f.Input, in.Source), err)
}
