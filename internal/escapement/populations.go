package escapement

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/populations"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

func populationsMethod() Method {
	return Method{
		Name: "populations", Title: "Populations", OfRun: true,
		Summary: "Abundance and timing of each spawning population, from tags' destinations and weir counts.",
		About:   "Every population that passed the tagging site, from the tags' destinations, catch, effort and weir counts.",
		Help: `From a study, the fates give the destinations, effort.csv the strata (stratum, start, end, catch, effort) and weirs.csv the counts (area, count). An input is a folder with strata.csv, tracked.csv, weirs.csv and perhaps models.csv.

Example:

    redd estimate populations
    redd estimate populations examples/kasilof --model 31e --bootstrap 10000`,
		Options: func() Options { return &PopulationsOptions{} },
		Command: func() Command { return &populationsCommand{} },
	}
}

type populationsCommand struct {
	PopulationsOptions
	dataset.Input
}

func (cmd *populationsCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	cmd.Progress = c.Progress("bootstrap")
	return onSource(ctx, c, cmd.Input, cmd.PopulationsOptions, func(in dataset.Input, o PopulationsOptions) (*PopulationsResult, error) {
		return PopulationsFrom(ctx, in, o)
	})
}

// FromStudy is [Evidence.Populations].
func (o PopulationsOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Populations(ctx, o))
}

// fewWeirTags is the number of tags at the weirs below which their CV alone is above a third.
const fewWeirTags = 10

// PopulationsOptions choose the models. The zero value ranks the usual ones and estimates from the best.
type PopulationsOptions struct {
	Model     []string `sep:"none" placeholder:"NAME" help:"A model of models.csv, separate, shared, or timing groups such as 'A+B|C'. Repeat it to rank several; the default ranks them all."`
	Total     []string `sep:"none" placeholder:"NAME=A+B" help:"Also give the total of these populations. Repeatable."`
	Bootstrap int      `placeholder:"N" help:"Take errors and BCa limits from N bootstrap samples."`
	Seed      uint64   `placeholder:"N" help:"The bootstrap's seed."`
	PaperAICc bool     `name:"paper-aicc" help:"Count parameters as the Kasilof paper does."`
	Confidence

	Progress func(done, total int) `kong:"-"`
}

// PopulationsResult is the abundance of each population. Its headline is their total inside the study area.
type PopulationsResult struct {
	Headline
	Model         string       `json:"model"`
	LogLikelihood float64      `json:"log_likelihood" digits:"3"`
	Limits        string       `json:"limits"`
	Replicates    *int         `json:"replicates,omitempty"`
	Failed        *int         `json:"failed,omitempty"`
	Populations   []Population `json:"populations"`
	Totals        []Total      `json:"totals,omitempty"`
	// Models are best first.
	Models []TimingModel `json:"models"`
	Timing []Timing      `json:"timing" table:"-"`
	// Shown says that Models has been cut short.
	Shown []string `json:"notes,omitempty"`
	Notes
}

// Brief keeps a long ranking from scrolling the estimates away.
func (r *PopulationsResult) Brief() Result {
	const shownModels = 10
	brief := *r
	if len(r.Models) > shownModels {
		brief.Models, brief.Shown = r.Models[:shownModels], []string{fmt.Sprintf("these are the best %d of %d models", shownModels, len(r.Models))}
	}
	return &brief
}

// Population is the estimate for one destination.
type Population struct {
	Population string `json:"population"`
	Symbol     string `json:"symbol"`
	Outside    bool   `json:"outside"`
	Tracked    int    `json:"tracked"`
	Count      *int   `json:"count"`
	estimate.Abundance
	// Timing is the share that passed in each stratum.
	Timing []float64 `json:"timing" digits:"2"`
}

// Total is the sum of chosen populations.
type Total struct {
	Total string `json:"total"`
	estimate.Abundance
}

// TimingModel is a model of which populations share their timing, and the total that it gives.
type TimingModel struct {
	Model         string  `json:"model"`
	Groups        string  `json:"timing_groups"`
	LogLikelihood float64 `json:"log_likelihood" digits:"3"`
	Parameters    int     `json:"parameters"`
	AICc          float64 `json:"aicc" digits:"2"`
	Delta         float64 `json:"delta" digits:"2"`
	Weight        float64 `json:"weight" digits:"3"`
	Estimate      float64 `json:"estimate" digits:"1"`
}

// Timing is the share of a population that passed in a stratum.
type Timing struct {
	Population string  `json:"population"`
	Stratum    string  `json:"stratum"`
	Share      float64 `json:"share"`
	SE         float64 `json:"se"`
	Lower      float64 `json:"lower"`
	Upper      float64 `json:"upper"`
}

func (run *mixedRun) estimate(ctx context.Context, o PopulationsOptions, notes Notes) (*PopulationsResult, error) {
	r := &PopulationsResult{Limits: "log-normal", Notes: notes}
	models, err := run.choose(o.Model)
	if err != nil {
		return nil, err
	}
	totals := [][]int{nil}
	for i, p := range run.Populations {
		if !isOutside(p.Name) {
			totals[0] = append(totals[0], i)
		}
	}
	for _, text := range o.Total {
		name, list, named := strings.Cut(text, "=")
		if !named {
			list = text
		}
		members, err := run.members(list)
		if err != nil {
			return nil, fmt.Errorf("--total: %w", err)
		}
		totals, r.Totals = append(totals, members), append(r.Totals, Total{Total: name})
	}
	counting := populations.FreeParameters
	if o.PaperAICc {
		counting = populations.AsPublished
	}
	ranking, err := populations.Rank(run.Data, models, counting)
	if err != nil {
		return nil, err
	}
	for _, m := range ranking {
		total := 0.0
		for _, i := range totals[0] {
			total += m.Abundance[i]
		}
		r.Models = append(r.Models, TimingModel{m.Name, run.spell(m.Model), m.LogLikelihood, m.Parameters, m.AICc, m.Delta, m.Weight, total})
	}
	fit, err := populations.Estimate(ctx, run.Data, ranking[0].Model,
		populations.Options{Totals: totals, Level: o.Level, Replicates: o.Bootstrap, Seed: o.Seed, Progress: o.Progress})
	if err != nil {
		return nil, err
	}
	r.Headline, r.Model, r.LogLikelihood = headline("populations", fit.Totals[0], o.Level), ranking[0].Name, ranking[0].LogLikelihood
	for k := range r.Totals {
		r.Totals[k].Abundance = fit.Totals[k+1]
	}
	if o.Bootstrap > 0 {
		r.Limits, r.Replicates, r.Failed = "bca", &o.Bootstrap, &fit.Failed
		if lost := float64(fit.Failed) / float64(o.Bootstrap); lost > (1-r.Level)/10 {
			r.warnf(thinData, "%d bootstrap samples had no tag at a weir and so no estimate: the upper limits are too low", fit.Failed)
		}
	}
	r.describe(run, fit)
	return r, nil
}

func (r *PopulationsResult) describe(run *mixedRun, fit populations.Result) {
	atWeirs := 0
	for i, p := range run.Populations {
		row := Population{Population: p.Name, Symbol: run.symbols[i], Outside: isOutside(p.Name), Tracked: sum(p.Tracked), Abundance: fit.Populations[i]}
		if p.Counted {
			row.Count, atWeirs = &p.Count, atWeirs+row.Tracked
		} else if row.Tracked == 0 {
			row.SE, row.Upper = math.NaN(), math.NaN()
			r.warnf(thinData, "no tag went to %s, so the totals count no fish for it", p.Name)
		}
		for j, share := range fit.Timing[i] {
			row.Timing = append(row.Timing, share.Estimate)
			r.Timing = append(r.Timing, Timing{p.Name, run.Strata[j].Name, share.Estimate, share.SE, share.Lower, share.Upper})
		}
		r.Populations = append(r.Populations, row)
	}
	if atWeirs < fewWeirTags {
		r.warnf(thinData, "the size of every estimate rests on the %s that reached a weir: rely on the limits, not the point", phrase.Count(atWeirs, "tag"))
	}
}
