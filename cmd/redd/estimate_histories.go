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
	Input string `arg:"" optional:"" help:"A Program MARK .inp file; - is standard input. Without it, the study's captures."`
	escapement.CaptureOptions
	WriteINP string `name:"write-inp" placeholder:"FILE" help:"Also write the histories that were used, for Program MARK."`

	Groups   []string `group:"With INPUT" placeholder:"NAME" help:"Names for its frequency columns, or how many there are."`
	Pool     bool     `group:"With INPUT" help:"Take all its groups as one."`
	LostTags []string `group:"With INPUT" placeholder:"GROUP:OCCASION:COUNT[:removed]" help:"Recaptures that had lost their numbered tag, to be assigned at random among the tags at risk."`

	asOfFlag `group:"From the study"`
}

func (f *historyFlags) input(c *call, method escapement.CaptureMethod) (*escapement.CaptureInput, error) {
	var in *escapement.CaptureInput
	var err error
	if f.Input == "" {
		in, err = f.fromStudy(c, method)
	} else {
		in, err = f.fromFile(c)
	}
	switch {
	case errors.Is(err, capture.ErrOption):
		return nil, usageError{err}
	case err != nil || f.WriteINP == "":
		return in, err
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
	snap, err := c.season(f.asOfFlag)
	if err != nil {
		return nil, err
	}
	return escapement.Of(snap.Season).CaptureInput(method, f.CaptureOptions)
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
			return nil, usageError{err}
		}
		lost = append(lost, tag)
	}
	in, err := escapement.CaptureInputOf(source, data, lost, f.CaptureOptions)
	if err == nil && f.Pool {
		in.Data = in.Data.Pooled()
	}
	return in, err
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
	if errors.Is(err, capture.ErrOption) {
		return usageError{err}
	}
	for _, note := range in.Warnings {
		c.warn(note)
	}
	return fmt.Errorf("%s: %w", cmp.Or(f.Input, in.Source), err)
}
