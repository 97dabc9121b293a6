package capture

import (
	"math"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// likelihood is one model of one data set, ready for the fitting engine.
type likelihood struct {
	// evaluate adds to the gradient, which arrives cleared.
	evaluate fit.Func
	start    []float64
	// spare counts the entries of start that are not free parameters.
	spare int
	// derive writes the estimator's quantities for each group and then for the total.
	derive func(x, out []float64)
	// chance, if set, returns the variance of each abundance that would remain were x known.
	chance func(x []float64) []float64
	// unseen has the place in x of each group's count of fish never caught, if that is a parameter.
	unseen []int
	// heaviest, if set, returns the most fish that any one fish seen stands for.
	heaviest func(x []float64) float64
	// reported lists the parameters on the scale that a reader knows.
	reported []reported
	// confounded says why the form of the model leaves the estimate unidentified, if it does.
	confounded string
}

type reported struct {
	Parameter
	value func(x []float64) float64
	// slope marks a coefficient on the logit scale; the others are probabilities.
	slope bool
}

func (l *likelihood) logLikelihood(x, gradient []float64) float64 {
	clear(gradient)
	return l.evaluate(x, gradient)
}

// add appends a parameter and returns its place in x.
func (l *likelihood) add(start float64) int {
	l.start = append(l.start, start)
	return len(l.start) - 1
}

// effect is one parameter's part in a linear predictor.
type effect struct {
	index  int
	weight float64
}

// design turns x into one probability for each tally at each time, and carries derivatives back.
type design struct {
	times int
	// logit is set where effects add. Elsewhere the link is one that can reach 0 and 1.
	logit   bool
	effects [][]effect
	cells   []cell
}

// cell is a probability p, with q = 1 − p kept apart for its precision near 0.
type cell struct {
	p, q float64
	// slope is the derivative of p by its linear predictor, and score that of the log-likelihood by p.
	slope, score float64
}

// addDesign adds the parameters of a term, starting them at the probability guess.
// Its first time is the occasion numbered firstOccasion.
func (l *likelihood) addDesign(t *term, groups []string, tallies []*tally, firstOccasion int, guess float64) *design {
	d := &design{times: len(t.classes), logit: t.parallel || len(t.slopes) > 0}
	start := fit.FromProbability(guess)
	if d.logit {
		start = math.Log(guess / (1 - guess))
	}
	// baseline has the effects for each group and class, at the mean of the covariates.
	baseline := make([][][]effect, len(groups))
	for g := range groups {
		if g > 0 && !t.byGroup {
			baseline[g] = baseline[0]
			continue
		}
		var offset effect
		if g > 0 && t.parallel {
			offset = effect{l.add(0), 1}
		}
		for class := range t.classCount() {
			var effects []effect
			if g > 0 && t.parallel {
				effects = []effect{baseline[0][class][0], offset}
			} else {
				effects = []effect{{l.add(start), 1}}
			}
			baseline[g] = append(baseline[g], effects)
			l.report(t, groups[g], class, firstOccasion, func(x []float64) float64 { return d.link(effects, x).p })
		}
	}
	firsts := make([]int, len(t.slopes))
	for i, s := range t.slopes {
		firsts[i] = len(l.start)
		for range s.count(t, len(groups)) {
			l.add(0)
		}
	}
	for _, fish := range tallies {
		for _, class := range t.classes {
			effects := append([]effect(nil), baseline[fish.group][class]...)
			for i, s := range t.slopes {
				effects = append(effects, effect{firsts[i] + s.place(t, fish.group, class), math.Pow(fish.covariates[s.covariate], s.power())})
			}
			d.effects = append(d.effects, effects)
		}
	}
	d.cells = make([]cell, len(d.effects))
	return d
}

func (l *likelihood) report(t *term, group string, class, firstOccasion int, value func([]float64) float64) {
	parameter := Parameter{Name: t.parameter}
	if t.byGroup {
		parameter.Group = group
	}
	if t.classCount() > 1 {
		parameter.Occasions = t.occasionsIn(class, firstOccasion)
	}
	l.reported = append(l.reported, reported{Parameter: parameter, value: value})
}

func (d *design) link(effects []effect, x []float64) cell {
	var predictor float64
	for _, e := range effects {
		predictor += e.weight * x[e.index]
	}
	if d.logit {
		odds := math.Exp(predictor)
		p, q := odds/(1+odds), 1/(1+odds)
		return cell{p: p, q: q, slope: p * q}
	}
	p, slope := fit.Probability(predictor)
	if p > 0.5 {
		return cell{p: p, q: slope * slope / (4 * p), slope: slope}
	}
	return cell{p: p, q: 1 - p, slope: slope}
}

// set computes the cells at x and clears their scores.
func (d *design) set(x []float64) {
	for i, effects := range d.effects {
		d.cells[i] = d.link(effects, x)
	}
}

// of returns the cells of the i-th tally.
func (d *design) of(i int) []cell { return d.cells[i*d.times : (i+1)*d.times] }

// chain adds the cells' scores to the gradient.
func (d *design) chain(gradient []float64) {
	for i, effects := range d.effects {
		for _, e := range effects {
			gradient[e.index] += e.weight * d.cells[i].slope * d.cells[i].score
		}
	}
}

// trials returns hits·ln p + misses·ln q, where 0·ln 0 is 0, and adds its derivative to the score.
func (c *cell) trials(hits, misses float64) (logLikelihood float64) {
	if hits != 0 {
		logLikelihood += hits * math.Log(c.p)
		c.score += hits / c.p
	}
	if misses != 0 {
		logLikelihood += misses * c.logQ()
		c.score -= misses / c.q
	}
	return logLikelihood
}

func (c *cell) logQ() float64 {
	if c.p < 0.5 {
		return math.Log1p(-c.p)
	}
	return math.Log(c.q)
}
