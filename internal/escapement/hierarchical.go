package escapement

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/hierarchical"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

func hierarchicalMethod() Method {
	return Method{
		Name: "hierarchical", Title: "Stratified by degrees", OfRun: true,
		Summary: "The same, with curves of capture by size, sex and time that pool the strata by degrees.",
		About:   "The Petersen estimate, corrected as far as both samples selected by size, sex or time, with limits that allow for selection too weak to show in a test.",
		Help: `From a study it fits each sample a curve over length, with a level for each sex, and another over the time of entry. An input is a matrix, as for stratified, with its strata in order.

Example:

    redd estimate hierarchical
    redd estimate hierarchical matrix.csv`,
		Options: func() Options { return &HierarchicalOptions{} },
		Command: func() Command { return &hierarchicalCommand{} },
	}
}

type hierarchicalCommand struct {
	HierarchicalOptions
	dataset.Input
}

func (cmd *hierarchicalCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	return onSource(ctx, c, cmd.Input, cmd.HierarchicalOptions, HierarchicalFrom)
}

// HierarchicalOptions choose the sample. The zero value is the study's own.
type HierarchicalOptions struct {
	Sampling
	Confidence
}

// FromStudy estimates from the ledger's marks.
func (o HierarchicalOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	x, err := e.newExperiment(o.Samples, false)
	if err != nil {
		return nil, err
	}
	return asResult(x.hierarchical(o.Confidence))
}

// HierarchicalResult is Chapman's estimate, corrected for uneven capture.
type HierarchicalResult struct {
	Headline
	estimate.Counts
	Allowances
	// Pooled is Chapman's estimate alone.
	Pooled      estimate.Abundance `json:"pooled"`
	Corrections []Correction       `json:"corrections"`
	Strata      []CurveStratum     `json:"strata"`
	Notes

	division
}

// Correction is what one pair of curves does to the pooled estimate.
type Correction struct {
	By      string  `json:"by"`
	Factor  float64 `json:"factor" digits:"3"`
	AddedCV float64 `json:"added_cv" digits:"3"`
	// Assumed is set where the recaptures say too little of how marking varied, and it is taken to have varied moderately.
	Assumed bool `json:"assumed"`
}

// CurveStratum is a point on a pair of curves: a stratum's chances of being marked and of being examined, and its share of the run.
type CurveStratum struct {
	By         string  `json:"by"`
	Stratum    string  `json:"stratum"`
	Marked     int     `json:"marked"`
	Recaptured int     `json:"recaptured"`
	Marking    float64 `json:"marking" digits:"3"`
	Recovery   float64 `json:"recovery" digits:"3"`
	Share      float64 `json:"share" digits:"3"`
}

// HierarchicalFrom estimates from a matrix whose strata are in order.
func HierarchicalFrom(in dataset.Input, o HierarchicalOptions) (*HierarchicalResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	a := &axis{name: "stratum"}
	if a.Matrix, err = folder.Matrix(); err != nil {
		return nil, err
	}
	if a.Correction, err = hierarchical.Fit(a.Strata); err != nil {
		return nil, err
	}
	r := &HierarchicalResult{Counts: a.Counts(), Notes: Notes{folder.Warnings}}
	return r, r.correct([]*axis{a}, o.Level)
}

// correct multiplies the pooled estimate by the axes' factors, and adds their doubts.
func (r *HierarchicalResult) correct(axes []*axis, level float64) (err error) {
	if r.Pooled, err = estimate.Chapman.Estimate(r.Counts, estimate.Interval{Level: level}); err != nil {
		return err
	}
	if r.Recaptured < fewRecaptures {
		r.warnf(thinData, "with only %s the curves rest more on their priors than on the data", phrase.Count(r.Recaptured, "recapture"))
	}
	for _, a := range axes {
		r.Corrections = append(r.Corrections, Correction{a.name, a.Correction.Factor, a.Correction.CV, a.Correction.Assumed()})
		for i, s := range a.Correction.Strata {
			r.Strata = append(r.Strata, CurveStratum{a.name, a.Releases[i], a.Marked[i], sum(a.Recaptured[i]), s.Marking, s.Recovery, s.Share})
		}
	}
	factor, cv := r.effect()
	corrected, err := r.Pooled.Scale(factor, cv, level)
	// No fewer fish were there than were handled.
	corrected.Estimate = max(corrected.Estimate, min(r.Pooled.Estimate, float64(r.Marked+r.Examined-r.Recaptured)))
	corrected.Lower = max(corrected.Lower, min(corrected.Estimate, float64(r.Marked+r.Examined-r.Recaptured)))
	r.Headline = headline("hierarchical", corrected, level)
	return err
}

// effect is that of all the corrections together.
func (r *HierarchicalResult) effect() (factor, cv float64) {
	factor = 1
	for _, c := range r.Corrections {
		factor, cv = factor*c.Factor, math.Hypot(cv, c.AddedCV)
	}
	return factor, cv
}

// covers reports whether the curves allow for selection by something, from the data alone.
func (r *HierarchicalResult) covers(what string) bool {
	return slices.ContainsFunc(r.Corrections, func(c Correction) bool { return !c.Assumed && strings.Contains(c.By, what) })
}

// by names what the estimate is stratified by.
func (r *HierarchicalResult) by() string {
	var names []string
	for _, c := range r.Corrections {
		names = append(names, c.By)
	}
	return strings.Join(names, ", and by ")
}

// hierarchical corrects once for the traits of the fish, and once for their travel. Time and place of recovery are two
// views of the same travel, so it takes the one that says more.
func (x *experiment) hierarchical(confidence Confidence) (*HierarchicalResult, error) {
	r := &HierarchicalResult{Notes: x.clone()}
	x = x.withTaggingLengths(&r.Notes).markable(&r.Notes)
	if r.Counts = x.counts(); r.Recaptured == 0 || r.Marked == 0 {
		return nil, x.explain(estimate.ErrNoRecaptures, r.Counts)
	}
	fit := func(a *axis) *axis {
		if a == nil {
			return nil
		}
		var err error
		if a.Correction, err = hierarchical.Fit(a.Strata); err != nil {
			r.warnf(poorFit, "the estimate does not allow for selection by %s: %v", a.name, err)
			return nil
		}
		return a
	}
	var axes []*axis
	var disagreements Notes
	traits, travel := fit(x.traitAxis(&disagreements)), fit(x.travelAxis("time"))
	if column := x.placeColumn(); column != "" {
		// Places are ordered to fit the recaptures, which gains about one recapture's worth of information for each by chance.
		if place := fit(x.travelAxis(column)); place != nil && (travel == nil || place.Correction.Information-float64(len(place.Unmarked)) > travel.Correction.Information) {
			travel = place
		}
	}
	for _, a := range []*axis{traits, travel} {
		if a != nil {
			axes = append(axes, a)
		}
	}
	for _, f := range disagreements.Warnings {
		if f.Kind == recordsDisagree {
			r.warn(f)
		}
	}
	if err := r.correct(axes, confidence.Level); err != nil {
		return nil, err
	}
	groups := traits.estimated(r.Abundance)
	allowed, allowances, err := x.allow(r.Abundance, groups, Extras{}, confidence.Level)
	r.Headline, r.Allowances, r.division = headline(r.Method, allowed, confidence.Level), allowances, x.divided(allowed, groups, allowances)
	return r, err
}

// estimated gives the axis's groups their parts of a total, with limits as many of their own CVs away as the total's are of its.
func (a *axis) estimated(total estimate.Abundance) []group {
	if a == nil {
		return nil
	}
	for i, s := range a.Correction.Strata {
		n, stretch := s.Share*total.Estimate, s.CV/max(total.CV(), s.CV*1e-3)
		a.groups[i].Abundance = estimate.Abundance{
			Estimate: n, SE: n * s.CV, Lower: n * math.Pow(total.Lower/total.Estimate, stretch), Upper: n * math.Pow(total.Upper/total.Estimate, stretch),
		}
	}
	return a.groups
}
