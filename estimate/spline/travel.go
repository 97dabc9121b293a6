package spline

import "math"

// travel is one chain's state of the times that marks take to reach the trap.
type travel struct {
	// hazards has a row for each release, and a column for each lag but the last.
	hazards [][]hazard
	// theta is the share of each release that passes at each lag.
	theta [][]float64
	// mean is μ for each lag, and precision is τt.
	mean      []float64
	precision float64
	// onward is scratch: the chance that a mark which has not passed before each lag is caught.
	onward []float64
}

// hazard is the chance that a mark which has not yet passed does so at one lag.
type hazard struct {
	logit, chance float64
	// term is the log-likelihood of the recaptures that passed at this lag, and of those that passed later.
	term float64
	walk walk
}

// newTravel starts every release at the pooled hazards.
func newTravel(m *model) travel {
	t := travel{theta: zeros(len(m.releases), m.lags), mean: make([]float64, m.lags-1), precision: 1, onward: make([]float64, m.lags)}
	for lag := range t.mean {
		caught, later := 0.5, 0.5
		for _, r := range m.releases {
			caught, later = caught+r.caught[lag], later+r.later[lag]
		}
		t.mean[lag] = math.Log(caught / later)
	}
	for i, r := range m.releases {
		row := make([]hazard, m.lags-1)
		for lag := range row {
			row[lag] = r.hazard(lag, t.mean[lag])
		}
		t.hazards = append(t.hazards, row)
		t.setTheta(i)
	}
	return t
}

func (r *release) hazard(lag int, logit float64) hazard {
	h := hazard{logit: logit, chance: logistic(logit)}
	if waiting := r.caught[lag] + r.later[lag]; waiting > 0 {
		h.term = waiting*math.Log(h.chance) - r.later[lag]*logit // log(1−h) = log h − logit h
	}
	return h
}

func (t *travel) setTheta(i int) {
	waiting := 1.0
	for lag, h := range t.hazards[i] {
		t.theta[i][lag] = waiting * h.chance
		waiting *= 1 - h.chance
	}
	t.theta[i][len(t.mean)] = waiting
}

// sweepTravel walks every r, and then samples μ and τt.
func (c *chain) sweepTravel() {
	for i := range c.releases {
		c.walkHazards(i)
	}
	t := &c.travel
	var squares float64
	for lag := range t.mean {
		var sum float64
		for _, row := range t.hazards {
			sum += row[lag].logit
		}
		precision := t.precision*float64(len(t.hazards)) + 1/square(travelMeanSD)
		t.mean[lag] = t.precision*sum/precision + c.random.NormFloat64()/math.Sqrt(precision)
		for _, row := range t.hazards {
			squares += square(row[lag].logit - t.mean[lag])
		}
	}
	t.precision = c.gamma(travelPrior.given(len(t.mean)*len(t.hazards), squares))
}

// walkHazards takes a step for each lag of release i. Σθp is split at the lag in hand into what was caught
// before it and what can be caught after, so that a step costs the same however many lags there are.
func (c *chain) walkHazards(i int) {
	t, r := &c.travel, &c.releases[i]
	row, p := t.hazards[i], c.p[r.stratum:]
	t.onward[len(row)] = p[len(row)]
	for lag := len(row) - 1; lag > 0; lag-- {
		t.onward[lag] = row[lag].chance*p[lag] + (1-row[lag].chance)*t.onward[lag+1]
	}
	before, waiting := 0.0, 1.0
	for lag := range row {
		h := &row[lag]
		next := r.hazard(lag, h.logit+c.step(&h.walk))
		seen := before + waiting*(next.chance*p[lag]+(1-next.chance)*t.onward[lag+1])
		missTerm := c.missLogLik(i, c.stay, seen)
		prior := t.precision * (square(h.logit-t.mean[lag]) - square(next.logit-t.mean[lag])) / 2
		if c.accept(&h.walk, next.term-h.term+missTerm-c.missTerm[i]+prior) {
			h.logit, h.chance, h.term = next.logit, next.chance, next.term
			c.seen[i], c.missTerm[i] = seen, missTerm
		}
		before += waiting * h.chance * p[lag]
		waiting *= 1 - h.chance
	}
	t.setTheta(i)
}
