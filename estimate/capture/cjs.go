package capture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// CJS estimates apparent survival from the recaptures of marked fish, by the model of Cormack (1964),
// Jolly (1965) and Seber (1965). With m recaptures, z fish missed but caught later, and R released
// of which r were caught again,
//
//	ln L = Σ [(m_{j+1} + z_{j+1}) ln φ_j + (R_j − r_j) ln χ_j + m_j ln p_j + z_j ln(1 − p_j)]
//	χ_k = 1,  χ_j = 1 − φ_j + φ_j (1 − p_{j+1}) χ_{j+1}
//
// where φ_j is survival for a unit of time raised to the length of the interval. A track adds a
// binomial term for each capture and survival that it decides.
//
// It assumes that the marked fish of a group share p and φ, that no mark is lost or overlooked, that
// occasions are short beside the intervals, and that a fish which leaves stays away.
//
// The estimate is not an abundance but survival for a unit of time: its mean over the intervals by
// their lengths, and over the groups by their fish. The default models cross ., t, g and g*t.
func CJS(ctx context.Context, data Data, options Options) (*Result, error) {
	return estimate(ctx, data, options, cjs())
}

func cjs() *estimator {
	return &estimator{
		name: "cjs", example: "phi(t) p(.)", parameters: []string{survival, capture}, fewestOccasions: 2, build: cjsLikelihood,
		candidates: func(d Data) []string { return cross(variations(survival, d), variations(capture, d)) },
		sampleSize: func(t *tally) float64 { return releases(t, len(t.first)-1) },
	}
}

// releases counts the fish released, or tracked, at the first so many occasions.
func releases(t *tally, occasions int) (count float64) {
	for j := range occasions {
		count += t.released(j) + t.tracked.present(j)
	}
	return count
}

func cjsLikelihood(m model, s *sample) *likelihood {
	l := &likelihood{}
	o := l.addOpen(m, s)
	l.evaluate = func(x, gradient []float64) (value float64) {
		o.set(x)
		for g, t := range s.tallies {
			value += o.recaptures(g, t)
		}
		o.chain(gradient)
		return value
	}
	if o.lastConfounded(m, s.tallies) {
		l.confounded = "survival is not identifiable: the last phi and the last p are known only as a product; use p(tied), or hold one of them constant"
	}
	fish, duration := sumOver(s.tallies, (*tally).seen), floats.Sum(s.Intervals)
	l.derive = func(x, out []float64) {
		o.survival.set(x)
		clear(out)
		for g, t := range s.tallies {
			for j, phi := range o.survival.of(g) {
				out[g] += o.perUnit(phi.p) * s.Intervals[j] / duration
			}
			out[len(s.tallies)] += out[g] * t.seen() / fish
		}
	}
	return l
}

// open holds the parameters that CJS and POPAN share.
type open struct {
	capture, survival *design
	// survival is over a time of unit, and phi is over each interval.
	unit      float64
	intervals []float64
	phi       []cell
	chi       []float64
}

func (l *likelihood) addOpen(m model, s *sample) *open {
	const captureGuess, survivalGuess = 0.3, 0.7
	p, phi := m.term(capture), m.term(survival)
	// With the shortest interval as the unit, the fit is the same in hours as in weeks, and no power
	// is under 1, which would be infinitely steep at 0. Parallel effects must add on the user's scale.
	o := &open{unit: slices.Min(s.Intervals), intervals: s.Intervals, chi: make([]float64, s.Occasions())}
	if phi.parallel {
		o.unit = 1
	}
	o.capture = l.addDesign(p, s.Groups, s.tallies, s.Occasions()-len(p.classes)+1, captureGuess)
	first := len(l.reported)
	meanInterval := floats.Sum(s.Intervals) / float64(len(s.Intervals))
	o.survival = l.addDesign(phi, s.Groups, s.tallies, 1, math.Pow(survivalGuess, o.unit/meanInterval))
	for i := first; i < len(l.reported); i++ {
		overUnit := l.reported[i].value
		l.reported[i].value = func(x []float64) float64 { return o.perUnit(overUnit(x)) }
	}
	o.phi = make([]cell, len(o.survival.cells))
	return o
}

// perUnit turns survival over o.unit into that for a time of 1. A root is infinitely steep at 0,
// which would give an estimate on that boundary an absurd error.
func (o *open) perUnit(survival float64) float64 {
	if survival < leastSurvival {
		return 0
	}
	return math.Pow(survival, 1/o.unit)
}

func (o *open) set(x []float64) {
	o.capture.set(x)
	o.survival.set(x)
	for i, s := range o.survival.cells {
		o.phi[i] = cell{p: s.p, q: s.q, slope: 1}
		if power := o.intervals[i%len(o.intervals)] / o.unit; power != 1 {
			logPhi := power * (&cell{p: s.q, q: s.p}).logQ()
			o.phi[i] = cell{p: math.Exp(logPhi), q: -math.Expm1(logPhi), slope: power * math.Pow(s.p, power-1)}
		}
	}
}

func (o *open) chain(gradient []float64) {
	for i, phi := range o.phi {
		o.survival.cells[i].score = phi.score * phi.slope
	}
	o.capture.chain(gradient)
	o.survival.chain(gradient)
}

// phiOf returns group g's survival over each interval.
func (o *open) phiOf(g int) []cell { return o.phi[g*len(o.intervals) : (g+1)*len(o.intervals)] }

// recaptures returns the CJS log-likelihood of group g, and adds its derivatives to the scores.
func (o *open) recaptures(g int, t *tally) (value float64) {
	phi, p := o.phiOf(g), o.capture.of(g)
	next := p[len(p)-len(phi):] // next[j] is at the occasion that ends interval j
	o.chi[len(phi)] = 1
	for j := len(phi) - 1; j >= 0; j-- {
		o.chi[j] = phi[j].q + phi[j].p*next[j].q*o.chi[j+1]
	}
	var byChi float64
	for j := range phi {
		caught, missed := t.recaptured[j+1], t.skipped[j+1]
		value += phi[j].trials(caught+missed+t.tracked.survived[j], t.tracked.gone[j])
		value += next[j].trials(caught+t.tracked.caught[j+1], missed+t.tracked.missed[j+1])
		if vanished := t.released(j) - t.returned[j]; vanished > 0 {
			value += vanished * math.Log(o.chi[j])
			byChi += vanished / o.chi[j]
		}
		phi[j].score += byChi * (next[j].q*o.chi[j+1] - 1)
		next[j].score -= byChi * phi[j].p * o.chi[j+1]
		byChi *= phi[j].p * next[j].q
	}
	return value
}

// lastConfounded reports whether the last survival and the last capture appear only as a product.
func (o *open) lastConfounded(m model, tallies []*tally) bool {
	p, phi := m.term(capture), m.term(survival)
	if p.parallel || phi.parallel { // the earlier occasions fix the gap between groups, which can part the two
		return false
	}
	return p.freeAt(len(p.classes)-1) && phi.freeAt(len(phi.classes)-1) && untrackedAt(len(o.intervals), p, tallies)
}

// untrackedAt reports whether some value of p at occasion j has no tracked fish to measure it.
func untrackedAt(j int, p *term, tallies []*tally) bool {
	present := func(t *tally) float64 { return t.tracked.present(j) }
	if p.byGroup && !p.parallel {
		return slices.ContainsFunc(tallies, func(t *tally) bool { return present(t) == 0 })
	}
	return sumOver(tallies, present) == 0
}

// variations lists the usual terms for a parameter.
func variations(parameter string, d Data) []string {
	if len(d.Groups) == 1 {
		return []string{parameter + "(.)", parameter + "(t)"}
	}
	return []string{parameter + "(.)", parameter + "(t)", parameter + "(g)", parameter + "(g*t)"}
}

// cross joins each term of the first list to each of the second.
func cross(first, second []string) (models []string) {
	for _, a := range first {
		for _, b := range second {
			models = append(models, a+" "+b)
		}
	}
	return models
}
