package capture

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

type estimateFunc func(context.Context, Data, Options) (*Result, error)

func mustFit(t testing.TB, run estimateFunc, data Data, models ...string) *Result {
	t.Helper()
	result, err := run(t.Context(), data, Options{Models: models})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func mustRead(t testing.TB, text string) Data {
	t.Helper()
	data, err := ReadINP(strings.NewReader(text), Columns{})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

var twoGroups = Data{Groups: []string{"f", "m"}, Covariates: []string{"Length"}, Histories: []History{{Encounters: "10110"}}}

func TestModelSpellings(t *testing.T) {
	for _, c := range []struct {
		method     *estimator
		text, want string
	}{
		{popan(), "p(g) phi(.) b(g*t)", "p(g) phi(.) b(g*t)"},
		{popan(), "{P(G),Phi(*),pent(gt),N(g)}", "p(g) phi(.) b(g*t)"},
		{popan(), "p(g.) Φ (g t) β(t*g)", "p(g) phi(g*t) b(g*t)"},
		{popan(), "s(~time)p(~1)b(~group*time) k = 8", "phi(t) p(.) b(g*t) K=8"},
		{popan(), "p(g*tied); phi(t+g); b(t=a,b,b,c)", "p(g*tied) phi(g+t) b(t=a,b,b,c)"},
		{cjs(), "phi(g*t=1 2 2 1), p()", "phi(g*t=1,2,2,1) p(.)"},
		{otis(), "p(t)=c", "p(t)=c"},
		{otis(), "p(t) = c(t)", "p(t)=c"},
		{otis(), "p=c(t)", "p(t)=c"},
		{otis(), "p(t)", "p(t)=c"},
		{otis(), "Mb", "p(.) c(.)"},
		{huggins(), "p(length + t)=c", "p(t+Length)=c"},
	} {
		if m, err := parseModel(c.text, c.method, twoGroups); err != nil || m.name != c.want {
			t.Errorf("%q is %q, %v; want %q", c.text, m.name, err, c.want)
		}
	}
}

func TestBadModels(t *testing.T) {
	for _, c := range []struct {
		method     *estimator
		text, want string
	}{
		{popan(), "", "how p varies"},
		{popan(), "p(.) phi(.)", "how b varies"},
		{popan(), "p(.) phi(.) b(t", "cannot read"},
		{popan(), "p(.) p(t) phi(.) b(t)", "p is given twice"},
		{popan(), "p(.) phi(.) b(g+t)", "cannot be additive"},
		{popan(), "p(.) phi(.) b(t) N(.)", "its own N"},
		{popan(), "p(t)=c", "closed model"},
		{cjs(), "phi(t=1,2) p(.)", "needs 4 labels"},
		{cjs(), "phi(.) p(.) b(t)", "no parameter b"},
		{otis(), "p(t)=c(.)", "vary alike"},
		{otis(), "p(t)=c c(.)", "c is given twice"},
		{otis(), "p(length)=c", "only huggins"},
		{huggins(), "p(weight)=c", "the data have Length"},
	} {
		if _, err := parseModel(c.text, c.method, twoGroups); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: error %v, want %q", c.text, err, c.want)
		}
	}
}

func TestNesting(t *testing.T) {
	for _, c := range []struct {
		reduced, general string
		want             bool
	}{
		{"p(.)=c", "p(.) c(.)", true},
		{"p(t)=c", "p(t) c(t)", true},
		{"p(g+t)=c", "p(g*t)=c", true},
		{"p(tied)=c", "p(t+length)=c", true},
		{"p(g*t)=c", "p(g+t)=c", false},
		{"p(g)=c", "p(t)=c", false},
		{"p(.) c(.)", "p(g*t)=c", false},
		{"p(t)=c", "p(t) c(.)", false},
		{"p(length)=c", "p(g*t)=c", false},
	} {
		reduced, err1 := parseModel(c.reduced, huggins(), twoGroups)
		general, err2 := parseModel(c.general, huggins(), twoGroups)
		if err := errors.Join(err1, err2); err != nil || reduced.within(general) != c.want {
			t.Errorf("%s within %s: want %v (%v)", c.reduced, c.general, c.want, err)
		}
	}
}

func TestGradientsMatchNumericalOnes(t *testing.T) {
	tracked, _ := stream{fish: 150, tracked: 20, p: 0.3, survival: 0.93, removed: 0.1, unmarkedFrom: 5}.sample(1)
	pond := lake(2, 0.01)
	random := rand.New(rand.NewPCG(3, 0))
	for _, c := range []struct {
		method *estimator
		data   Data
		extra  []string
	}{
		{otis(), pond, []string{"p(g+t) c(t)"}},
		{huggins(), pond, []string{"p(g+t+length) c(g+length)"}},
		{cjs(), tracked, []string{"phi(g+t) p(g+tied)"}},
		{popan(), tracked, []string{"p(g*t) phi(g+t) b(g*t=1,1,2,3,3)"}},
	} {
		s, err := newSample(c.data, Options{}, c.method)
		if err != nil {
			t.Fatal(err)
		}
		models, err := s.models(append(c.method.candidates(s.Data), c.extra...))
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range models {
			l := c.method.build(m, s)
			x := slices.Clone(l.start)
			for i := range x {
				x[i] += 0.03 * random.NormFloat64()
			}
			near(t, c.method.name+" "+m.name+": gradient error", fit.GradientError(l.logLikelihood, x), 0, 1e-6)
		}
	}
}

func TestTheUnitOfTimeChangesOnlyRatesAndDurations(t *testing.T) {
	days, _ := stream{fish: 600, p: 0.3, survival: 0.93}.sample(4)
	hours := days
	hours.Intervals = nil
	for _, interval := range days.Intervals {
		hours.Intervals = append(hours.Intervals, 24*interval)
	}
	a, b := mustFit(t, POPAN, days, "p(.) phi(t) b(t)"), mustFit(t, POPAN, hours, "p(.) phi(t) b(t)")
	near(t, "net", b.Estimate, a.Estimate, 1e-4)
	near(t, "gross", b.Gross, a.Gross, 1e-4)
	near(t, "residence", b.Residence, 24*a.Residence, 1e-4)
	near(t, "survival", math.Pow(mustFit(t, CJS, hours, "phi(.) p(.)").Estimate, 24), mustFit(t, CJS, days, "phi(.) p(.)").Estimate, 1e-8)
}

func TestCHatWidensErrorsAndTempersTests(t *testing.T) {
	data, models := lake(5, 0), []string{"p(.)=c", "p(t)=c"}
	plain := mustFit(t, Otis, data, models...)
	wide, err := Otis(t.Context(), data, Options{Models: models, CHat: 4})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range wide.Models {
		before := plain.Models[slices.IndexFunc(plain.Models, func(other Model) bool { return other.Name == m.Name })]
		near(t, "SE", m.SE, 2*before.SE, 1e-9)
		near(t, "QAICc", m.QAICc, before.AICc+1.5*before.LogLikelihood, 1e-9)
	}
	near(t, "chi-square", wide.Tests[0].ChiSquare, plain.Tests[0].ChiSquare/4, 1e-9)
}

func TestResidenceInASteadyState(t *testing.T) {
	near(t, "stay of an entrant at phi 0.5", entrantStay(0.5), 0.442695, 1e-6)
	near(t, "stay either side of the series", entrantStay(1-0.99*nearOne), entrantStay(1-1.01*nearOne), 1e-6)
	// With constant survival the mean stay is −1/ln φ. The formula is known to fall short of it by 2.9% at 0.5.
	const occasions = 20000
	entered := slices.Repeat([]float64{1}, occasions)
	s := &sample{Data: Data{Intervals: entered[1:]}, leadIn: 1}
	r := newRun(newTally(0, occasions), 1, entered, slices.Repeat([]cell{{p: 0.5}}, occasions-1), s)
	out := make([]float64, 2*(groupQuantities+occasionQuantities*occasions))
	writeRuns(out, []run{r})
	near(t, "residence over the true stay", out[residenceQuantity]*math.Ln2, 0.971, 0.001)
}

func TestThinDataGiveNoFalseCertainty(t *testing.T) {
	if _, err := POPAN(t.Context(), mustRead(t, "100 9; 010 8; 001 7;"), Options{}); err == nil {
		t.Error("POPAN estimated from no recaptures")
	}
	for _, run := range []estimateFunc{Otis, Huggins} {
		if r := mustFit(t, run, mustRead(t, "100 9; 010 9; 001 9;"), "p(t)=c", "p(.)=c"); !math.IsNaN(r.Estimate) {
			t.Errorf("%s estimated %v from no recaptures", r.Method, r.Estimate)
		}
	}
	// No fish skips an occasion, so the optimum is that every fish was caught and most then died.
	r := mustFit(t, POPAN, mustRead(t, "1000 20; 0100 20; 0010 20; 0001 20; 1100 1; 0110 1;"), "p(.) phi(.) b(t)")
	if !(r.Upper > 10*r.Estimate) || len(r.Warnings) == 0 {
		t.Errorf("two recaptures give %+v and the warnings %q", r.Value, r.Warnings)
	}
	r = mustFit(t, Otis, mustRead(t, "111 9; 110 3; 101 3; 011 3; 100 1; 010 1;"), "p(.)=c")
	if r.Estimate > 20.001 || r.Upper < 21 || r.Upper > 25 {
		t.Errorf("with nearly every fish seen: %+v", r.Value)
	}
	r = mustFit(t, POPAN, mustRead(t, "1000 20 9; 0100 20 9; 0010 20 9; 0001 20 9; 1100 5 0; 1010 5 0; 0101 5 0; 0011 4 0;"), "p(g) phi(g) b(t)")
	if r.Models[0].Status != NotIdentifiable {
		t.Errorf("a group with no recaptures gives %+v", r.Groups[1].Value)
	}
}

func TestRemovalsAloneGiveZippinsEstimate(t *testing.T) {
	// Catches that halve leave as many behind as the last one took.
	r := mustFit(t, Huggins, mustRead(t, "100 -400; 010 -200; 001 -100;"), "p(.) c(.)")
	near(t, "N", r.Estimate, 800, 1e-4)
}

func TestRepeatedModelsAndEmptyGroupsAreLeftOut(t *testing.T) {
	r := mustFit(t, Otis, mustRead(t, "10 0 30; 01 0 20; 11 0 10;"), "p(t)=c", "p(g*t)=c")
	if len(r.Models) != 1 || len(r.Groups) != 1 || r.Groups[0].Name != "group2" || len(r.Warnings) != 2 {
		t.Errorf("%d models, groups %+v, warnings %q", len(r.Models), r.Groups, r.Warnings)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Otis(ctx, lake(1, 0), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

func TestUnevenEffortIsPointedOut(t *testing.T) {
	for want, effort := range map[bool][]float64{false: nil, true: {1, 1, 0.3, 2, 0.5, 1}} {
		data, _ := stream{fish: 2000, p: 0.25, survival: 0.95, effort: effort}.sample(1)
		r := mustFit(t, POPAN, data.Pooled())
		if strings.Contains(strings.Join(r.Warnings, " "), "p(tied)") != want {
			t.Errorf("with effort %v the warnings are %q", effort, r.Warnings)
		}
	}
}

func TestSurvivalOfZeroHasAnOrdinaryError(t *testing.T) {
	data := mustRead(t, "/* Intervals: 4, 4, 4 */\n1000 20; 1100 10; 1010 4; 1110 5; 0100 20; 0110 10; 0010 30;")
	if r := mustFit(t, CJS, data, "phi(t) p(.)"); !(r.SE < 0.05) {
		t.Errorf("mean survival %+v", r.Value)
	}
}
