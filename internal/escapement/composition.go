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
		About:   "The Petersen estimate divided by age, sex and origin.",
		Help: `From a study, it divides the Petersen estimate by the traits in tags.csv and captures.csv. An input has a row for each fish, or for each class with its count n. With a fecundity.csv (age, fecundity, fecundity_se) in the same folder it also gives eggs.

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
func (o CompositionOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	return asResult(e.Composition(o))
}

// usualTraits are those that a composition is by, as far as the fish have them.
var usualTraits = []string{"age", "sex", "origin"}

// CompositionOptions say how to divide the run. The zero value divides the study's Petersen estimate by
// age, sex and origin.
type CompositionOptions struct {
	Traits    []string `placeholder:"COLUMN" help:"The columns to divide by; by default age, sex and origin."`
	Abundance []string `sep:"none" placeholder:"[STRATUM=]N[:SE]" help:"The abundance to divide, in place of the Petersen estimate. Repeat it for each stratum."`
	From      string   `enum:"both,sample,marks" default:"both" help:"Which of a study's fish show the composition: both, sample or marks."`
	Design
	Coverage
}

// CompositionResult divides a run into classes. Its headline is the whole run.
type CompositionResult struct {
	Headline
	AbundanceFrom string `json:"abundance_from"`
	Sampled       int    `json:"sampled"`
	// Eggs is known where there is a fecundity.csv.
	Eggs    *estimate.Abundance `json:"eggs,omitempty"`
	Classes []Class             `json:"classes"`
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

// AgeEggs is the eggs of the females that were given one age's fecundity.
type AgeEggs struct {
	Age       string  `json:"age"`
	Fecundity float64 `json:"fecundity" digits:"0"`
	estimate.Abundance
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

func (r *CompositionResult) divide(strata []sampled, fecundities study.Table[study.Fecundity], o CompositionOptions) error {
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
	if err := r.measure(fish); err != nil {
		return err
	}
	return r.countEggs(strata, fecundities)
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

// measure gives length at age, for each sex and for all.
func (r *CompositionResult) measure(fish []specimen) error {
	const all = "all"
	lengths := map[[2]string][]float64{}
	for _, f := range fish {
		length := number(f.Trait("length"))
		if !(length > 0) || f.Count == 0 {
			continue
		}
		for _, sex := range []string{f.Trait("sex"), all} {
			for _, age := range []string{f.Trait("age"), all} {
				if key := [2]string{sex, age}; sex != "" && age != "" {
					lengths[key] = append(lengths[key], tally(length, f.Count)...)
				}
			}
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(lengths), func(a, b [2]string) int { return cmp.Or(cmp.Compare(a[0], b[0]), compareValues(a[1], b[1])) }) {
		mean, err := composition.MeanLength(lengths[key], r.Level)
		if err != nil {
			return err
		}
		r.Lengths = append(r.Lengths, MeanLength{key[0], key[1], mean.Measured, mean.Mean, mean.SE, mean.Lower, mean.Upper})
	}
	return nil
}

// countEggs gives each female the fecundity of her age, or of the nearest age that fecundity.csv lists.
func (r *CompositionResult) countEggs(strata []sampled, table study.Table[study.Fecundity]) error {
	rows, err := table.Optional()
	if len(rows) == 0 || math.IsNaN(r.Estimate) {
		return err
	}
	r.warn(table.Warnings...)
	var ages, borrowed sheet.Names
	fecundity := map[string]composition.Fecundity{}
	for _, row := range rows {
		ages, fecundity[row.Age] = append(ages, row.Age), composition.Fecundity{Mean: row.Eggs, SE: row.SE}
	}
	var classified []composition.Stratum
	for _, s := range strata {
		classified = append(classified, s.classify(func(fish specimen) string {
			age := fish.Trait("age")
			switch {
			case age == "" || fish.Trait("sex") == "" || fish.Count == 0:
				return ""
			case fish.Trait("sex") != "F":
				return "male"
			case ages.Index(age) >= 0:
				return ages[ages.Index(age)]
			}
			nearest := slices.MinFunc(ages, func(a, b string) int {
				return cmp.Compare(math.Abs(number(a)-number(age)), math.Abs(number(b)-number(age)))
			})
			if number(nearest) != number(age) {
				borrowed.Add(age + " takes " + nearest)
			}
			return nearest
		}))
	}
	total, byAge, err := composition.Eggs(classified, fecundity, r.Level)
	if err != nil {
		return fmt.Errorf("eggs need each fish's sex and age: %w", err)
	}
	if len(borrowed) > 0 {
		r.warnf(missingValue, "%s lacks some ages of females, so each takes the nearest: %s", table.File, borrowed)
	}
	r.Eggs = &total
	for _, age := range ages {
		if eggs, ok := byAge[age]; ok {
			r.EggsByAge = append(r.EggsByAge, AgeEggs{age, fecundity[age].Mean, eggs})
		}
	}
	return nil
}
