package escapement

import (
	"context"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/distribution"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

func distributionMethod() Method {
	return Method{
		Name: "distribution", Title: "Spawning distribution",
		Summary: "Where the run spawned, from the radio tags, with no weir.",
		About:   "Each area's share of the spawners, from where the radio-tagged fish ended, with each period of tagging weighted by its part of the run.",
		Help: `From a study, the fates give the areas, effort.csv weighs the periods of tagging, and the study's estimate gives the spawners. An input is a folder with strata.csv (stratum, effort, catch, tagged, and perhaps days or weight) and tracked.csv.

Example:

    redd estimate distribution --table areas
    redd estimate distribution examples/kasilof --abundance 9000:1200`,
		Options: func() Options { return &DistributionOptions{} },
		Command: func() Command { return &distributionCommand{} },
	}
}

// DistributionOptions say which run to divide. The zero value divides the study's estimate.
type DistributionOptions struct {
	Sampling
	Abundance Measure `placeholder:"N[:SE]" help:"The spawners to divide, in place of the study's estimate."`
	Confidence
}

type distributionCommand struct {
	DistributionOptions
	dataset.Input
}

// DistributionResult divides a run among areas. Its headline is the run, and is unknown where there is no estimate of it.
type DistributionResult struct {
	Headline
	AbundanceFrom string `json:"abundance_from"`
	// NotSpawning is the part of the run that later left or was taken, if there is one. It is in no area.
	NotSpawning *float64 `json:"not_spawning,omitempty" digits:"0"`
	// Tracked counts the tags that the shares rest on, out of Tagged. Of says which they are.
	Tagged      int              `json:"tagged"`
	Tracked     int              `json:"tracked"`
	Of          string           `json:"of"`
	WeightsFrom string           `json:"weights_from"`
	Areas       []SpawningArea   `json:"areas"`
	Strata      []TaggingStratum `json:"strata"`
	Notes
}

// SpawningArea is one area's part of the run.
type SpawningArea struct {
	Area string `json:"area"`
	Tags int    `json:"tags"`
	// RawShare is that of the tags, unweighted.
	RawShare float64 `json:"raw_share" digits:"4"`
	Share    float64 `json:"share" digits:"4"`
	SE       float64 `json:"se" digits:"4"`
	Lower    float64 `json:"lower" digits:"4"`
	Upper    float64 `json:"upper" digits:"4"`

	Spawners      float64 `json:"spawners" digits:"0"`
	SpawnersSE    float64 `json:"spawners_se" digits:"0"`
	SpawnersLower float64 `json:"spawners_lower" digits:"0"`
	SpawnersUpper float64 `json:"spawners_upper" digits:"0"`
}

// TaggingStratum is a period of tagging, with its share of the run.
type TaggingStratum struct {
	Stratum string  `json:"stratum"`
	Tags    int     `json:"tags"`
	Weight  float64 `json:"weight" digits:"3"`
}

func (cmd *distributionCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return onSource(ctx, c, cmd.Input, cmd.DistributionOptions, DistributionFrom)
}

// FromStudy is [Evidence.Distribution].
func (o DistributionOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Distribution(ctx, o))
}

// DistributionFrom estimates from a folder with strata.csv and tracked.csv.
func DistributionFrom(in dataset.Input, o DistributionOptions) (*DistributionResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	run, _, err := folder.Destinations()
	if err != nil {
		return nil, err
	}
	r := &DistributionResult{Headline: headline("distribution", unknown(), o.Level), Of: "the tags of tracked.csv"}
	weights, from, err := folder.Weights()
	if err != nil {
		return nil, err
	}
	r.WeightsFrom, r.Warnings = from, folder.Warnings
	r.useGiven(o.Abundance)
	var areas []string
	for _, p := range run.Populations {
		areas = append(areas, p.Name)
	}
	strata := make([]distribution.Stratum, len(run.Strata))
	for j, s := range run.Strata {
		strata[j], r.Tagged = distribution.Stratum{Name: s.Name, Weight: weights[j]}, r.Tagged+s.Tagged
		for _, p := range run.Populations {
			strata[j].Tracked = append(strata[j].Tracked, p.Tracked[j])
		}
	}
	return r, r.divide(areas, strata)
}

// useGiven takes an abundance from the command line, if there is one.
func (r *DistributionResult) useGiven(n Measure) {
	if n.Mean > 0 {
		r.Headline, r.AbundanceFrom = headline("distribution", n.abundance(), r.Level), "--abundance"
	}
}

// divide gives each area its share, and that share of the headline.
func (r *DistributionResult) divide(areas []string, strata []distribution.Stratum) error {
	fitted, err := distribution.Estimate(strata, r.Level)
	if err != nil {
		return err
	}
	tags := make([]int, len(areas))
	for _, s := range fitted.Strata {
		r.Strata, r.Tracked = append(r.Strata, TaggingStratum{s.Name, sum(s.Tracked), s.Weight}), r.Tracked+sum(s.Tracked)
		for i, count := range s.Tracked {
			tags[i] += count
		}
	}
	r.warnOfStrata(strata)
	for i, s := range fitted.Areas {
		r.Areas = append(r.Areas, SpawningArea{Area: areas[i], Tags: tags[i], RawShare: float64(tags[i]) / float64(r.Tracked), Share: s.Estimate, SE: s.SE, Lower: s.Lower, Upper: s.Upper})
		r.Areas[i].count(r.Headline, s)
	}
	return nil
}

// warnOfStrata warns of tags that stand for no fish, and of much of the run for which no tags stand.
func (r *DistributionResult) warnOfStrata(strata []distribution.Stratum) {
	var thin sheet.Names
	var borrowed, all float64
	for _, s := range strata {
		switch all += s.Weight; {
		case s.Weight == 0 && sum(s.Tracked) > 0:
			r.warnf(dataLeftOut, "stratum %s has no weight, so its %s are left out", s.Name, phrase.Count(sum(s.Tracked), "tag"))
		case s.Weight > 0 && sum(s.Tracked) < 2:
			thin, borrowed = append(thin, s.Name), borrowed+s.Weight
		}
	}
	if borrowed > notableShare*all {
		r.warnf(thinData, "%.0f%% of the run came in strata with under two tracked tags (%s), and is taken to have gone where a neighbour's fish did", 100*borrowed/all, thin)
	}
}

// count sets the spawners to a share of the run, if that is known.
func (a *SpawningArea) count(run Headline, share estimate.Share) {
	fish, err := distribution.Spawners(run.Abundance, share, run.Level)
	if err != nil {
		fish = unknown()
	}
	a.Spawners, a.SpawnersSE, a.SpawnersLower, a.SpawnersUpper = fish.Estimate, fish.SE, fish.Lower, fish.Upper
}
