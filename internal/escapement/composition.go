package escapement

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/composition"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func compositionMethod() Method {
	return Method{
		Name: "composition", Title: "Composition",
		Summary: "Abundance by age, sex and origin; length at age; eggs.",
		About:   "The study's estimate divided by age, sex and origin.",
		Help: `From a study, it divides the study's estimate by the traits in tags.csv and captures.csv. An input has a row for each fish, or for each class with its count n. With a fecundity.csv (age, fecundity, fecundity_se) in the same folder it also gives eggs.

Example:

    redd estimate composition --by sex
    redd estimate composition examples/salcha/ages.csv --abundance large=2968:303 --abundance small=1593:465`,
		Options: func() Options { return &CompositionOptions{} },
		Command: func() Command { return &compositionCommand{} },
	}
}

type compositionCommand struct {
	CompositionOptions
	dataset.Input
}

func (cmd *compositionCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return onSource(ctx, c, cmd.Input, cmd.CompositionOptions, CompositionFrom)
}

// FromStudy is [Evidence.Composition].
func (o CompositionOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.Composition(ctx, o))
}

// usualTraits are those that a composition is by, as far as the fish have them.
var usualTraits = []string{"age", "sex", "origin"}

// CompositionOptions say how to divide the run. The zero value divides the study's estimate by
// age, sex and origin.
type CompositionOptions struct {
	Traits    []string `placeholder:"COLUMN" help:"The columns to divide by; by default age, sex and origin."`
	Abundance []string `sep:"none" placeholder:"[STRATUM=]N[:SE]" help:"The abundance to divide, in place of the study's estimate. Repeat it for each stratum."`
	From      string   `enum:"auto,both,sample,marks" default:"auto" help:"Which of a study's fish show the composition: both, sample, marks, or auto for the sample that the tests find fair."`
	Design
	Confidence
}

// CompositionResult divides a run into classes. Its headline is the whole run.
type CompositionResult struct {
	Headline
	AbundanceFrom string `json:"abundance_from"`
	Sampled       int    `json:"sampled"`
	// From says which of a study's fish were sampled.
	From string `json:"from,omitempty"`
	// RemovedSince were taken out in the sample or after it. The classes include them, and the eggs do not.
	RemovedSince *int `json:"removed_since,omitempty"`
	// Eggs is known where there is a fecundity.csv. EggsRemoved left the river in the females that were taken out.
	EggsRemoved float64             `json:"eggs_removed,omitempty" digits:"0"`
	Eggs        *estimate.Abundance `json:"eggs,omitempty"`
	Classes     []Class             `json:"classes"`
	// Strata divides each stratum by all the traits at once.
	Strata    []Class      `json:"strata,omitempty"`
	Lengths   []MeanLength `json:"lengths,omitempty"`
	EggsByAge []AgeEggs    `json:"eggs_by_age,omitempty"`
	Notes
}

// Class is the part of the run, or of a stratum, that has given traits.
type Class struct {
	// By names the traits, or the stratum.
	By           string  `json:"by"`
	Class        string  `json:"class"`
	Sampled      int     `json:"sampled"`
	Proportion   float64 `json:"proportion" digits:"3"`
	ProportionSE float64 `json:"proportion_se" digits:"3"`
	estimate.Abundance
}

// MeanLength is the mean length of the sampled fish of a sex and age. Either may be "all".
type MeanLength struct {
	Sex      string  `json:"sex"`
	Age      string  `json:"age"`
	Measured int     `json:"measured"`
	Mean     float64 `json:"mean" digits:"1"`
	SE       float64 `json:"se" digits:"1"`
	Lower    float64 `json:"lower" digits:"1"`
	Upper    float64 `json:"upper" digits:"1"`
}

type specimen = dataset.Specimen

// sampled is a stratum of the run with its sample. Its abundance may be unknown.
type sampled struct {
	name string
	estimate.Abundance
	fish []specimen
}

// classify counts the stratum's fish by class, leaving out those whose class is "".
// An unknown abundance stands as 1, which still gives the proportions.
func (s sampled) classify(class func(specimen) string) composition.Stratum {
	stratum := composition.Stratum{Name: s.name, Abundance: s.Estimate, SE: s.SE, Sample: map[string]int{}}
	if math.IsNaN(s.Estimate) {
		stratum.Abundance, stratum.SE = 1, 0
	}
	var classes sheet.Names
	for _, fish := range s.fish {
		if name := class(fish); name != "" {
			stratum.Sample[classes[classes.Add(name)]] += fish.Count
		}
	}
	return stratum
}

// byTraits names a fish's class, or gives "" if it lacks one of the traits.
func byTraits(traits ...string) func(specimen) string {
	return func(fish specimen) string {
		values := make([]string, len(traits))
		for i, trait := range traits {
			if values[i] = fish.Trait(trait); values[i] == "" {
				return ""
			}
		}
		return strings.Join(values, " ")
	}
}

func (r *CompositionResult) divide(strata []sampled, fecundities study.Table[study.Fecundity], removed []specimen, o CompositionOptions) error {
	var fish []specimen
	var parts []estimate.Abundance
	for _, s := range strata {
		fish, parts = append(fish, s.fish...), append(parts, s.Abundance)
	}
	r.Headline = headline("composition", estimate.Total(parts...), o.Level)
	for _, f := range fish {
		r.Sampled += f.Count
	}
	lacking := func(trait string) bool {
		return !slices.ContainsFunc(fish, func(f specimen) bool { return f.Count > 0 && f.Trait(trait) != "" })
	}
	traits := o.Traits
	if at := slices.IndexFunc(traits, lacking); at >= 0 {
		return fmt.Errorf("no sampled fish has a value for %s", sheet.Quote(traits[at]))
	}
	if len(traits) == 0 {
		if traits = slices.DeleteFunc(slices.Clone(usualTraits), lacking); len(traits) == 0 {
			return fmt.Errorf("no sampled fish has an age, sex or origin: name the column to divide by with --traits")
		}
	}
	var sets [][]string
	if len(strata) == 1 || !math.IsNaN(r.Estimate) { // only abundances can weigh several strata together
		for _, trait := range traits {
			sets = append(sets, []string{trait})
		}
		if len(traits) > 1 {
			sets = append(sets, traits)
		}
	}
	for _, set := range sets {
		classes, err := divideBy(strings.Join(set, " "), strata, set, o.Level)
		if err != nil {
			return fmt.Errorf("by %s: %w", strings.Join(set, " and "), err)
		}
		r.Classes = append(r.Classes, classes...)
	}
	for i := 0; i < len(strata) && len(strata) > 1; i++ {
		classes, err := divideBy(strata[i].name, strata[i:i+1], traits, o.Level)
		if err != nil {
			return err
		}
		r.Strata = append(r.Strata, classes...)
	}
	if err := r.measure(strata); err != nil {
		return err
	}
	return r.countEggs(strata, fecundities, removed)
}

func divideBy(by string, strata []sampled, traits []string, level float64) ([]Class, error) {
	var classified []composition.Stratum
	for _, s := range strata {
		classified = append(classified, s.classify(byTraits(traits...)))
	}
	classes, err := composition.Estimate(classified, level)
	var rows []Class
	for _, c := range classes {
		if math.IsNaN(strata[0].Estimate) {
			c.Abundance = unknown()
		}
		rows = append(rows, Class{by, c.Name, c.Sampled, c.Proportion, c.ProportionSE, c.Abundance})
	}
	slices.SortStableFunc(rows, func(a, b Class) int { return compareValues(a.Class, b.Class) })
	return rows, err
}

// measure gives length at age, for each sex and for all. Strata of known size count by that, and not by their samples.
func (r *CompositionResult) measure(strata []sampled) error {
	if math.IsNaN(r.Estimate) {
		strata = []sampled{pooled(strata)}
		strata[0].Estimate, strata[0].SE = 1, 0
	}
	classes := map[lengthClass][]composition.LengthStratum{}
	for _, s := range strata {
		lengths, judged := s.lengths()
		for key, measured := range lengths {
			n := float64(judged[key.among()])
			share := float64(len(measured)) / n
			fish := s.Estimate * share
			classes[key] = append(classes[key], composition.LengthStratum{Abundance: fish, SE: fish * math.Sqrt(s.CV()*s.CV()+(1-share)/(n*share)), Lengths: measured})
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(classes), func(a, b lengthClass) int { return cmp.Or(cmp.Compare(a.sex, b.sex), compareValues(a.age, b.age)) }) {
		mean, err := composition.StratifiedLength(classes[key], r.Level)
		if err != nil {
			return err
		}
		r.Lengths = append(r.Lengths, MeanLength{key.sex, key.age, mean.Measured, mean.Mean, mean.SE, mean.Lower, mean.Upper})
	}
	return nil
}

// every stands for all sexes, or all ages.
const every = "all"

type lengthClass struct{ sex, age string }

// among returns the class of the fish that this one is a part of: all that have a sex if it has one, and likewise an age.
func (c lengthClass) among() lengthClass {
	if c.sex != every {
		c.sex = ""
	}
	if c.age != every {
		c.age = ""
	}
	return c
}

// lengths lists those of each class, and counts the measured fish that each is [lengthClass.among].
func (s sampled) lengths() (lengths map[lengthClass][]float64, judged map[lengthClass]int) {
	lengths, judged = map[lengthClass][]float64{}, map[lengthClass]int{}
	for _, f := range s.fish {
		length := number(f.Trait("length"))
		if !(length > 0) || f.Count == 0 {
			continue
		}
		alike := repeated(length, f.Count)
		for _, sex := range []string{f.Trait("sex"), every} {
			for _, age := range []string{f.Trait("age"), every} {
				if key := (lengthClass{sex, age}); sex != "" && age != "" {
					lengths[key], judged[key.among()] = append(lengths[key], alike...), judged[key.among()]+len(alike)
				}
			}
		}
	}
	return lengths, judged
}
