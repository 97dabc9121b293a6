package capture

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// significance is the customary level of a test.
	significance = 0.05
	// With under fewestRecaptures an estimate is biased and its limits are rough (Seber 1982).
	fewestRecaptures = 7
	// An estimate whose coefficient of variation is over roughestCV gives only an order of magnitude.
	roughestCV = 0.5
	// A model with notableWeight has a say in the result.
	notableWeight = 0.1
)

// checkResult adds the warnings that an analyst would want before quoting the estimate.
func (s *sample) checkResult(r *Result) {
	if math.IsNaN(r.Estimate) {
		s.explainNoEstimate(r.Models)
		return
	}
	for _, m := range r.Models {
		if m.Status != Fitted && m.Weight > notableWeight {
			s.warn("%s has %.0f%% of the weight but is left out of the estimate: %s", m.Name, 100*m.Weight, m.Note)
		}
		if m.Agreeing == 1 && m.Share > notableWeight {
			s.warn("only one of %d starts reached the optimum of %s; check that another seed finds nothing better", m.Starts, m.Name)
		}
	}
	if r.Recaptures < fewestRecaptures {
		s.warn("only %d recaptures: with under %d, the estimate may be biased and its limits are rough", r.Recaptures, fewestRecaptures)
	}
	if r.SE > roughestCV*r.Estimate {
		s.warn("the standard error is %.0f%% of the estimate, which gives little more than an order of magnitude", 100*r.SE/r.Estimate)
	}
	for _, g := range r.Groups {
		if s.method.hasAbundance() && g.Estimate < float64(g.Fish)+noneMissed {
			s.warn("the estimate for %s is just the %d fish seen, which lies on a boundary; its error is rough", g.Name, g.Fish)
		}
	}
	if r.Escapement != nil && math.IsNaN(r.Gross) {
		s.warn("gross escapement and residence time are unknown: survival over some interval is 0, or cannot be told from the data")
	}
	s.checkAssumptions()
}

// checkHeaviest warns where a fish at the end of a curve has so small a chance of capture that it carries the estimate.
func (s *sample) checkHeaviest(fits []*fitted) {
	// One fish may stand for mostOnOne of the run, or for timesEven its even share if there are few.
	const mostOnOne, timesEven = 0.05, 10
	for _, f := range fits {
		if f.Share > notableWeight && f.heaviest > max(mostOnOne, timesEven/s.seen(len(s.Groups))) {
			s.warn("in %s one fish stands for %.0f%% of the estimate, since its covariate gives it next to no chance of capture; check it, or leave out the sizes that were never marked", f.Name, 100*f.heaviest)
		}
	}
}

func (s *sample) explainNoEstimate(models []Model) {
	if len(models) > 1 && slices.ContainsFunc(models, func(m Model) bool { return m.Status == Fitted }) {
		s.warn("no estimate: a sample of %.0f is too small to rank these models by AICc; name one model", s.size)
		return
	}
	s.warn("no estimate: in %s, %s", models[0].Name, models[0].Note)
}

// checkAssumptions runs the family's test. Data too thin for one get no warning from it.
func (s *sample) checkAssumptions() {
	if s.method.closed() {
		if closure, err := Closure(s.Data); err == nil && closure.P < significance {
			s.warn("the population does not look closed (chi-square %.1f, df %d, P %.2g), so this estimate may be biased; consider popan", closure.ChiSquare, closure.DF, closure.P)
		}
		return
	}
	if release, err := Release(s.Data); err == nil && release.P < significance && s.cHat == 1 {
		s.warn("the histories fit poorly (RELEASE tests 2 and 3: P %.2g), so the errors may be too small; consider a c-hat of %.2f", release.P, release.CHat)
	}
}

// checkSteadyCapture tests a leading POPAN model that holds p constant against the marked fish alone.
// Where effort varied, such a model reads a poor catch as few fish, and nothing else would show it.
func (s *sample) checkSteadyCapture(ctx context.Context, fits []*fitted) {
	best := slices.MaxFunc(fits, func(a, b *fitted) int { return cmp.Compare(a.Share, b.Share) })
	p := best.model.term(capture)
	if best.Share == 0 || p.classCount() > 1 {
		return
	}
	phi, varying := "phi("+best.model.term(survival).text+") ", "p(t)"
	if p.byGroup {
		varying = "p(g+t)"
	}
	marked, err := CJS(ctx, s.Data, Options{Models: []string{phi + "p(" + p.text + ")", phi + varying}, CHat: s.cHat, Seed: s.seed})
	if err == nil && len(marked.Tests) > 0 && marked.Tests[0].P < significance {
		s.warn("%s takes capture to be the same on each occasion, but the marked fish say that it varied (P %.2g), so the estimate may be biased; compare a model with p(tied)", best.Name, marked.Tests[0].P)
	}
}
