package capture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// POPAN estimates the net escapement N of an open population: the fish that were present on at least
// one occasion (Schwarz and Arnason 1996, Biometrics 52:860). A share b_0 is present at the first
// occasion, and b_j enters in interval j and lives to its end. With u_j first captures,
//
//	ψ_1 = b_0,  ψ_{j+1} = ψ_j (1 − p_j) φ_j + b_j,  a_j = ψ_j p_j
//	ln L = ln[N!/(f0! Π u_j!)] + Σ u_j ln a_j + f0 ln(1 − Σ a_j) + the log-likelihood of CJS
//
// Tracked fish inform p and φ, and are added to N as a known number. The result also has the gross
// escapement, the timing of entry and the residence time: see [Group] and [Timing].
//
// It assumes what [CJS] does, and that unmarked fish are caught and survive as marked ones do.
// Fish that came and went before the first occasion, or came after the last, are not counted.
//
// The default models cross p(.) and p(g) with ., t, g and g*t for phi and for b. They leave out p(t),
// with which N is not identifiable; where there are tracks to measure it, they add p(tied).
func POPAN(ctx context.Context, data Data, options Options) (*Result, error) {
	return estimate(ctx, data, options, popan())
}

func popan() *estimator {
	return &estimator{
		name: "popan", example: "p(g) phi(.) b(g*t)", parameters: []string{capture, survival, entry}, fewestOccasions: 3,
		candidates: popanCandidates, build: popanLikelihood,
		sampleSize: func(t *tally) float64 { return releases(t, len(t.first)) },
	}
}

func popanCandidates(d Data) []string {
	captures := []string{"p(.)"}
	if len(d.Groups) > 1 {
		captures = append(captures, "p(g)")
	}
	if len(d.Tracks) > 0 {
		captures = append(captures, "p(tied)")
	}
	return cross(cross(captures, variations(survival, d)), variations(entry, d))
}

func popanLikelihood(m model, s *sample) *likelihood {
	l := &likelihood{}
	o := l.addOpen(m, s)
	entries := l.addEntries(m.term(entry), s)
	l.addUnseen(s.tallies)
	l.confounded = popanConfounded(m, o, s)

	var constant float64
	for _, t := range s.tallies {
		for _, first := range t.first {
			constant -= logFactorial(first)
		}
	}
	psi := make([]float64, s.Occasions())
	l.evaluate = func(x, gradient []float64) float64 {
		value := constant
		o.set(x)
		for g, t := range s.tallies {
			p, phi, b := o.capture.of(g), o.phiOf(g), entries[g]
			b.set(x)
			never := uncaught(psi, p, phi, b.share)
			value += o.recaptures(g, t) + p[0].trials(t.tracked.caught[0], t.tracked.missed[0])
			value += l.unseenTerm(g, t.marked(), never.logQ(), x, gradient)
			value += firstCaptures(t.first, psi, p, phi, b.score, l.unseenAt(g, x)/never.q)
			value += b.chain(x, gradient, t.marked()+1)
		}
		o.chain(gradient)
		return value
	}
	l.derive = func(x, out []float64) {
		o.set(x)
		runs := make([]run, len(s.tallies))
		for g, t := range s.tallies {
			entries[g].set(x)
			runs[g] = newRun(t, t.marked()+l.unseenAt(g, x), entries[g].share, o.phiOf(g), s)
		}
		writeRuns(out, runs)
	}
	return l
}

// uncaught fills in ψ, the chance of being present and not yet caught, and returns that of ever being caught.
func uncaught(psi []float64, p, phi []cell, b []float64) (ever cell) {
	psi[0] = b[0]
	for j := range phi {
		psi[j+1] = psi[j]*p[j].q*phi[j].p + b[j+1]
		ever.p += psi[j] * p[j].p
		ever.q += psi[j] * p[j].q * phi[j].q
	}
	last := len(phi)
	ever.p += psi[last] * p[last].p
	ever.q += psi[last] * p[last].q
	return ever
}

// firstCaptures returns Σ u_j ln a_j. Going back through the recursion for ψ, it scores that and
// f0 ln(1 − Σ a_j), whose derivative by each a_j is −perUnseen.
func firstCaptures(first, psi []float64, p, phi []cell, byShare []float64, perUnseen float64) (value float64) {
	var byPsi float64
	for j := len(first) - 1; j >= 0; j-- {
		if j < len(phi) {
			p[j].score -= byPsi * psi[j] * phi[j].p
			phi[j].score += byPsi * psi[j] * p[j].q
			byPsi *= p[j].q * phi[j].p
		}
		byA := -perUnseen
		if first[j] > 0 {
			value += first[j] * math.Log(psi[j]*p[j].p)
			byA += first[j] / (psi[j] * p[j].p)
		}
		p[j].score += byA * psi[j]
		byPsi += byA * p[j].p
		byShare[j] = byPsi
	}
	return value
}

// popanConfounded finds the ridges that the curvature cannot: the factorials in the likelihood tilt
// a ridge slightly, so a climb ends on its edge, at the least N, and that looks like an optimum.
func popanConfounded(m model, o *open, s *sample) string {
	p, b := m.term(capture), m.term(entry)
	if p.freeAt(0) && b.freeAt(0) && untrackedAt(0, p, s.tallies) {
		return "N is not identifiable: the first p and the number first present are known only as a product; use p(tied), p(g) or p(.)"
	}
	if o.lastConfounded(m, s.tallies) && b.freeAt(len(b.classes)-1) {
		return "N is not identifiable: the last p and the number last present are known only as a product; use p(tied), p(g) or p(.)"
	}
	if g := slices.IndexFunc(s.tallies, func(t *tally) bool { return t.recaptures() == 0 }); g >= 0 && p.byGroup {
		return "N is not identifiable: no fish of group " + s.Groups[g] + " was recaptured, so nothing measures its own p"
	}
	return ""
}

// entries turns x into one group's shares b_0, b_1, …. The parameters are the shares of the fish
// first present and of each class of intervals, which its intervals divide equally.
type entries struct {
	place int
	// class and size give, for each occasion, its place among the parameters and how many share that.
	class []int
	size  []float64
	// score is the derivative of the log-likelihood by share.
	share, score           []float64
	classShare, classScore []float64
}

func (l *likelihood) addEntries(t *term, s *sample) []*entries {
	all := make([]*entries, len(s.tallies))
	for g := range all {
		if g > 0 && !t.byGroup {
			all[g] = all[0]
			continue
		}
		e := &entries{
			place: len(l.start), class: []int{0}, size: []float64{1},
			share: make([]float64, s.Occasions()), score: make([]float64, s.Occasions()),
			classShare: make([]float64, t.classCount()+1), classScore: make([]float64, t.classCount()+1),
		}
		for _, class := range t.classes {
			e.class, e.size = append(e.class, class+1), append(e.size, float64(len(t.timesIn(class))))
		}
		guess := make([]float64, len(e.classShare))
		for j, class := range e.class {
			guess[class] += 1 + sumOver(s.tallies, func(fish *tally) float64 { return fish.first[j] })
		}
		for _, count := range guess {
			l.add(math.Sqrt(count / floats.Sum(guess)))
		}
		l.spare++
		for class := range t.classCount() {
			j := t.timesIn(class)[0] + 1
			l.report(t, s.Groups[g], class, 1, func(x []float64) float64 { e.set(x); return e.share[j] })
		}
		all[g] = e
	}
	return all
}

func (e *entries) of(x []float64) []float64 { return x[e.place : e.place+len(e.classShare)] }

func (e *entries) set(x []float64) {
	fit.Shares(e.classShare, e.of(x))
	for j, class := range e.class {
		e.share[j] = e.classShare[class] / e.size[j]
	}
}

// chain adds the scores to the gradient, and returns the term of [fit.SharesGradient].
func (e *entries) chain(x, gradient []float64, fish float64) float64 {
	clear(e.classScore)
	for j, class := range e.class {
		e.classScore[class] += e.score[j] / e.size[j]
	}
	return fit.SharesGradient(e.of(gradient), e.of(x), e.classScore, fish)
}
