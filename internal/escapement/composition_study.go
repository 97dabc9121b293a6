package escapement

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Composition divides the study's estimate by the traits of its fair sample, stratum by stratum.
func (e *Evidence) Composition(ctx context.Context, o CompositionOptions) (*CompositionResult, error) {
	if !slices.Contains([]string{"", "auto", bothSamples, secondSample, firstSample}, o.From) {
		return nil, fmt.Errorf("the fish cannot come from %s: use auto, both, sample or marks", sheet.Quote(o.From))
	}
	run, err := e.runToCompose(ctx, o)
	if err != nil {
		return nil, err
	}
	r := &CompositionResult{AbundanceFrom: run.Method, From: o.From, RemovedSince: run.RemovedSince, Notes: run.clone()}
	traits := o.Traits
	if len(traits) == 0 {
		traits = usualTraits
	}
	traits = slices.DeleteFunc(slices.Clone(traits), func(trait string) bool { return run.knownFor(bothSamples, trait) == 0 })
	if cmp.Or(o.From, "auto") == "auto" {
		r.From = run.sampleFor(traits, &r.Notes)
	}
	groups := run.groups
	if o.By == "" {
		groups = mergeThin(groups, func(g group) bool { return classed(g.specimens(r.From), traits...) >= fewestInStratum })
	}
	var strata []sampled
	for _, g := range groups {
		strata = append(strata, sampled{g.name, g.Abundance, g.specimens(r.From)})
	}
	if len(o.Abundance) > 0 {
		if strata, err = withAbundances(strata, o.Abundance); err != nil {
			return nil, err
		}
		r.AbundanceFrom = "--abundance"
		return r, r.divide(strata, e.study.Fecundities, nil, o)
	}
	var removed []specimen
	_, since := run.x.ledger.Removals()
	for _, row := range since {
		c := catch{Capture: row, Entry: run.x.ledger.Find(row.Fish)}
		removed = append(removed, specimen{Count: c.Count, Trait: func(name string) string { return traitOf(c, name) }})
	}
	if err := r.divide(strata, e.study.Fecundities, removed, o); err != nil {
		return nil, err
	}
	r.Headline = headline(r.Method, run.Abundance, o.Level)
	return r, nil
}

// runToCompose needs no recapture where the abundance is given.
func (e *Evidence) runToCompose(ctx context.Context, o CompositionOptions) (*Advice, error) {
	if len(o.Abundance) == 0 {
		return e.toDivide(ctx, o.Design, o.Confidence)
	}
	x, err := e.newExperiment(o.Samples, false)
	if err != nil {
		return nil, err
	}
	if x, err = x.under(o.Marks); err != nil {
		return nil, err
	}
	run := x.assess()
	run.groups, err = x.stratify(o.Design, &run.Notes)
	return run, err
}

// sampleFor returns the fair sample, unless it lacks one of the traits. Strata of the trait that a sample
// selected on have already made up for it, so within them both samples serve.
func (a *Advice) sampleFor(traits []string, notes *Notes) string {
	if len(a.groups) > 1 || a.FairSample == bothSamples {
		return bothSamples
	}
	for _, trait := range traits {
		if a.knownFor(a.FairSample, trait) < fewestInStratum {
			notes.warnf(unevenCapture, "composition should come from the %s alone, but too few of those fish have a value for %s. It comes from both samples, and is biased as far as the other selected", a.FairSample, trait)
			return bothSamples
		}
	}
	return a.FairSample
}

// knownFor counts the fish of a sample that have a trait.
func (a *Advice) knownFor(from, trait string) (fish int) {
	for _, g := range a.groups {
		fish += classed(g.specimens(from), trait)
	}
	return fish
}

// classed counts the fish that have all the traits.
func classed(fish []specimen, traits ...string) (count int) {
	class := byTraits(traits...)
	for _, f := range fish {
		if len(traits) == 0 || class(f) != "" {
			count += f.Count
		}
	}
	return count
}

// specimens lists a group's fish, each once. A mark that may not have been there counts in part.
func (g group) specimens(from string) (fish []specimen) {
	add := func(count int, m *mark, trait func(string) string) {
		fish = append(fish, specimen{Count: count, Trait: func(name string) string {
			if g.known.Name != "" && sheet.Same(name, g.known.Name) {
				return g.known.Value
			}
			if m != nil && m.Radio != nil && m.Probability > 0 && sheet.Same(name, "area") {
				return cmp.Or(trait(name), m.Radio.Area) // where the telemetry has it spawning
			}
			return trait(name)
		}})
	}
	caught := map[*mark]int{}
	for _, c := range g.catches {
		// A recapture that names no fish is already among the marks.
		if from == secondSample || c.Entry != nil && c.Recapture || from == bothSamples && !c.Recapture {
			add(c.Count, c.Entry, func(name string) string { return traitOf(c, name) })
			caught[c.Entry] += c.Count
		}
	}
	due, given := 0.0, 0
	for _, m := range g.marks {
		if from == secondSample {
			break
		}
		due += m.Probability * float64(max(0, m.Count-caught[m]))
		if count := int(math.Round(due)) - given; count > 0 {
			add(count, m, func(name string) string { return value(m.Traits, name) })
			given += count
		}
	}
	return fish
}
