package capture

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Huggins estimates the size of a closed population from the likelihood of the fish that were seen
// (Huggins 1989, Biometrika 76:133). That lets capture depend on a covariate such as length, which
// is unknown for the others. With q_i the chance that fish i is never caught,
//
//	ln L = Σ [ln Pr(history_i) − ln(1 − q_i)],  N = Σ 1/(1 − q_i)
//
// and the variance of N is Σ q_i/(1 − q_i)² plus that which comes from estimating q. The assumptions
// are those of [Otis], except that fish may differ by their covariates. Reported probabilities are
// those at the covariates' means, and a slope is the change in the logit for one unit.
//
// The default models are those of [Otis], and each of its p=c models with each covariate in turn.
// On two occasions they also give each its own line, and its own curve, in that covariate.
func Huggins(ctx context.Context, data Data, options Options) (*Result, error) {
	for i, history := range data.Histories {
		if slices.ContainsFunc(history.Covariates, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			return nil, fmt.Errorf("history %d: a covariate is not a number", i+1)
		}
	}
	return estimate(ctx, data, options, huggins())
}

func huggins() *estimator {
	return &estimator{
		name: "huggins", example: "p(t)=c", parameters: []string{capture, recapture}, fewestOccasions: 2, covariates: true,
		candidates: hugginsCandidates, sampleSize: closedSampleSize, build: hugginsLikelihood,
	}
}

func hugginsCandidates(d Data) []string {
	models := closedCandidates(d)
	for _, covariate := range d.Covariates {
		for _, formula := range []string{".", "t", "g", "g*t"} {
			models = append(models, fmt.Sprintf("p(%s+%s)=c", formula, covariate))
		}
		if d.Occasions() == 2 { // two samples are most often taken with two gears
			models = append(models, fmt.Sprintf("p(t*%s)=c", covariate), fmt.Sprintf("p(t*%s+t*%[1]s^2)=c", covariate))
		}
	}
	return models
}

func hugginsLikelihood(m model, s *sample) *likelihood {
	tallies := s.tallies
	if slices.ContainsFunc(m.terms, func(t term) bool { return len(t.slopes) > 0 }) {
		tallies = s.talliesByCovariates()
	}
	l := &likelihood{}
	c := l.addCatchability(m, s.Data, tallies)
	l.evaluate = func(x, gradient []float64) (value float64) {
		c.set(x)
		for i, t := range tallies {
			seen := -math.Expm1(c.logMiss(i))
			value += c.histories(i, t) - t.marked()*math.Log(seen)
			c.scoreMiss(i, t.marked()*math.Exp(c.logMiss(i))/seen)
		}
		c.chain(gradient)
		return value
	}
	sumByGroup := func(x, out []float64, perFish func(seen float64) float64) []float64 {
		c.set(x)
		clear(out)
		for i, t := range tallies {
			part := t.marked() * perFish(-math.Expm1(c.logMiss(i)))
			out[t.group] += part
			out[len(s.Groups)] += part
		}
		return out
	}
	l.derive = func(x, out []float64) { sumByGroup(x, out, func(seen float64) float64 { return 1 / seen }) }
	l.heaviest = func(x []float64) (most float64) {
		c.set(x)
		for i := range tallies {
			most = max(most, -1/math.Expm1(c.logMiss(i)))
		}
		return most
	}
	l.chance = func(x []float64) []float64 {
		return sumByGroup(x, make([]float64, len(s.Groups)+1), func(seen float64) float64 { return (1 - seen) / (seen * seen) })
	}
	return l
}

// talliesByCovariates returns a tally for each group and set of covariates, which are standardised
// so that their slopes are of unit scale.
func (d Data) talliesByCovariates() []*tally {
	means, spreads := make([]float64, len(d.Covariates)), make([]float64, len(d.Covariates))
	for i := range d.Covariates {
		means[i], spreads[i] = d.covariateScale(i)
	}
	var tallies []*tally
	known := make(map[string]*tally)
	for _, h := range d.Histories {
		key := fmt.Sprint(h.Group, h.Covariates)
		if known[key] == nil {
			t := newTally(h.Group, d.Occasions())
			for i, value := range h.Covariates {
				t.covariates = append(t.covariates, (value-means[i])/spreads[i])
			}
			known[key], tallies = t, append(tallies, t)
		}
		known[key].add(h)
	}
	return tallies
}

// covariateScale returns the mean and standard deviation of a covariate, or 1 for one that never varies.
func (d Data) covariateScale(covariate int) (mean, spread float64) {
	values, counts := make([]float64, len(d.Histories)), make([]float64, len(d.Histories))
	for i, h := range d.Histories {
		values[i], counts[i] = h.Covariates[covariate], float64(h.Count)
	}
	if slices.Min(values) == slices.Max(values) {
		return values[0], 1
	}
	return stat.PopMeanStdDev(values, counts)
}
