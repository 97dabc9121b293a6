package spline

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// walk is the step size of a random walk, as the excess over firstStep, so that the zero value is ready.
type walk struct{ excess float64 }

const (
	firstStep = 0.3
	// bestAcceptance is the rate at which a walk in one dimension mixes fastest.
	bestAcceptance = 0.44
)

func (c *chain) step(w *walk) float64 { return (firstStep + w.excess) * c.random.NormFloat64() }

// accept decides a Metropolis step from its gain in log density, and tunes the walk during burn-in.
func (c *chain) accept(w *walk, gain float64) bool {
	accepted := gain >= 0 || gain > -c.random.ExpFloat64()
	if c.tuning > 0 {
		change := -bestAcceptance
		if accepted {
			change++
		}
		w.excess += (firstStep + w.excess) * c.tuning * change
	}
	return accepted
}

func (c *chain) walkRun(j int) {
	if !c.strata[j].counted() {
		return
	}
	logRun := c.logRun[j] + c.step(&c.runWalks[j])
	term := c.catchLogLik(j, logRun, c.p[j])
	if c.accept(&c.runWalks[j], term-c.catchTerm[j]+c.runCurve.logDensity(j, logRun)-c.runCurve.logDensity(j, c.logRun[j])) {
		c.logRun[j], c.catchTerm[j] = logRun, term
	}
}

// holdCatch returns the log U that keeps U·p as it is under a new p. The catch pins that product far more
// tightly than either factor, so p alone could hardly move.
func (c *chain) holdCatch(j int, p float64) float64 {
	if !c.strata[j].counted() {
		return c.logRun[j]
	}
	return c.logRun[j] + math.Log(c.p[j]/p)
}

func (c *chain) walkCapture(j int) {
	logitP := c.logitP[j] + c.step(&c.captureWalks[j])
	p := c.chance(j, logitP)
	logRun := c.holdCatch(j, p)
	term := c.catchLogLik(j, logRun, p)
	gain := term - c.catchTerm[j] + c.captureRate.logDensity(j, logitP) - c.captureRate.logDensity(j, c.logitP[j])
	gain += c.runCurve.logDensity(j, logRun) - c.runCurve.logDensity(j, c.logRun[j])
	next := &c.proposal
	for _, i := range c.passing[j] {
		next.seen[i] = c.seen[i] + c.travel.theta[i][j-c.releases[i].stratum]*(p-c.p[j])
		next.missTerm[i] = c.missLogLik(i, c.stay, next.seen[i])
		gain += next.missTerm[i] - c.missTerm[i]
	}
	if !c.accept(&c.captureWalks[j], gain) {
		return
	}
	c.logRun[j], c.logitP[j], c.p[j], c.catchTerm[j] = logRun, logitP, p, term
	for _, i := range c.passing[j] {
		c.seen[i], c.missTerm[i] = next.seen[i], next.missTerm[i]
	}
}

// walkLevel raises every p and lowers every U. Where the strata are much alike, each is held in place by
// the others, and only such a step can move their common level.
func (c *chain) walkLevel() {
	c.moveAll(&c.levelWalk, c.step(&c.levelWalk), 1, c.stay, 0)
}

// walkSpread stretches the errors of logit p together with their SD, which frees τp when they are near zero.
func (c *chain) walkSpread() {
	stretch := math.Exp(c.step(&c.spreadWalk))
	tau := c.captureRate.precision / square(stretch)
	gain := c.capturePrior.logDensity(tau) - c.capturePrior.logDensity(c.captureRate.precision)
	if tau > c.mostCapturePrecision {
		gain = math.Inf(-1)
	}
	if c.moveAll(&c.spreadWalk, 0, stretch, c.stay, gain) {
		c.captureRate.precision = tau
	}
}

// walkStay moves a against every p, since the recaptures give only their product.
func (c *chain) walkStay() {
	stay := logistic(logit(c.stay) + c.step(&c.stayWalk))
	gain := c.stayed*math.Log(stay/c.stay) + c.left*math.Log((1-stay)/(1-c.stay))
	c.moveAll(&c.stayWalk, math.Log(c.stay/stay), 1, stay, gain)
}

// moveAll proposes to add shift to β and every logit p, to stretch their errors, and to set a. Each U and the
// curve follow. gain is the change in any prior that the caller moves. It reports whether the step was taken.
func (c *chain) moveAll(w *walk, shift, stretch, stay, gain float64) bool {
	next, rate, curve := &c.proposal, &c.captureRate, &c.runCurve
	// A small p changes by (1−p)·shift on the log scale. The basis sums to 1, so b moves as the curve does.
	drop := shift * (1 - logistic(c.captureMean[0]))
	next.stay = stay
	for j := range c.strata {
		next.logitP[j] = rate.fitted[j] + shift + stretch*(c.logitP[j]-rate.fitted[j])
		next.p[j] = c.chance(j, next.logitP[j])
		next.logRun[j] = c.holdCatch(j, next.p[j])
	}
	for _, j := range curve.used {
		gain += curve.logDensity(j, next.logRun[j]+drop) - curve.logDensity(j, c.logRun[j])
	}
	offCentre := rate.coefficients[0] - c.captureMean[0]
	gain += (square(offCentre) - square(offCentre+shift)) / square(c.captureSD[0]) / 2
	c.evaluate(next)
	if !c.accept(w, gain+c.logLik(next)-c.logLik(&c.state)) {
		return false
	}
	c.state, c.proposal = c.proposal, c.state
	rate.coefficients[0] += shift
	floats.AddConst(shift, rate.fitted)
	floats.AddConst(-drop, curve.coefficients)
	floats.AddConst(-drop, curve.fitted)
	return true
}
