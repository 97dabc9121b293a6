package capture

import (
	"context"
	"math"
)

// Otis estimates the size of a closed population by the full likelihood of Otis, Burnham, White and
// Anderson (1978, Wildlife Monographs 62). For each group, with M fish seen and f0 never caught,
//
//	ln L = ln[N!/f0!] + f0 ln q + Σ ln Pr(history),  N = M + f0,  q = Π(1 − p_j)
//
// It assumes that no fish enters, dies or leaves, other than those lost on capture; that no mark is
// lost or overlooked; and that the fish of a group are equally easy to catch. Tracks count only by
// their captures.
//
// The default models are p(.)=c, p(t)=c and p(.) c(.), each also by group. On two occasions the last is left out.
func Otis(ctx context.Context, data Data, options Options) (*Result, error) {
	return estimate(ctx, data, options, otis())
}

func otis() *estimator {
	return &estimator{
		name: "closed", example: "p(t)=c", parameters: []string{capture, recapture}, fewestOccasions: 2,
		candidates: closedCandidates, sampleSize: closedSampleSize, build: otisLikelihood, saturated: otisSaturated,
	}
}

func otisLikelihood(m model, s *sample) *likelihood {
	l := &likelihood{}
	c := l.addCatchability(m, s.Data, s.tallies)
	l.addUnseen(s.tallies)
	l.evaluate = func(x, gradient []float64) (value float64) {
		c.set(x)
		for g, t := range s.tallies {
			value += c.histories(g, t) + l.unseenTerm(g, t.marked(), c.logMiss(g), x, gradient)
			c.scoreMiss(g, l.unseenAt(g, x))
		}
		c.chain(gradient)
		return value
	}
	l.derive = func(x, out []float64) {
		clear(out)
		for g, t := range s.tallies {
			out[g] = t.marked() + l.unseenAt(g, x)
			out[len(s.tallies)] += out[g]
		}
	}
	return l
}

// otisSaturated is the log-likelihood from which Program MARK measures deviance: each history has
// its observed share of the group's released fish, or of its lost ones.
func otisSaturated(s *sample) (logLikelihood float64) {
	type kind struct {
		group      int
		lost       bool
		encounters string
	}
	var order []kind
	counts := make(map[kind]float64)
	for _, h := range s.Histories {
		k := kind{h.Group, h.Lost, h.Encounters}
		if counts[k] == 0 {
			order = append(order, k)
		}
		counts[k] += float64(h.Count)
		counts[kind{group: h.Group, lost: h.Lost}] += float64(h.Count)
	}
	for _, k := range order {
		logLikelihood += counts[k] * math.Log(counts[k]/counts[kind{group: k.group, lost: k.lost}])
	}
	return logLikelihood + sumOver(s.tallies, func(t *tally) float64 { return logFactorial(t.marked()) })
}
