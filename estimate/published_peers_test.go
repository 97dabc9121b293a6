package estimate_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/auc"
)

const peers = "outside/expected.tsv"

func peerMatrix(t *testing.T, file string) (m estimate.Matrix) {
	for _, r := range read(t, "outside/"+file) {
		var counts []int
		marked := r.count("not_recovered")
		for j := 1; r[fmt.Sprint("rec", j)] != ""; j++ {
			counts = append(counts, r.count(fmt.Sprint("rec", j)))
			marked += counts[j-1]
		}
		if r["release"] == "unmarked" {
			m.Unmarked = counts
		} else {
			m.Recaptured, m.Marked = append(m.Recaptured, counts), append(m.Marked, marked)
		}
	}
	return m
}

func TestAgreesWithSPAS(t *testing.T) {
	labels := func(text string) (labels []int) {
		for _, word := range strings.Fields(text)[1:] {
			labels = append(labels, must(strconv.Atoi(word)))
		}
		return labels
	}
	for _, file := range []string{"spas_conne1991.csv", "spas_harrison2011_female.csv"} {
		f, m := figures{}, peerMatrix(t, file)
		pooled := must(estimate.Chapman.Estimate(m.Counts(), estimate.Interval{}))
		f.set("Chapman N, SE", pooled.Estimate, pooled.SE)
		for _, r := range where(read(t, peers), "file", file) {
			if pooling, ok := strings.CutSuffix(r["quantity"], ": ML N"); ok {
				rows, columns, _ := strings.Cut(pooling, ";")
				fit := must(estimate.Stratified(must(m.Pool(labels(rows), labels(columns))), 0))
				f.set(pooling+": ML N", fit.Estimate)
				f[pooling+": SE"] = figure{[]float64{fit.SE}, 0.5} // the expected values come from a numerical Hessian
				f.set(pooling+": log-likelihood", fit.LogLikelihood)
			}
		}
		f.compare(t, peers, file)
	}
}

func TestHarrisonInversionIsFlagged(t *testing.T) {
	inverted := must(estimate.Darroch(peerMatrix(t, "spas_harrison2011_female.csv"), 0))
	near(t, "estimate and impossible strata", []float64{inverted.Estimate, float64(inverted.Impossible)}, []float64{74036, 3}, 0.5)
}

func TestAgreesWithRecapr(t *testing.T) {
	f := figures{}
	inverted := must(estimate.Darroch(peerMatrix(t, "recapr_darroch.csv"), 0))
	f.set(where(read(t, peers), "file", "recapr_darroch.csv")[0]["quantity"], inverted.Estimate, inverted.SE)
	f.set("N by release stratum", inverted.ByRelease...)
	f.set("N by recovery stratum", inverted.ByRecovery...)
	f.compare(t, peers, "recapr_darroch.csv")

	mixing, markedShare, recoveryRate, err := peerMatrix(t, "recapr_consistency.csv").Consistency()
	statistic := func(table [][]int) float64 { return must(estimate.ChiSquare(must(table, err), true)).Statistic }
	f.set("chi2: mixing, equal proportions, complete mixing (2x2 uses Yates)", statistic(mixing), statistic(markedShare), statistic(recoveryRate))
	f.compare(t, peers, "recapr_consistency.csv")

	cases := read(t, "outside/recapr_two_sample.csv")
	single := must(estimate.Chapman.Estimate(cases[0].counts(), estimate.Interval{}))
	f.set("single: Chapman N, SE", single.Estimate, single.SE)
	total, _, err := estimate.Chapman.Sum([]estimate.Counts{cases[1].counts(), cases[2].counts()}, estimate.Interval{})
	f.set("sum of strata N, SE", must(total, err).Estimate, total.SE)
	f.compare(t, peers, "recapr_two_sample.csv")
}

func TestAgreesWithFSA(t *testing.T) {
	cases := read(t, "outside/fsa_two_sample.csv")
	run := func(name string, e estimate.Estimator, limits estimate.Limits) estimate.Abundance {
		return must(e.Estimate(where(cases, "case", name)[0].counts(), estimate.Interval{Limits: limits}))
	}
	f := figures{}
	a := run("help_example", estimate.Petersen, estimate.Wilson)
	f.set("help_example: Petersen N, SE", a.Estimate, a.SE)
	f["help_example: Wilson CI M/p"] = figure{[]float64{a.Lower, a.Upper}, 0.01} // the expected values round z to 1.96
	a = run("help_example", estimate.Chapman, "")
	f.set("help_example: Chapman N, SE", a.Estimate, a.SE)
	a = run("bluegill", estimate.Petersen, estimate.Poisson)
	f.set("bluegill: Petersen N, exact Poisson CI", a.Estimate, a.Lower, a.Upper)
	f.set("rodli: Chapman", run("rodli_ricker1975", estimate.Chapman, "").Estimate)
	f.set("krebs: Petersen, Chapman", run("krebs_box2.1", estimate.Petersen, "").Estimate, run("krebs_box2.1", estimate.Chapman, "").Estimate)
	a = run("pine_box11.2", estimate.Chapman, estimate.Normal)
	f["pine: Chapman, normal CI"] = figure{[]float64{a.Estimate, a.Lower, a.Upper}, 0.01}
	a, b := run("seber_a", estimate.Chapman, ""), run("seber_b", estimate.Chapman, "")
	f.set("seber_a, seber_b: Chapman N, SE", a.Estimate, a.SE, b.Estimate, b.SE)
	f.compare(t, peers, "fsa_two_sample.csv")
}

func TestAgreesWithPublishedAreas(t *testing.T) {
	surveys := read(t, "outside/auc_counts.csv")
	series := func(rows []row, stream, method string) (counts []auc.Count) {
		for _, r := range where(where(rows, "stream_year", stream), "method", method) {
			counts = append(counts, auc.Count{Day: r.number("day_of_year"), Live: r.number("live")})
		}
		return counts
	}
	for _, r := range read(t, "outside/auc_expected.csv") {
		counts := series(surveys, r["stream_year"], r["method"])
		near(t, r["stream_year"]+" "+r["method"]+", as ratios", []float64{
			must(auc.Trapezoid(counts)).FishDays / r.number("trapezoid_fish_days"),
			must(auc.Gaussian(counts)).FishDays / r.number("gaussian_fish_days"),
		}, []float64{1, 1}, 1e-7)
	}

	f := figures{}
	for _, r := range read(t, "outside/auc_millar2012.csv") {
		counts := series(where(surveys, "assumed_zero", "0"), r["stream_year"], "air")
		for name, area := range map[string]auc.Area{"trapezoid": must(auc.Trapezoid(counts)), "Gaussian": must(auc.Gaussian(counts))} {
			a := must(area.Escapement(auc.Measure{Mean: r.number("stream_life")}, auc.Measure{Mean: r.number("observer_efficiency")}, 0))
			f.set(r["stream_year"]+" "+name+" escapement (air counts, no assumed zeros; tolerance 0.05%)", a.Estimate)
		}
	}
	f.compare(t, peers, "auc_millar2012.csv")
}
