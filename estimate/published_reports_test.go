package estimate_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/auc"
	"github.com/redd-telemetry/redd/estimate/composition"
	"github.com/redd-telemetry/redd/estimate/hatchery"
)

const reports = "figures/two_sample.csv"

func divide(abundance, se float64, sample map[string]int) []composition.Class {
	return must(composition.Estimate([]composition.Stratum{{Abundance: abundance, SE: se, Sample: sample}}, 0))
}

func TestKaoukReport(t *testing.T) {
	f := figures{}
	fish := read(t, "figures/kaouk_fish.csv")
	lengths := func(rows []row) (mm []float64) {
		for _, r := range rows {
			mm = append(mm, r.number("poh_mm"))
		}
		return mm
	}
	marks, catch, live := where(fish, "event1", "1"), where(fish, "event2", "1"), where(fish, "state", "live")
	pooled := chapman(22, 45, 6)
	for _, group := range []struct {
		name  string
		sexes []string
	}{{"males", []string{"M"}}, {"females", []string{"F"}}, {"pooled", []string{"M", "F"}}} {
		of := func(rows []row) []row { return where(rows, "sex", group.sexes...) }
		label := strings.Join(group.sexes, "")
		a := chapman(len(of(marks)), len(of(catch)), len(where(of(marks), "event2", "1")))
		f.set("Table 6 "+group.name+" N, variance, SE, CV%", a.Estimate, a.Variance(), a.SE, 100*a.CV())
		if group.name != "females" { // their lower limit is raised to the 18 fish handled
			f.set("Table 6 "+group.name+" exact binomial 95% CI (recomputed: M / Clopper-Pearson)", a.Lower, a.Upper)
		}
		mean := must(composition.MeanLength(lengths(of(fish)), 0))
		f["mean length "+label+", SE, CI"] = figure{[]float64{mean.Mean, mean.SE, mean.Lower, mean.Upper}, 0.001}

		ages := map[string]int{}
		for _, r := range where(of(live), "age", "3", "4", "5", "6") {
			ages[r["age"]]++
		}
		share := float64(len(of(marks))) / float64(len(marks))
		for _, class := range divide(pooled.Estimate, pooled.SE, ages) {
			prefix := "Table 7 " + label + " age " + class.Name
			f.set(prefix+" proportion, SE", class.Proportion, class.ProportionSE)
			f.set(prefix+" abundance", class.Estimate*share)
			f.set(prefix+" variance (Goodman with pooled N and V)", class.Variance())
			mean := must(composition.MeanLength(lengths(where(of(live), "age", class.Name)), 0))
			f.set("Table 8 live, fully read, mean length, SE "+label+class.Name, mean.Mean, mean.SE)
		}
	}
	for name, samples := range map[string][2][]row{
		"marks (22) vs seine catch (45)": {marks, catch},
		"live males vs females":          {where(live, "sex", "M"), where(live, "sex", "F")},
		"all males vs females":           {where(fish, "sex", "M"), where(fish, "sex", "F")},
	} {
		test := must(estimate.KolmogorovSmirnov(lengths(samples[0]), lengths(samples[1])))
		f.set("K-S "+name+" D, P", test.Statistic, test.P)
	}
	sexes := func(rows []row) []int { return []int{len(where(rows, "sex", "M")), len(where(rows, "sex", "F"))} }
	test := must(estimate.ChiSquare([][]int{sexes(marks), sexes(catch)}, false))
	f.set("sex chi2, P, marks vs catch (no Yates)", test.Statistic, test.P)
	f.compare(t, reports, "kaouk", "residence days") // package fate gives those
}

func salchaMatrix(t *testing.T, size string) estimate.Matrix {
	m := estimate.Matrix{Recaptured: crossed(where(read(t, "salcha/recaptures.csv"), "size", size), "release_section", "recovery_section")}
	for j, section := range where(read(t, "salcha/sections.csv"), "size", size) {
		m.Marked = append(m.Marked, section.count("marks_released"))
		m.Unmarked = append(m.Unmarked, section.count("carcasses_examined")-m.Recaptured[0][j]-m.Recaptured[1][j]-m.Recaptured[2][j])
	}
	return m
}

func TestSalchaReport(t *testing.T) {
	f := figures{}
	large, small, pooled := must(estimate.Darroch(salchaMatrix(t, "large"), 0)), chapman(100, 141, 8), chapman(459, 873, 92)
	f.set("Darroch, large fish, a = 113 113 132", large.Estimate)
	f.set("Darroch SE, analytic (delta method)", large.SE)
	f.set("Chapman small (100, 141, 8) N, SE", small.Estimate, small.SE)
	f.set("Chapman pooled (459, 873, 92) N, SE", pooled.Estimate, pooled.SE)
	total := estimate.Total(large.Abundance, small)
	f.set("total", total.Estimate)
	f.set("total SE, given the published 303", estimate.Total(estimate.Abundance{SE: 303}, small).SE)
	f["aerial peak as % of estimate"] = figure{[]float64{100 / must(auc.Calibrate(auc.Measure{Mean: total.Estimate}, auc.Measure{Mean: 2761})).Mean}, 0}
	loss := must(estimate.DoubleMarks{Both: 82, LostPrimary: 10}.Loss())
	f.set("tag loss, SE", loss.Primary, loss.PrimarySE)

	tables := read(t, "salcha/contingency.csv")
	table := func(name string) [][]int { return crossed(where(tables, "table", name), "row", "column") }
	for _, name := range []string{"2", "3"} {
		test := must(estimate.ChiSquare(table(name), true))
		f.set("Table "+name+" chi2, P (Yates)", test.Statistic, test.P)
	}
	for name, values := range map[string]int{"7": 2, "8": 1, "9": 2, "10": 1, "11": 1} {
		test := must(estimate.ChiSquare(table(name), false))
		f.set("Table "+name+" chi2 (no Yates)", []float64{test.Statistic, test.P}[:values]...)
	}
	ten := table("10")
	f.set("Table 10 lower vs middle+upper chi2 (no Yates)",
		must(estimate.ChiSquare([][]int{{ten[0][0], ten[0][1] + ten[0][2]}, {ten[1][0], ten[1][1] + ten[1][2]}}, false)).Statistic)
	for _, size := range []string{"all", "large"} {
		mixing, _, _, err := salchaMatrix(t, size).Consistency()
		f.set("mixing chi2 3x4, "+size, must(estimate.ChiSquare(must(mixing, err), false)).Statistic)
	}
	salchaComposition(t, f)
	f.compare(t, reports, "salcha")
}

func salchaComposition(t *testing.T, f figures) {
	strata := []composition.Stratum{{Name: "large", Abundance: 2969, SE: 303}, {Name: "small", Abundance: 1593, SE: 465}}
	// The report adds the variances of classes that are not independent, as Total would.
	parts := map[string][]estimate.Abundance{}
	for i, stratum := range strata {
		ages := map[string]int{}
		strata[i].Sample = map[string]int{}
		for _, r := range where(read(t, "salcha/ages.csv"), "size", stratum.Name) {
			ages[r["sex"]+" age "+r["age"]] = r.count("n")
			strata[i].Sample[r["sex"]+strings.Replace(r["age"], "1.2", "1.3", 1)] += r.count("n")
		}
		for _, class := range divide(stratum.Abundance, stratum.SE, ages) {
			f.set(stratum.Name+" "+class.Name+" abundance, SE (from published N, SE)", class.Estimate, class.SE)
			for _, key := range []string{stratum.Name + " " + class.Name[:1], "all " + class.Name[:1]} {
				parts[key] = append(parts[key], class.Abundance)
			}
		}
	}
	for key, classes := range parts {
		sum := estimate.Total(classes...)
		f.set(key+" total, SE (sum of age variances)", sum.Estimate, sum.SE)
	}
	for _, perFish := range []bool{true, false} {
		fecundity := map[string]composition.Fecundity{}
		for _, r := range read(t, "salcha/fecundity.csv") {
			se := r.number("fecundity_se")
			if perFish {
				se *= math.Sqrt(r.number("n"))
			}
			fecundity["F"+r["age"]] = composition.Fecundity{Mean: r.number("fecundity") / 1e6, SE: se / 1e6}
		}
		eggs, byAge, err := composition.Eggs(strata, fecundity, 0)
		f.set("eggs total (millions)", must(eggs, err).Estimate)
		// The report also adds the variances of ages 1.2 and 1.3, which moves the third decimal.
		const pooling = 0.002
		summed := figure{[]float64{estimate.Total(byAge["F1.3"], byAge["F1.4"], byAge["F1.5"]).SE}, pooling}
		if !perFish {
			f["eggs total SE by the stated equation 12"] = summed
			continue
		}
		f["eggs total SE with per-fish variance n SE^2"] = summed
		for age, label := range map[string]string{"F1.3": "1.2+1.3", "F1.4": "1.4", "F1.5": "1.5"} {
			f["eggs (millions), SE, age "+label+" (V(F) = n SE^2)"] = figure{[]float64{byAge[age].Estimate, byAge[age].SE}, pooling}
		}
	}
}

func TestBurmanReport(t *testing.T) {
	f := figures{}
	groups := where(read(t, "burman/petersen.csv"), "group", "female", "male", "adults")
	for _, group := range groups {
		name, a := group["group"], must(estimate.Chapman.Estimate(group.counts(), estimate.Interval{}))
		f.set("Table 3 "+name+" N, variance, CV%", a.Estimate, a.Variance(), 100*a.CV())
		f.set("Table 3 "+name+" SE", a.SE)
		f.set(name+" + 182 removals", a.Plus(group.number("removed")).Estimate)
		ages := map[string]int{}
		for _, r := range where(read(t, "burman/ages.csv"), "group", name) {
			ages[r["age"]] = r.count("n")
		}
		for _, class := range divide(a.Estimate, a.SE, ages) {
			f.set("Table 10 "+name+" age "+class.Name+" abundance", class.Estimate)
			f.set("Table 10 "+name+" age "+class.Name+" SE", class.SE)
		}
	}
	factor := func(fish float64) float64 {
		return must(auc.Calibrate(auc.Measure{Mean: fish}, auc.Measure{Mean: 1801})).Mean
	}
	f.set("calibration Petersen/AUC, POPAN/AUC", factor(chapman(453, 84, 22).Plus(182).Estimate), factor(1875))
	test := must(estimate.GoodnessOfFit([]int{7, 15}, []float64{264, 189}))
	f.set("carcass sex bias chi2, P (goodness of fit of 7:15 to 264:189)", test.Statistic, test.P)
	test = must(estimate.ChiSquare(crossed(where(read(t, "burman/contingency.csv"), "table", "5"), "row", "column"), false))
	f.set("Table 5 chi2, P", test.Statistic, test.P)
	f.set("origin 2009 vs 2005-07 chi2 (goodness of fit)", must(estimate.GoodnessOfFit([]int{20, 181, 82}, []float64{114, 84, 36})).Statistic)
	for name, lost := range map[string][2]int{"lower river adults": {3, 149}, "carcass males": {5, 7}, "carcass adults": {5, 22}, "all adults": {8, 179}} {
		loss := must(estimate.DoubleMarks{Both: lost[1] - lost[0], LostPrimary: lost[0]}.Loss())
		f.set("Table 9 tag loss, SE "+name, loss.Primary, loss.PrimarySE)
	}
	for _, class := range divide(1, 0, map[string]int{"natural": 20, "hatchery": 181, "strays": 82}) {
		f.set(fmt.Sprintf("Table 12 origin proportion, SE (%d/283)", class.Sampled), class.Proportion, class.ProportionSE)
	}
	f["age sample size 1.96^2 p q/0.05^2, p = 0.41"] = figure{[]float64{must(estimate.ProportionSample(0.41, 0.05, 0))}, 0.02} // z is not rounded here
	f.compare(t, reports, "burman", "male marks at large", "female marks at large")                                            // sums in the report, not estimates
}

func TestBurmanBootstrapLimits(t *testing.T) {
	for counts, want := range map[estimate.Counts][2]float64{
		{Marked: 189, Examined: 54, Recaptured: 15}: {453.35, 1044},
		{Marked: 264, Examined: 30, Recaptured: 7}:  {630.92, 2052.75},
		{Marked: 453, Examined: 84, Recaptured: 22}: {1243.84, 2571.67},
	} {
		a := must(estimate.Chapman.Estimate(counts, estimate.Interval{Limits: estimate.Bootstrap}))
		near(t, fmt.Sprint(counts), []float64{a.Lower, a.Upper}, want[:], 0.005)
	}
}

func TestAtnarkoReport(t *testing.T) {
	f := figures{}
	appendix := where(read(t, "atnarko/appendix_d.csv"), "sex", "M", "F", "J")
	for year := range slices.Chunk(appendix, 3) {
		prefix := "Appendix D " + year[0]["year"] + " "
		total, sexes, err := estimate.Ricker.Sum([]estimate.Counts{year[0].counts(), year[1].counts(), year[2].counts()}, estimate.Interval{Limits: estimate.PoissonTable})
		var lower, upper float64
		for i, a := range must(sexes, err) {
			f.set(prefix+year[i]["sex"]+" N = (M+1)(C+1)/(R+1)", a.Estimate)
			if year[i].count("recaptured") == 36 {
				// The report read 25.1 from its table where the limit is 25.2.
				a.Upper *= 26.2 / 26.1
			}
			f.set(prefix+year[i]["sex"]+" 95% limits", a.Lower, a.Upper)
			lower, upper = lower+a.Lower, upper+a.Upper
		}
		f.set(prefix+"total N (sum of sexes)", total.Estimate)
		f.set(prefix+"total limits (sums of limits)", lower, upper)
		f.set(prefix+"total CV% (Ricker variance)", 100*total.CV())
	}
	f.compare(t, reports, "atnarko", "2009 total CI") // a sum of printed limits whose counts are not published

	var adjusted []float64
	for _, r := range read(t, "atnarko/cwt.csv") {
		heads := hatchery.Heads{Decoded: r.count("decoded"), LostPin: r.count("lost_pin"), NoData: r.count("no_data"), NoPin: r.count("no_pin")}
		adjusted = append(adjusted, must(heads.Adjusted()))
	}
	near(t, "adjusted recoveries", adjusted, []float64{35.9211, 42, 18}, 0.00005)
}
