package escapement

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
)

// division is an estimate of the run in the form that other methods divide: strata, each with its own fish.
type division struct {
	x *experiment
	// groups add up to the estimate, and their variances to its variance.
	groups     []group
	allowances Allowances
}

// divisible is a result that has strata or allowances of its own.
type divisible interface{ parts() division }

func (d division) parts() division { return d }

// divided scales groups to the total that they were a step towards. With none, the whole experiment is one.
func (x *experiment) divided(total estimate.Abundance, groups []group, allowances Allowances) division {
	if len(groups) < 2 {
		whole := group{Counts: x.counts(), Abundance: total, marks: x.marks, catches: x.catches}
		if len(groups) == 1 {
			whole.name = groups[0].name
		}
		return division{x, []group{whole}, allowances}
	}
	var sum, variance float64
	for _, g := range groups {
		sum, variance = sum+g.Estimate, variance+g.Variance()
	}
	groups = slices.Clone(groups)
	scale, widen := total.Estimate/sum, total.SE/cmp.Or(math.Sqrt(variance), 1)
	for i, g := range groups {
		if math.Abs(scale-1) > 1e-9 || math.Abs(widen-1) > 1e-9 {
			n, stretch := g.Estimate*scale, widen/scale
			groups[i].Abundance = estimate.Abundance{Estimate: n, SE: g.SE * widen, Lower: n * math.Pow(g.Lower/g.Estimate, stretch), Upper: n * math.Pow(g.Upper/g.Estimate, stretch)}
		}
	}
	return division{x, groups, allowances}
}

// strata lists the groups, if there are several.
func (d division) strata() (strata []Stratum) {
	for i := 0; i < len(d.groups) && len(d.groups) > 1; i++ {
		g := d.groups[i]
		strata = append(strata, Stratum{Stratum: g.name, Counts: g.Counts, Abundance: g.Abundance, CV: g.CV()})
	}
	return strata
}

// toDivide returns the study's estimate or, where the design asks for strata or marks of its own, the Petersen estimate with those.
func (e *Evidence) toDivide(ctx context.Context, d Design, confidence Confidence) (*Advice, error) {
	if d.By == "" && len(d.Cuts) == 0 && cmp.Or(d.Marks, AllMarks) == AllMarks {
		a, err := e.Advise(ctx, AdviceOptions{d.Sampling, confidence})
		if err == nil && a.x == nil {
			_, err = e.newExperiment(d.Samples, false) // it says why no fish were examined
		}
		return a, err
	}
	x, err := e.newExperiment(d.Samples, false)
	if err != nil {
		return nil, err
	}
	r, err := x.petersen(PetersenOptions{Design: d, Confidence: confidence})
	if err != nil {
		return nil, err
	}
	a := x.assess()
	a.adopt(r, "petersen", "")
	return a, nil
}

// mergeThin joins each group that is not enough on its own to its neighbour.
func mergeThin(groups []group, enough func(group) bool) (merged []group) {
	for _, g := range groups {
		if last := len(merged) - 1; last >= 0 && !enough(merged[last]) {
			merged[last] = merged[last].plus(g)
		} else {
			merged = append(merged, g)
		}
	}
	if last := len(merged) - 1; last > 0 && !enough(merged[last]) {
		merged = append(merged[:last-1], merged[last-1].plus(merged[last]))
	}
	return merged
}

func (g group) plus(other group) group {
	return group{
		name: g.name + " + " + other.name, Counts: dataset.AddCounts(g.Counts, other.Counts), Abundance: estimate.Total(g.Abundance, other.Abundance),
		marks: slices.Concat(g.marks, other.marks), catches: slices.Concat(g.catches, other.catches),
	}
}
