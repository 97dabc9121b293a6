package escapement

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/hatchery"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func hatcheryMethod() Method {
	return Method{
		Name: "hatchery", Title: "Hatchery fish",
		Summary: "Hatchery fish in the run, from coded-wire tags.",
		About:   "Their number in the run, from coded-wire tags.",
		Help: `In a study, the cwt column of captures.csv gives each clipped fish its tag code, or no_pin, lost_pin or no_data. An input counts those heads by stratum. A cwt_codes.csv (tag_code, tagged, untagged) in the same folder gives the releases.

Example:

    redd estimate hatchery --sample carcass --by sex
    redd estimate hatchery examples/atnarko/cwt.csv --examined 1108 --abundance 10761:613`,
		Options: func() Options { return &HatcheryOptions{} },
		Command: func() Command { return &hatcheryCommand{} },
	}
}

type hatcheryCommand struct {
	HatcheryOptions
	dataset.Input
}

func (cmd *hatcheryCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return onSource(ctx, c, cmd.Input, cmd.HatcheryOptions, HatcheryFrom)
}

// FromStudy is [Evidence.Hatchery].
func (o HatcheryOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Hatchery(ctx, o))
}

// HatcheryOptions give what the tables do not. The zero value expands to the study's estimate.
type HatcheryOptions struct {
	Abundance Measure `placeholder:"N[:SE]" help:"The run to expand to, with all strata pooled."`
	Examined  int     `placeholder:"N" help:"With INPUT, the fish checked for a clip, with all strata pooled."`
	Design
	Confidence
}

// HatcheryResult is a coded-wire-tag expansion. Its headline is the hatchery fish in the run.
type HatcheryResult struct {
	Headline
	// Share is the hatchery fish over the run.
	Share float64 `json:"share" digits:"3"`
	// Adjusted is the examined fish that carried a tag, and Tagged those in the whole run.
	Adjusted float64            `json:"adjusted" digits:"2"`
	Tagged   estimate.Abundance `json:"tagged"`
	Strata   []HatcheryStratum  `json:"strata"`
	Codes    []TagCode          `json:"codes,omitempty"`
	Notes
}

// HatcheryStratum is one stratum's expansion. Its estimate is its hatchery fish.
type HatcheryStratum struct {
	Stratum  string  `json:"stratum"`
	Decoded  int     `json:"decoded"`
	Adjusted float64 `json:"adjusted" digits:"3"`
	Examined *int    `json:"examined"`
	Run      float64 `json:"abundance" digits:"1"`
	Tagged   float64 `json:"tagged" digits:"1"`
	estimate.Abundance
}

// TagCode is one code's part in the run.
type TagCode struct {
	TagCode string `json:"tag_code"`
	Decoded int    `json:"decoded"`
	// Tagged is the fish in the run with this code, and Hatchery adds the untagged ones released with them.
	Tagged   float64 `json:"tagged" digits:"1"`
	Hatchery float64 `json:"hatchery" digits:"1"`
}

// clipped is a stratum of a coded-wire-tag sample. Its Examined and Abundance are 0 where unknown,
// and so is the Tagged of a code whose release is.
type clipped struct {
	name string
	hatchery.Stratum
}

func (c *clipped) addCode(code hatchery.Code) {
	if at := slices.IndexFunc(c.Codes, func(known hatchery.Code) bool { return known.Name == code.Name }); at >= 0 {
		c.Codes[at].Decoded += code.Decoded
	} else {
		c.Codes = append(c.Codes, code)
	}
}

func codeOf(row study.WireTagCode) hatchery.Code {
	return hatchery.Code{Name: row.Code, Decoded: row.Decoded, Tagged: row.Tagged, Untagged: row.Untagged}
}

// HatcheryFrom expands a table of heads, with the codes of a cwt_codes.csv beside it.
func HatcheryFrom(in dataset.Input, o HatcheryOptions) (*HatcheryResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	heads, err := folder.Heads()
	if err != nil {
		return nil, err
	}
	var strata []clipped
	for _, h := range heads {
		strata = append(strata, clipped{h.Name, h.Stratum})
	}
	if (o.Examined != 0) != (o.Abundance.Mean != 0) {
		return nil, errors.New("give --examined and --abundance together")
	}
	if o.Examined != 0 {
		all := clipped{name: "all", Stratum: hatchery.Stratum{Examined: o.Examined, Abundance: o.Abundance.Mean, SE: o.Abundance.SE}}
		for _, s := range strata {
			all.Heads = hatchery.Heads{Decoded: all.Decoded + s.Decoded, LostPin: all.LostPin + s.LostPin, NoData: all.NoData + s.NoData, NoPin: all.NoPin + s.NoPin}
		}
		strata = []clipped{all}
	}
	table, err := dataset.Beside(folder, study.WireTagFormat)
	if err != nil {
		return nil, err
	}
	codes, err := table.Optional()
	if err != nil {
		return nil, err
	}
	for _, row := range codes {
		for i, s := range strata {
			if row.Stratum == "" || o.Examined != 0 || sheet.Same(row.Stratum, s.name) {
				strata[i].addCode(codeOf(row))
			}
		}
	}
	r := &HatcheryResult{Notes: Notes{slices.Concat(folder.Warnings, table.Warnings)}}
	return r, r.expand(strata, table.File, o.Level)
}

// Hatchery expands the cwt column of the study's sample, with the releases of its cwt_codes.csv.
func (e *Evidence) Hatchery(ctx context.Context, o HatcheryOptions) (*HatcheryResult, error) {
	if o.Examined != 0 {
		return nil, errors.New("--examined is for an input table: a study takes it from " + e.study.FileOf("captures"))
	}
	x, err := e.newExperiment(o.Samples, false)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(x.catches, func(c catch) bool { return value(c.Covariates, "cwt") != "" }) {
		return nil, fmt.Errorf("no row of sample %s has a cwt: in that column of %s give each clipped fish its tag code, or no_pin, lost_pin or no_data", x.ledger.Names, e.study.FileOf("captures"))
	}
	r := &HatcheryResult{}
	groups := []group{{Abundance: o.Abundance.abundance(), catches: x.catches}}
	if o.Abundance.Mean == 0 {
		run, err := e.toDivide(ctx, o.Design, o.Confidence)
		if err != nil {
			return nil, err
		}
		r.Notes, groups = run.clone(), mergeThin(run.groups, func(g group) bool { _, err := g.heads(nil).Adjusted(); return err == nil && len(g.catches) > 0 })
	}
	releases, err := e.study.WireTags.Optional()
	if err != nil {
		return nil, err
	}
	r.warn(e.study.WireTags.Warnings...)
	var strata []clipped
	for _, g := range groups {
		s := g.heads(releases)
		s.Abundance, s.SE = g.Estimate, g.SE
		strata = append(strata, s)
	}
	return r, r.expand(strata, e.study.WireTags.File, o.Level)
}

func (g group) heads(releases []study.WireTagCode) clipped {
	s := clipped{name: g.name}
	for _, c := range g.catches {
		s.Examined += c.Count
		switch text := value(c.Covariates, "cwt"); sheet.Fold(text) {
		case "", "no", "none":
		case "nopin":
			s.NoPin += c.Count
		case "lostpin":
			s.LostPin += c.Count
		case "nodata":
			s.NoData += c.Count
		default:
			code := hatchery.Code{Name: text}
			// A spreadsheet may have dropped a code's leading zero in one table and not the other.
			if at := slices.IndexFunc(releases, func(r study.WireTagCode) bool { return sheet.Same(r.Code, text) || number(r.Code) == number(text) }); at >= 0 {
				code = codeOf(releases[at])
			}
			code.Decoded = c.Count
			s.Decoded += c.Count
			s.addCode(code)
		}
	}
	return s
}

func (r *HatcheryResult) expand(strata []clipped, releasesFile string, level float64) error {
	var tagged, all []estimate.Abundance
	var run float64
	var unreleased sheet.Names
	for _, s := range strata {
		row := HatcheryStratum{Stratum: s.name, Decoded: s.Decoded, Run: math.NaN()}
		fish, err := hatchery.Contribution{Tagged: unknown(), Hatchery: unknown()}, error(nil)
		codes := slices.DeleteFunc(slices.Clone(s.Codes), func(code hatchery.Code) bool { return code.Decoded == 0 })
		s.Codes = codes
		for _, code := range codes {
			if code.Tagged == 0 {
				unreleased.Add(code.Name)
				s.Codes = nil
			}
		}
		if row.Adjusted, err = s.Adjusted(); err == nil && s.Examined != 0 && s.Abundance != 0 {
			row.Examined, row.Run = &s.Examined, s.Abundance
			fish, err = hatchery.Expand(s.Stratum, level)
		}
		if err != nil {
			return fmt.Errorf("stratum %s: %w", sheet.Quote(s.name), err)
		}
		row.Tagged, row.Abundance = fish.Tagged.Estimate, fish.Hatchery
		r.addCodes(codes, s.Decoded, row.Tagged)
		r.Strata, r.Adjusted, run = append(r.Strata, row), r.Adjusted+row.Adjusted, run+row.Run
		tagged, all = append(tagged, fish.Tagged), append(all, fish.Hatchery)
	}
	r.Headline, r.Tagged = headline("hatchery", estimate.Total(all...), level), estimate.Total(tagged...)
	switch r.Share = r.Estimate / run; {
	case math.IsNaN(run):
		r.warn(finding.New(missingValue, "without the fish examined and the size of the run there are only adjusted recoveries").Mend("give both, or those columns", "--examined and --abundance"))
	case len(unreleased) > 0:
		r.warnf(missingValue, "the hatchery fish are unknown, because %s gives no tagged and untagged releases for %s", releasesFile, unreleased)
	case math.IsNaN(r.Estimate):
		r.warnf(missingValue, "the hatchery fish are unknown: list each code's decoded, tagged and untagged in %s", releasesFile)
	case r.Share > 1:
		r.warnf(poorFit, "the expansion gives more hatchery fish than there are in the run: check the releases")
	}
	return nil
}

// addCodes shares a stratum's decoded and tagged fish among its codes.
func (r *HatcheryResult) addCodes(codes []hatchery.Code, decoded int, tagged float64) {
	listed := 0
	for _, code := range codes {
		listed += code.Decoded
	}
	for _, code := range codes {
		at := slices.IndexFunc(r.Codes, func(c TagCode) bool { return c.TagCode == code.Name })
		if at < 0 {
			at, r.Codes = len(r.Codes), append(r.Codes, TagCode{TagCode: code.Name})
		}
		// A list that is not this stratum's own is shared by all, and counts once.
		if listed == decoded {
			r.Codes[at].Decoded += code.Decoded
		} else {
			r.Codes[at].Decoded = code.Decoded
		}
		share := tagged * float64(code.Decoded) / float64(listed)
		r.Codes[at].Tagged += share
		r.Codes[at].Hatchery += share * float64(code.Tagged+code.Untagged) / float64(code.Tagged)
	}
}
