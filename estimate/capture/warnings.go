package capture

import (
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
