// Package distribution estimates where a run spawned from where its radio-tagged fish went, with no weir.
//
// Tags go out evenly and fish do not, so raw shares of the tags are biased. Each stratum of time is weighted by
// its part w of the run. Where a share q of its n tracked tags went to an area,
//
//	P = Σ w·q,  Var(P) = Σ w²·q(1−q)/(n−1)
//
// as for a stratified random sample. The weights are taken as known, and the tagged fish of a stratum as typical of it.
package distribution

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Stratum is a period of tagging.
type Stratum struct {
	Name string
	// Weight is in proportion to the fish that passed in it: catch per effort × days, or a count.
	Weight float64
	// Tracked counts its tags by the area where they ended. Every stratum lists the same areas.
	Tracked []int
}

// Result divides a run among its areas.
type Result struct {
	Areas []estimate.Share
	// Strata are those that were used: the weights sum to 1, and the names of merged strata are joined by "+".
	Strata []Stratum
}

// fewestTags is the least that gives a stratum a variance.
const fewestTags = 2

// Estimate returns each area's share of the run. A stratum with under two tags is merged with the next, or the
// last with the one before. The limits are logit, on Student's t with Σn − strata degrees of freedom. An area with
// no tag gets an upper limit. A level of 0 means 0.95.
func Estimate(strata []Stratum, level float64) (*Result, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return nil, err
	}
	if err := check(strata); err != nil {
		return nil, err
	}
	r := &Result{Strata: merge(strata)}
	if len(r.Strata) == 0 {
		return nil, errors.New("the shares need at least two tracked tags, in strata with some weight")
	}
	// perTag is 1 over the number of equally weighted tags that would be as precise.
	var freedom, perTag float64
	for _, s := range r.Strata {
		freedom += float64(s.tags() - 1)
		perTag += s.Weight * s.Weight / float64(s.tags())
	}
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1 - coverage.Tail())
	for area := range strata[0].Tracked {
		var p, rest, variance float64
		for _, s := range r.Strata {
			q, v := confidence.Proportion(s.Tracked[area], s.tags())
			p, rest, variance = p+s.Weight*q, rest+s.Weight*(1-q), variance+s.Weight*s.Weight*v
		}
		share := estimate.Share{Estimate: p / (p + rest), SE: math.Sqrt(variance)}
		switch {
		case p == 0:
			share.Upper = coverage.NoneOf(1 / perTag)
		case rest == 0:
			share.Lower, share.Upper = 1-coverage.NoneOf(1/perTag), 1
		default:
			if variance == 0 { // each stratum's few tags all went one way, which is no proof that its fish did
				share.SE = math.Sqrt(p * rest * perTag)
			}
			share.Lower, share.Upper = coverage.Logit(p, share.SE*t/coverage.Z())
		}
		r.Areas = append(r.Areas, share)
	}
	return r, nil
}

// Spawners returns an area's fish, from its share and an independent estimate of the run.
//
// The variance is Goodman's (1960). The limits join those of the two factors on the log scale, which keeps
// the skew of each (Zou and Donner 2008). A run that has no positive limits is taken as log-normal, at the level
// of the share's; 0 means 0.95.
func Spawners(run estimate.Abundance, share estimate.Share, level float64) (estimate.Abundance, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return estimate.Abundance{}, err
	}
	if !(run.Estimate > 0 && run.SE >= 0) {
		return estimate.Abundance{}, fmt.Errorf("the run is %v with SE %v: it must be positive, and its SE not negative", run.Estimate, run.SE)
	}
	if share.Estimate == 0 {
		return estimate.Abundance{Upper: run.Estimate * share.Upper}, nil
	}
	if !(run.Lower > 0) {
		run.Lower, run.Upper = coverage.LogNormal(run.Estimate, run.SE, 0)
	}
	n := run.Estimate * share.Estimate
	return estimate.Abundance{
		Estimate: n,
		SE:       math.Sqrt(confidence.Product(run.Estimate, run.Variance(), share.Estimate, share.SE*share.SE)),
		Lower:    n / math.Exp(math.Hypot(math.Log(run.Estimate/run.Lower), math.Log(share.Estimate/share.Lower))),
		Upper:    n * math.Exp(math.Hypot(math.Log(run.Upper/run.Estimate), math.Log(share.Upper/share.Estimate))),
	}, nil
}

func check(strata []Stratum) error {
	for _, s := range strata {
		switch {
		case !(s.Weight >= 0) || math.IsInf(s.Weight, 0):
			return fmt.Errorf("stratum %s has a weight of %v: it must be 0 or more", s.Name, s.Weight)
		case len(s.Tracked) != len(strata[0].Tracked):
			return fmt.Errorf("stratum %s lists %d areas, and the first lists %d", s.Name, len(s.Tracked), len(strata[0].Tracked))
		case slices.ContainsFunc(s.Tracked, func(n int) bool { return n < 0 }):
			return fmt.Errorf("stratum %s has a negative number of tags", s.Name)
		}
	}
	return nil
}

// merge leaves out strata with no weight, joins those with too few tags to a neighbour, and scales the weights.
func merge(strata []Stratum) []Stratum {
	var merged []Stratum
	var total float64
	for _, s := range strata {
		if s.Weight == 0 {
			continue
		}
		total += s.Weight
		if last := len(merged) - 1; last >= 0 && merged[last].tags() < fewestTags {
			merged[last].add(s)
		} else {
			merged = append(merged, Stratum{s.Name, s.Weight, slices.Clone(s.Tracked)})
		}
	}
	if last := len(merged) - 1; last >= 0 && merged[last].tags() < fewestTags {
		if last > 0 {
			merged[last-1].add(merged[last])
		}
		merged = merged[:last]
	}
	for i := range merged {
		merged[i].Weight /= total
	}
	return merged
}

func (s *Stratum) add(next Stratum) {
	s.Name, s.Weight = s.Name+"+"+next.Name, s.Weight+next.Weight
	for area, tags := range next.Tracked {
		s.Tracked[area] += tags
	}
}

func (s Stratum) tags() int {
	total := 0
	for _, tags := range s.Tracked {
		total += tags
	}
	return total
}
