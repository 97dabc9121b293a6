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
// Two extensions serve telemetry. Tracked fish inform p and φ, and are added to N as a known number.
// Where only a share ρ_j of the new fish was marked or kept, ρ_j p_j takes the place of p_j above, and
// the rest are a Poisson count with mean N ψ_j p_j (1 − ρ_j).
//
// The result also has the gross escapement, residence time and timing: see [Escapement] and [Timing].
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
	models := cross(cross(captures, variations(survival, d)), variations(entry, d))
	if len(d.Tracks) > 0 {
		// With even entry, a free p would take up the shape of the run.
		models = append(models, cross(cross([]string{"p(tied)"}, variations(survival, d)), []string{"b(t)", "b(g*t)"})...)
	}
	return models
}

func popanLikelihood(m model, s *sample) *likelihood {
	l := &likelihood{}
	o := l.addOpen(m, s)
	entries := l.addEntries(m.term(entry), s)
	l.addUnseen(s.tallies)
	l.confounded = popanConfounded(m, o, s)

	var constant float64
	for _, t := range s.tallies {
		for j := range t.first {
			constant -= logFactorial(t.first[j]) + logFactorial(t.unmarked[j])
		}
	}
	first := firstCaptures{make([]float64, s.Occasions()), make([]cell, s.Occasions())}
	l.evaluate = func(x, gradient []float64) float64 {
		value := constant
		o.set(x)
		for g, t := range s.tallies {
			p, phi, b := o.capture.of(g), o.phiOf(g), entries[g]
			b.set(x)
			value += o.recaptures(g, t) + p[0].trials(t.tracked.caught[0], t.tracked.missed[0])
			value += first.logLikelihood(l, g, t, p, phi, b, x, gradient)
			value += b.chain(x, gradient, t.seen())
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

// firstCaptures is the part of the likelihood that concerns fish with no mark.
type firstCaptures struct {
	// psi is the chance of being present with no mark, and marking that of then being caught and marked.
	psi     []float64
	marking []cell
}

// logLikelihood returns that of group g, whose shares are b, and adds its derivatives to the scores.
func (f *firstCaptures) logLikelihood(l *likelihood, g int, t *tally, p, phi []cell, b *entries, x, gradient []float64) float64 {
	ever := f.forward(t, p, phi, b.share)
	value := l.unseenTerm(g, t.marked(), ever.logQ(), x, gradient)
	unseen, slope := fit.Count(x[l.unseen[g]])
	total := t.marked() + unseen
	var byPsi float64
	for j := len(p) - 1; j >= 0; j-- {
		psi, marking := f.psi[j], f.marking[j]
		if j < len(phi) {
			marking.score -= byPsi * psi * phi[j].p
			phi[j].score += byPsi * psi * marking.q
			byPsi *= marking.q * phi[j].p
		}
		byA := -unseen / ever.q
		if t.first[j] > 0 {
			value += t.first[j] * math.Log(psi*marking.p)
			byA += t.first[j] / (psi * marking.p)
		}
		p[j].score += (marking.score + byA*psi) * marking.slope
		byPsi += byA * marking.p
		if count := t.unmarked[j]; count > 0 {
			expected := total * psi * p[j].p * (1 - marking.slope)
			value += count*math.Log(expected) - expected
			p[j].score += (count - expected) / p[j].p
			byPsi += (count - expected) / psi
			gradient[l.unseen[g]] += (count - expected) / total * slope
		}
		b.score[j] = byPsi
	}
	return value
}

// forward fills in psi and marking, and returns the chance of ever being marked.
func (f *firstCaptures) forward(t *tally, p, phi []cell, shares []float64) (ever cell) {
	var staying float64
	for j, share := range shares {
		kept := 1.0
		if t.unmarked[j] > 0 {
			kept = t.first[j] / (t.first[j] + t.unmarked[j])
		}
		f.psi[j] = staying + share
		f.marking[j] = cell{p: kept * p[j].p, q: p[j].q + (1-kept)*p[j].p, slope: kept}
		ever.p += f.psi[j] * f.marking[j].p
		missed := f.psi[j] * f.marking[j].q
		if j < len(phi) {
			staying, missed = missed*phi[j].p, missed*phi[j].q
		}
		ever.q += missed
	}
	return ever
}

// popanConfounded finds the ridges that the curvature cannot: the factorials in the likelihood tilt
// a ridge slightly, so a search ends on its edge, at the least N, and that looks like an optimum.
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
			guess[class] += 1 + sumOver(s.tallies, func(fish *tally) float64 { return fish.first[j] + fish.unmarked[j] })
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
