// Package populations estimates the abundance and run timing of each spawning population in a mixed run,
// from where radio-tagged fish went and from complete counts of one or more of the populations.
// It is the model of the 2008 Kasilof River coho study.
//
// Fish are caught and tagged in time strata j, with effort Eⱼ, catch Cⱼ and nⱼ tags, of which tⱼ are
// tracked, tᵢⱼ of them to population i. That population has Nᵢ fish, a share pᵢⱼ of which pass in stratum j.
// With Aⱼ = Σᵢ Nᵢpᵢⱼ, the likelihood is the product of
//
//	multinomial(Cⱼ; EⱼAⱼ / Σₖ EₖAₖ)    the catch
//	binomial(tⱼ; nⱼ, tⱼ/nⱼ)            the tags that were tracked
//	multinomial(tᵢⱼ; Nᵢpᵢⱼ / Aⱼ)       their destinations
//
// A counted population's Nᵢ is its count plus its share of the untracked tags. That sets the scale, so the
// precision of every estimate rests on the number of tags that reached a counted population.
//
// The model assumes that a unit of effort catches the same share of the passing fish in every stratum and
// of every population, that tagging does not change where a fish goes, and that the counts are complete.
//
// [Rank] compares models of which populations share their timing. [Estimate] gives one model's estimates.
package populations

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrNoScale is returned where no tag was tracked to a counted population.
var ErrNoScale = errors.New("no tag was tracked to a counted population, so the data give the populations' shares but not their sizes")

// Stratum is a period of fishing and tagging.
type Stratum struct {
	Name   string
	Effort float64
	Catch  int
	// Tagged counts the tags released, whether or not they were tracked.
	Tagged int
}

// Population is a destination of tagged fish.
type Population struct {
	Name string
	// Tracked counts the tags of each stratum that went there.
	Tracked []int
	// Counted is set where Count is a complete count, as at a weir.
	Counted bool
	Count   int
}

// Data are the results of one season.
type Data struct {
	Strata      []Stratum
	Populations []Population
}

// Model says which populations share their run timing.
type Model struct {
	Name string
	// Groups lists indexes into Data.Populations. A population that is in no group has its own timing.
	Groups [][]int
}

func (d Data) check() error {
	if len(d.Strata) == 0 || len(d.Populations) == 0 {
		return errors.New("the model needs at least one stratum and one population")
	}
	tracked, counted, scaled := make([]int, len(d.Strata)), false, false
	for _, population := range d.Populations {
		if len(population.Tracked) != len(d.Strata) {
			return fmt.Errorf("population %s has tags for %d strata, but there are %d", population.Name, len(population.Tracked), len(d.Strata))
		}
		if slices.Min(population.Tracked) < 0 {
			return fmt.Errorf("population %s has a negative number of tags", population.Name)
		}
		for j, tags := range population.Tracked {
			tracked[j] += tags
		}
		if population.Counted {
			if population.tags() > population.Count {
				return fmt.Errorf("population %s has a count of %d, but %d tags went there", population.Name, population.Count, population.tags())
			}
			counted, scaled = true, scaled || population.tags() > 0
		}
	}
	for j, stratum := range d.Strata {
		if err := stratum.check(tracked[j]); err != nil {
			return fmt.Errorf("stratum %s: %w", stratum.Name, err)
		}
	}
	switch {
	case !counted:
		return errors.New("no population has a count: the model needs at least one weir or other complete count")
	case !scaled:
		return ErrNoScale
	}
	return nil
}

func (s Stratum) check(tracked int) error {
	switch {
	case !(s.Effort >= 0) || math.IsInf(s.Effort, 0) || s.Effort == 0 && s.Catch > 0:
		return fmt.Errorf("an effort of %v cannot give a catch of %d", s.Effort, s.Catch)
	case s.Tagged < tracked:
		return fmt.Errorf("%d tags were tracked, but only %d were released", tracked, s.Tagged)
	case s.Catch < s.Tagged:
		return fmt.Errorf("%d fish were tagged, but only %d were caught", s.Tagged, s.Catch)
	case s.Catch > 0 && tracked == 0:
		return fmt.Errorf("%d fish were caught but none was tracked, so they cannot be shared out: merge it with a neighbour", s.Catch)
	}
	return nil
}

func (p Population) tags() int {
	total := 0
	for _, tags := range p.Tracked {
		total += tags
	}
	return total
}

// membership gives each population the index of its timing group.
func (m Model) membership(d Data) (group []int, groups int, err error) {
	group = slices.Repeat([]int{-1}, len(d.Populations))
	for _, members := range m.Groups {
		for _, i := range members {
			if i < 0 || i >= len(group) {
				return nil, 0, fmt.Errorf("model %s names population %d, but there are %d", m.Name, i, len(group))
			}
			if group[i] >= 0 {
				return nil, 0, fmt.Errorf("model %s names population %s twice", m.Name, d.Populations[i].Name)
			}
			group[i] = groups
		}
		groups++
	}
	for i := range group {
		if group[i] < 0 {
			group[i] = groups
			groups++
		}
	}
	return group, groups, nil
}
