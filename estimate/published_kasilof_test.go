package estimate_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/populations"
)

// kasilof returns the data, the 160 models, and the totals for the lake and the refuge.
func kasilof(t testing.TB) (d populations.Data, models []populations.Model, totals [][]int) {
	for _, r := range read(t, "kasilof/strata.csv") {
		d.Strata = append(d.Strata, populations.Stratum{Name: r["stratum"], Effort: r.number("effort"), Catch: r.count("catch"), Tagged: r.count("tagged")})
	}
	symbols := ""
	for _, r := range read(t, "kasilof/tracked.csv") {
		population := populations.Population{Name: r["location"], Tracked: []int{r.count("s1"), r.count("s2"), r.count("s3"), r.count("s4")}}
		for _, weir := range where(read(t, "kasilof/weirs.csv"), "symbol", r["symbol"]) {
			population.Counted, population.Count = true, weir.count("count")
		}
		d.Populations, symbols = append(d.Populations, population), symbols+r["symbol"]
	}
	members := func(group string) (indexes []int) {
		for _, symbol := range group {
			indexes = append(indexes, strings.IndexRune(symbols, symbol))
		}
		return indexes
	}
	for _, r := range read(t, "kasilof/models.csv") {
		model := populations.Model{Name: r["model"]}
		for group := range strings.SplitSeq(r["timing_groups"], "|") {
			model.Groups = append(model.Groups, members(group))
		}
		models = append(models, model)
	}
	return d, models, [][]int{members("WSNFIGCL"), members("WSNFIGCLM")}
}

func named(models []populations.Model, name string) populations.Model {
	return models[slices.IndexFunc(models, func(m populations.Model) bool { return m.Name == name })]
}

func TestKasilofReport(t *testing.T) {
	f := figures{}
	d, models, totals := kasilof(t)
	for _, r := range must(populations.Rank(d, models, populations.AsPublished)) {
		f.set(r.Name+" log-likelihood", r.LogLikelihood)
		f.set(r.Name+" K, AICc, weight (paper convention: K = non-zero timing cells + 2, n = 206)", float64(r.Parameters), r.AICc, r.Weight)
	}
	f.set("31e number of free parameters", float64(must(populations.Rank(d, []populations.Model{named(models, "31e")}, populations.FreeParameters))[0].Parameters))

	result := must(populations.Estimate(t.Context(), d, named(models, "31e"), populations.Options{Totals: totals, Level: 0.9, Replicates: 10_000, Seed: 1}))
	for i, population := range d.Populations {
		a := result.Populations[i]
		f.set("31e abundance "+population.Name, a.Estimate)
		var percent, limits []float64
		for _, share := range result.Timing[i] {
			percent, limits = append(percent, 100*share.Estimate), append(limits, 100*share.Lower, 100*share.Upper)
		}
		f.set("31e timing % "+population.Name, percent...)
		// The bootstrap rows carry the noise of another random stream.
		if population.Counted {
			f["31e BCa 90% abundance "+population.Name] = figure{[]float64{a.Lower, a.Upper}, 0.2}
		}
		if slices.Contains([]string{"Shantatalik Creek", "Outside study area", "Refuge main stem"}, population.Name) {
			f["31e BCa 90% timing limits "+population.Name] = figure{limits, 1}
		}
	}
	f.set("Tustumena Lake total (W S N F I G C L)", result.Totals[0].Estimate)
	f.set("refuge total (all but Outside)", result.Totals[1].Estimate)
	// An independent bootstrap of 10,000 gave these.
	near(t, "BCa limits of the refuge total, as ratios", []float64{result.Totals[1].Lower / 10440, result.Totals[1].Upper / 27481}, []float64{1, 1}, 0.04)

	a := must(estimate.Chapman.Estimate(estimate.Counts{Marked: 148, Examined: 1317, Recaptured: 10}, estimate.Interval{Limits: estimate.Poisson, Level: 0.9}))
	f.set("Chapman (148, 1317, 10)", a.Estimate)
	f.set("Chapman Poisson 90% CI", a.Lower, a.Upper)
	f.set("exact chi-square P", must(estimate.ExactChiSquare([][]int{{6, 590}, {4, 717}})).P)
	f.compare(t, reports, "kasilof", "31e degrees of freedom") // a count of the data's cells, not an estimate
}

func TestKasilofRanksAllModels(t *testing.T) {
	d, models, _ := kasilof(t)
	ranking := must(populations.Rank(d, models, populations.FreeParameters))
	expected := read(t, "figures/kasilof_models.csv")
	for _, r := range ranking {
		want := where(expected, "model", r.Name)[0]
		near(t, r.Name, []float64{r.LogLikelihood, float64(r.Parameters), r.AICc, r.Weight},
			[]float64{want.number("loglik"), want.number("free_k"), want.number("free_aicc"), want.number("free_weight")}, 0.0001)
	}
	if len(ranking) != 160 || ranking[0].Name != "23e" || ranking[5].Name != "31e" {
		t.Errorf("%d models, with %s first and %s sixth; want 160, 23e and 31e", len(ranking), ranking[0].Name, ranking[5].Name)
	}
}

// BenchmarkKasilof ranks the 160 models and makes 10,000 bootstrap fits.
func BenchmarkKasilof(b *testing.B) {
	d, models, totals := kasilof(b)
	b.ReportAllocs()
	for b.Loop() {
		must(populations.Rank(d, models, populations.FreeParameters))
		must(populations.Estimate(b.Context(), d, named(models, "31e"), populations.Options{Totals: totals, Replicates: 10_000}))
	}
}
