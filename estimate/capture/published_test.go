package capture

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// readPublished reads a report's histories from examples/, or another program's, named outside/..., from the reference folder.
func readPublished(t testing.TB, dataset string) Data {
	t.Helper()
	river, _, _ := strings.Cut(dataset, "-")
	path := reference.Example(river + "/" + dataset + ".inp")
	if strings.HasPrefix(dataset, "outside/") {
		path = reference.Path(t, "methods/"+dataset+".inp")
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	data, err := ReadINP(file, Columns{})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// figure is a row of the table of published figures.
type figure struct {
	dataset, model, quantity, published, recomputed, verdict, tolerance, note string
}

func figuresIn(table reference.Table) (figures []figure) {
	for _, r := range table.Rows {
		figures = append(figures, figure{
			r.Text("dataset"), r.Text("model"), r.Text("quantity"), r.Text("published"), r.Text("recomputed"),
			r.Text("verdict"), r.Text("abs_tolerance"), r.Text("note"),
		})
	}
	return figures
}

func publishedFigures(t testing.TB) []figure {
	return figuresIn(reference.ReadExample(t, "figures/likelihood.csv"))
}

func number(t testing.TB, text string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g ± %g", what, got, want, tolerance)
	}
}

func TestPublishedFigures(t *testing.T) { checkFigures(t, publishedFigures(t), 302) }

// The examples of RMark and secr. R2ucare's rows are left out: it is not the program that redd follows.
func TestAgreesWithOtherPrograms(t *testing.T) {
	figures := slices.DeleteFunc(figuresIn(reference.ReadTable(t, "methods/expected_likelihood.tsv")), func(f figure) bool {
		_, err := strconv.ParseFloat(f.recomputed, 64)
		return err != nil || !strings.HasPrefix(f.dataset, "outside/") || f.model == "R2ucare"
	})
	checkFigures(t, figures, 89)
	if m := mustFit(t, CJS, readPublished(t, "outside/dipper"), "phi(t) p(t)").Models[0]; m.Status != NotIdentifiable {
		t.Errorf("the dippers' phi(t) p(t) is %q", m.Status)
	}
}

// Each figure that reproduces must come out as published, and each that is wrong or was never
// printed must come out as it was recomputed independently.
func checkFigures(t *testing.T, figures []figure, reproducing int) {
	computed := make(map[string]map[string]float64)
	var reproduced int
	for _, f := range figures {
		want := number(t, f.recomputed)
		key := f.dataset + " " + f.model
		if computed[key] == nil {
			computed[key] = compute(t, f)
		}
		got, known := computed[key][f.quantity]
		if !known {
			t.Errorf("%s: %s was not computed", key, f.quantity)
			continue
		}
		switch tolerance := 1e-5 * max(10, math.Abs(want)); {
		case strings.Contains(f.verdict, "not computed"):
			if !math.IsNaN(got) {
				t.Errorf("%s: %s = %v, want it unknown", key, f.quantity, got)
			}
		case f.verdict == "reproduces":
			reproduced++
			near(t, key+": "+f.quantity, got, number(t, f.published), number(t, f.tolerance))
		case f.quantity == "total CV %":
			near(t, key+": CV", got, want, 1e-3)
		case f.quantity == "AICc":
			near(t, key+": AICc", got, want, 1e-4)
		default:
			near(t, key+": "+f.quantity, got, want, tolerance)
		}
	}
	if reproduced < reproducing {
		t.Errorf("%d published figures were checked, want %d", reproduced, reproducing)
	}
}

// compute returns every quantity of a row's model under the names that the table uses.
func compute(t *testing.T, f figure) map[string]float64 {
	t.Helper()
	data := readPublished(t, f.dataset)
	method, model, _ := strings.Cut(f.model, " ")
	switch method {
	case "CloseTest", "CloseTest,", "secr":
		return closureFigures(t, data, method == "CloseTest,")
	case "RELEASE":
		return releaseFigures(t, data)
	case "LRT":
		reduced, general, _ := strings.Cut(model, " vs ")
		run := Otis
		if f.dataset == "kaouk-61-5" {
			run = POPAN
		}
		r := mustFit(t, run, data, reduced, general)
		if len(r.Tests) == 1 {
			return map[string]float64{"chi-square": r.Tests[0].ChiSquare}
		}
		if !strings.Contains(f.note, "not nested") {
			t.Errorf("%s: no test of a nested pair", f.model)
		}
		return map[string]float64{"chi-square": 2 * (r.Models[0].LogLikelihood - r.Models[1].LogLikelihood)}
	}
	model, pooled := strings.CutSuffix(model, ", sexes pooled")
	if pooled {
		data = data.Pooled()
	}
	model = strings.Replace(model, "flood", "t=dry,flood,flood,dry,dry,dry", 1)
	if match := regexp.MustCompile(`published (K=\d+)`).FindStringSubmatch(f.note); match != nil {
		model += " " + match[1]
	}
	if f.dataset == "outside/deermouse-esg" && model == "p(t)=c" {
		model += " K=6"
	}
	run := map[string]estimateFunc{"closed": Otis, "Otis": Otis, "Huggins": Huggins, "POPAN": POPAN, "CJS": CJS}[method]
	if model == "" {
		return map[string]float64{"AICc sample size": float64(mustFit(t, run, data).SampleSize)}
	}
	figures := modelFigures(mustFit(t, run, data, model))
	switch {
	case f.dataset == "kaouk-45-6":
		figures["AICc weight"] = mustFit(t, run, data, "p(t)=c", "p(t),c(t)", "p(.),c(.)", "p(.)=c").Models[0].Weight
	case model == "p(g),phi(.),b(gt)":
		figures["AICc weight"] = mustFit(t, run, data, atnarkoModels(t)...).Models[0].Weight
	}
	return figures
}

func modelFigures(r *Result) map[string]float64 {
	m := r.Models[0]
	figures := map[string]float64{
		"AICc": m.AICc, "-2lnL": -2 * m.LogLikelihood, "deviance": m.Deviance,
		"total N": r.Estimate, "CV %": 100 * r.SE / r.Estimate, "total CV %": 100 * r.SE / r.Estimate,
	}
	if r.Method == "huggins" {
		figures["deviance"] = figures["-2lnL"]
	}
	put := func(v Value, names ...string) {
		for _, name := range names {
			figures[name], figures["SE "+name], figures["lower "+name], figures["upper "+name] = v.Estimate, v.SE, v.Lower, v.Upper
		}
	}
	put(r.Value, "N")
	for i, g := range m.Groups {
		put(g.Value, "N "+g.Name[:1], "N_"+g.Name[:1], fmt.Sprint("N group ", i+1))
		if g.Escapement != nil {
			put(Value{g.Gross, g.GrossSE, g.GrossLower, g.GrossUpper}, "N*", fmt.Sprint("N* group ", i+1))
		}
	}
	for _, p := range m.Parameters {
		if p.Group == "" {
			put(p.Value, p.Name+p.Occasions)
			continue
		}
		where := strings.TrimSuffix(p.Group[:1]+","+p.Occasions, ",")
		put(p.Value, p.Name+" "+where, p.Name+"_"+where)
	}
	for _, row := range r.Timing {
		put(Value{Estimate: row.Present, SE: row.PresentSE}, fmt.Sprint("N", row.Occasion))
		put(Value{Estimate: row.Entered, SE: row.EnteredSE}, fmt.Sprint("B", row.Occasion-1))
		put(Value{Estimate: row.GrossEntered, SE: row.GrossEnteredSE}, fmt.Sprint("B*", row.Occasion-1))
	}
	return figures
}

func closureFigures(t *testing.T, data Data, honourLosses bool) map[string]float64 {
	t.Helper()
	r, err := Closure(data)
	if err != nil {
		t.Fatal(err)
	}
	tests := r.Tests
	if !honourLosses && r.IgnoringLosses != nil {
		tests = r.IgnoringLosses
	}
	figures := map[string]float64{"Otis z": r.OtisZ}
	for _, test := range tests {
		figures[test.Name+" df"] = float64(test.DF)
		for _, suffix := range []string{"", " chi-square", fmt.Sprintf(" chi-square (df %d)", test.DF)} {
			figures[test.Name+suffix] = test.ChiSquare
		}
	}
	return figures
}

func releaseFigures(t *testing.T, data Data) map[string]float64 {
	t.Helper()
	r, err := Release(data)
	if err != nil {
		t.Fatal(err)
	}
	figures := make(map[string]float64)
	for _, c := range r.Components {
		figures[fmt.Sprintf("%s %s (df %d)", c.Name, cmp.Or(c.Group, "all"), c.DF)] = c.ChiSquare
	}
	for _, test := range r.Tests {
		name := strings.TrimSpace("Test " + test.Name + " " + test.Group)
		figures[name+" chi-square"], figures[name+" df"], figures[name+" P"] = test.ChiSquare, float64(test.DF), test.P
		figures[fmt.Sprintf("%s (df %d)", name, test.DF)] = test.ChiSquare
	}
	return figures
}

func atnarkoModels(t testing.TB) (models []string) {
	t.Helper()
	for _, f := range publishedFigures(t) {
		if model, found := strings.CutPrefix(f.model, "POPAN "); found && f.dataset == "atnarko-as-run" && f.quantity == "AICc" {
			models = append(models, model)
		}
	}
	if len(models) != 21 {
		t.Fatalf("found %d of the 21 models", len(models))
	}
	return models
}

func TestAtnarkoOptimaDoNotDependOnTheSeed(t *testing.T) {
	data, models := readPublished(t, "atnarko-as-run"), atnarkoModels(t)
	first := mustFit(t, POPAN, data, models...)
	near(t, "lower limit of the total", first.Models[0].Lower, 18202, 0.5)
	near(t, "upper limit of the total", first.Models[0].Upper, 22639, 0.5)
	for seed := range uint64(4) {
		again, err := POPAN(t.Context(), data, Options{Models: models, Seed: seed + 1})
		if err != nil {
			t.Fatal(err)
		}
		for i, m := range again.Models {
			near(t, m.Name+": AICc", m.AICc, first.Models[i].AICc, 1e-6)
			near(t, m.Name+": N", m.Estimate, first.Models[i].Estimate, 0.01)
			near(t, m.Name+": SE", m.SE, first.Models[i].SE, 0.01)
		}
	}
}

func TestModelsWithNoEstimateSaySo(t *testing.T) {
	for _, c := range []struct {
		dataset, model string
		run            estimateFunc
		want           Status
	}{
		{"atnarko-as-run", "p(.) c(.)", Otis, NoOptimum},
		{"atnarko-as-run", "p(g) c(g)", Otis, NoOptimum},
		{"atnarko-as-run", "p(.) c(.)", Huggins, NoOptimum},
		{"atnarko-as-run", "p(g) c(g)", Huggins, NoOptimum},
		{"kaouk-45-6", "p(t) c(t)", Otis, NotIdentifiable},
		{"kaouk-45-6", "p(t) c(.)", Huggins, NotIdentifiable},
		{"kaouk-61-5", "p(t) phi(.) b(t)", POPAN, NotIdentifiable},
		{"atnarko-as-run", "p(g*t) phi(g*t) b(g*t)", POPAN, NotIdentifiable},
	} {
		r := mustFit(t, c.run, readPublished(t, c.dataset), c.model)
		m := r.Models[0]
		if m.Status != c.want || m.Note == "" || m.Share != 0 || len(r.Warnings) == 0 {
			t.Errorf("%s %s: status %q, note %q, share %v, warnings %q", c.dataset, c.model, m.Status, m.Note, m.Share, r.Warnings)
		}
		if numbers := []float64{r.Estimate, r.Upper, m.Estimate, m.Groups[0].Estimate}; slices.ContainsFunc(numbers, func(v float64) bool { return !math.IsNaN(v) }) {
			t.Errorf("%s %s gives the numbers %v", c.dataset, c.model, numbers)
		}
	}
}

func TestAnUnidentifiedModelStaysOutOfTheAverage(t *testing.T) {
	r := mustFit(t, Otis, readPublished(t, "kaouk-45-6"), "p(t) c(t)", "p(t)=c")
	near(t, "estimate", r.Estimate, 110.6728, 1e-3)
	if r.Basis != "model p(t)=c" || !strings.Contains(strings.Join(r.Warnings, "\n"), "left out") {
		t.Errorf("basis %q, warnings %q", r.Basis, r.Warnings)
	}
}

// Appendices 4 and 6 of the Burman River report of 2009 print MARK's results but not its input.
func TestBurmanDerivedFigures(t *testing.T) {
	for _, c := range []struct {
		estimates, errors []float64
		mean, se          float64
	}{
		{[]float64{773.16, 839.80, 895.86, 850.22}, []float64{151.02, 148.65, 172.92, 110.61}, 777.73, 151.85},
		{[]float64{1102.85, 1058.91, 1092.68, 1100.72}, []float64{171.05, 150.52, 157.12, 140.59}, 1099.93, 170.09},
	} {
		s := &sample{method: otis()}
		var fits []*fitted
		for i, weight := range []float64{0.93244, 0.06628, 0.00114, 0.00013} {
			fits = append(fits, &fitted{Model: Model{Status: Fitted, QAICc: -2 * math.Log(weight)}, quantities: quantities{c.estimates[i:], c.errors[i:]}})
		}
		rank(fits)
		q := s.average(fits)
		near(t, "average", q.values[0], c.mean, 0.02)
		near(t, "unconditional SE", q.errors[0], c.se, 0.02)
	}

	// The females' survival follows from their numbers present, entered and lost.
	entered := []float64{125.98367, 93.936690, 17.358929, 5.3440415, 68.395292, 159.83084, 0, 28.933518, 0, 46.462939}
	present := []float64{125.98367, 178.06398, 175.13617, 60.610699, 128.00599, 174.80767, 23.926409, 52.859927, 5.5316305, 51.994570}
	females := newTally(0, len(entered))
	copy(females.lost, []float64{0, 1, 1, 1, 24, 50, 0, 1, 0})
	phi := make([]cell, len(entered)-1)
	for j := range phi {
		phi[j].p = min(1, (present[j+1]-entered[j+1])/(present[j]-females.lost[j]))
	}
	r := newRun(females, 1, entered, phi, &sample{Data: Data{Intervals: make([]float64, len(phi))}})
	out := make([]float64, 2*(groupQuantities+occasionQuantities*len(entered)))
	writeRuns(out, []run{r})
	near(t, "gross entries of the first interval", r.grossEntered[1], 114.17658, 1e-4)
	near(t, "gross escapement", out[grossQuantity], 773.1653, 2e-4)
	near(t, "last present", r.present[9], present[9], 1e-4)
}

func BenchmarkAtnarkoPOPAN(b *testing.B) {
	data, models := readPublished(b, "atnarko-as-run"), atnarkoModels(b)
	for b.Loop() {
		mustFit(b, POPAN, data, models...)
	}
}
