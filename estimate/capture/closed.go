package capture

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// catchability holds p and c of a closed model, which are the same design where the model says p=c.
type catchability struct {
	first, again *design
}

func (l *likelihood) addCatchability(m model, d Data, tallies []*tally) catchability {
	occasions := d.Occasions()
	guess := 0.5 / float64(occasions)
	p := m.term(capture)
	first := l.addDesign(p, d.Groups, tallies, 1, guess)
	l.reportSlopes(p, d, 1)
	c := m.term(recapture)
	if c == nil {
		return catchability{first, first}
	}
	if p.freeAt(occasions - 1) {
		l.confounded = "N is not identifiable: with c apart from p, nothing bears on the last p, and N always comes out as the number seen; use p(t)=c or p(.) c(.)"
	}
	again := l.addDesign(c, d.Groups, tallies, 2, guess)
	l.reportSlopes(c, d, 2)
	return catchability{first, again}
}

func (c catchability) set(x []float64) {
	if c.first.set(x); c.again != c.first {
		c.again.set(x)
	}
}

func (c catchability) chain(gradient []float64) {
	if c.first.chain(gradient); c.again != c.first {
		c.again.chain(gradient)
	}
}

// histories returns the log-probability of the histories in t, the i-th tally.
// A lost fish counts for nothing after its loss.
func (c catchability) histories(i int, t *tally) (logLikelihood float64) {
	p, again := c.first.of(i), c.again.of(i)
	again = again[len(again)-(len(p)-1):]
	uncaught := t.marked()
	for j := range p {
		uncaught -= t.first[j]
		logLikelihood += p[j].trials(t.first[j], uncaught)
		if j > 0 {
			logLikelihood += again[j-1].trials(t.recaptured[j], t.atLarge[j]-t.recaptured[j])
		}
	}
	return logLikelihood
}

// logMiss returns ln q, where q is the chance that a fish of the i-th tally is never caught.
func (c catchability) logMiss(i int) (sum float64) {
	for _, p := range c.first.of(i) {
		sum += p.logQ()
	}
	return sum
}

// scoreMiss adds the derivatives of weight·ln q to the scores.
func (c catchability) scoreMiss(i int, weight float64) {
	p := c.first.of(i)
	for j := range p {
		p[j].score -= weight / p[j].q
	}
}

// closedSampleSize counts each fish at each occasion up to its loss.
func closedSampleSize(t *tally) float64 {
	occasions := len(t.first)
	size := t.marked() * float64(occasions)
	for j, lost := range t.lost {
		size -= lost * float64(occasions-1-j)
	}
	return size
}

// closedCandidates are M0, Mt and Mb, with and without groups. On two occasions Mb is left out: it fits any data
// as well as Mt does, by reading a smaller second sample as depletion.
func closedCandidates(d Data) []string {
	models := []string{"p(.)=c", "p(t)=c", "p(.) c(.)"}
	if len(d.Groups) > 1 {
		models = slices.Concat(models, []string{"p(g)=c", "p(g*t)=c", "p(g) c(g)"})
	}
	if d.Occasions() == 2 {
		return slices.DeleteFunc(models, func(m string) bool { return !strings.HasSuffix(m, "=c") })
	}
	return models
}

// setAsideTwins keeps out of the average each model with its own c that fits just as one without does, with as many
// parameters, and gives another estimate. AICc would share the weight between them whatever the truth.
func (s *sample) setAsideTwins(fits []*fitted) {
	const sameFit, anotherEstimate = 1e-3, 0.01
	for _, f := range fits {
		twin := slices.IndexFunc(fits, func(other *fitted) bool {
			return other.Status == Fitted && other.model.term(recapture) == nil && other.Count == f.Count &&
				(s.Occasions() == 2 || math.Abs(other.LogLikelihood-f.LogLikelihood) < sameFit) && math.Abs(f.Estimate/other.Estimate-1) > anotherEstimate
		})
		if f.Status == Fitted && f.model.term(recapture) != nil && twin >= 0 {
			f.Status, f.Note = NotIdentifiable, fmt.Sprintf("%d occasions cannot tell it from %s, which gives another estimate", s.Occasions(), fits[twin].Name)
		}
	}
}
