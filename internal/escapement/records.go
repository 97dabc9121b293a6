package escapement

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// A recapture is measured twice, at tagging and in the sample. Its two records show whether the samples can be compared.
const (
	// fewestPairs is how many fish must have both lengths to show a difference of method.
	fewestPairs = 3
	// A typical difference above anotherMeasure, and beyond chance by clearErrors standard errors, is one of method.
	anotherMeasure, clearErrors = 0.02, 3
	// anotherFish is a difference in log length that neither growth nor a tape explains. The audit reports such a fish.
	anotherFish = 0.25
)

// withTaggingLengths returns the experiment with the sample's lengths as they would have been measured at tagging.
func (x *experiment) withTaggingLengths(notes *Notes) *experiment {
	if x.converted {
		return x
	}
	var logRatios []float64
	for _, c := range x.catches {
		if !c.Marked || c.Entry == nil || c.Entry.Count > 1 {
			continue
		}
		if first, second := number(value(c.Entry.Traits, "length")), number(value(c.Covariates, "length")); first > 0 && second > 0 {
			logRatios = append(logRatios, math.Log(first/second))
		}
	}
	if len(logRatios) < fewestPairs {
		return x
	}
	typical := stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(logRatios)), nil)
	var agreeing []float64
	for _, logRatio := range logRatios {
		if math.Abs(logRatio-typical) <= anotherFish {
			agreeing = append(agreeing, logRatio)
		}
	}
	mean, sd := stat.MeanStdDev(agreeing, nil)
	if !(math.Abs(mean) > anotherMeasure && math.Abs(mean) > clearErrors*stat.StdErr(sd, float64(len(agreeing)))) {
		return x
	}
	factor := math.Exp(mean)
	notes.warnf(recordsDisagree, "the sample's lengths were measured another way than those at tagging: %d recaptures are on average %.3g times as long in %s. Its lengths are converted to the measure of tagging",
		len(agreeing), 1/factor, x.study.FileOf("captures"))
	y := *x
	y.catches, y.converted = slices.Clone(x.catches), true
	for i, c := range y.catches {
		at := slices.IndexFunc(c.Covariates, func(v study.Covariate) bool { return v.Name == "length" })
		if at >= 0 && number(c.Covariates[at].Value) > 0 {
			y.catches[i].Covariates = slices.Clone(c.Covariates)
			y.catches[i].Covariates[at].Value = strconv.FormatFloat(factor*number(c.Covariates[at].Value), 'f', 1, 64)
		}
	}
	return &y
}

// correctMisreadings allows for recaptures whose class in the sample is not that at tagging, as where bright males
// were called female. It believes the sample, whose unmarked fish were judged the same way.
//
// With r the recaptures by class at tagging (i) and in the sample (j), a class's marks for each recapture, w,
// solve Σⱼ rᵢⱼwⱼ = marksᵢ, as in Darroch's estimator.
func (t *classTally) correctMisreadings(notes *Notes) {
	n := len(t.groups)
	crossed, moved := mat.NewDense(n, n, nil), make([][]catch, n)
	var changed sheet.Names
	for i, g := range t.groups {
		crossed.Set(i, i, t.recaptures[i])
		for _, c := range g.catches {
			j := t.place(value(c.Covariates, t.column))
			if !c.Recapture || j == i || j == n {
				moved[i] = append(moved[i], c)
				continue
			}
			crossed.Set(i, i, crossed.At(i, i)-float64(c.Count))
			crossed.Set(i, j, crossed.At(i, j)+float64(c.Count))
			changed, moved[j] = append(changed, c.Fish), append(moved[j], c)
		}
	}
	if len(changed) == 0 {
		return
	}
	effect := "that at tagging is kept, so the division may be wrong"
	var each mat.VecDense
	if err := each.SolveVec(crossed, mat.NewVecDense(n, t.marks)); err == nil && mat.Min(&each) >= 1 {
		effect = "the sample's is believed, and the marks are divided again at the same rate of error"
		for j := range t.groups {
			t.recaptures[j], t.groups[j].catches = floats.Sum(mat.Col(nil, j, crossed)), moved[j]
			t.marks[j] = t.recaptures[j] * each.AtVec(j)
		}
		t.corrected = true
	}
	notes.warn(finding.New(recordsDisagree, "for strata by %s, where a recapture's two records differ (%s), %s", t.column, changed, effect).About(changed...))
}
