package spline

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// chain is one Markov chain. Each sweep takes Gibbs steps for the coefficients and precisions, and random
// walks for the rest.
type chain struct {
	*model
	random *rand.Rand
	// tuning is how hard the walks adapt their steps; 0 once burn-in is over.
	tuning float64

	state
	// proposal is scratch for the steps that move every stratum at once.
	proposal state

	runCurve, captureRate linear
	smoothness            float64 // τb
	travel                travel

	runWalks, captureWalks          []walk
	levelWalk, spreadWalk, stayWalk walk
}

// state is what the likelihood depends on, besides travel, with its terms kept for reuse.
type state struct {
	logRun, logitP []float64
	// p is the chance of capture, with the share of the stratum that was fished. It has zeros after the last.
	p []float64
	// catchTerm is each stratum's log-likelihood of its catch, marked and unmarked.
	catchTerm []float64
	// stay is a. seen is each release's Σθp, and missTerm the log-likelihood of its marks that were not caught.
	stay           float64
	seen, missTerm []float64
}

func newState(m *model) state {
	strata, releases := len(m.strata), len(m.releases)
	return state{
		logRun: make([]float64, strata), logitP: make([]float64, strata), p: make([]float64, strata+m.lags),
		catchTerm: make([]float64, strata), stay: 1, seen: make([]float64, releases), missTerm: make([]float64, releases),
	}
}

// newChain starts each chain at a level of its own, so that R-hat can show one that has not mixed.
func newChain(m *model, seed uint64, index int) *chain {
	c := &chain{
		model: m, random: rand.New(rand.NewPCG(seed, uint64(index))), state: newState(m), proposal: newState(m),
		runCurve: newLinear(&m.curve), captureRate: newLinear(&m.capture), smoothness: 1, travel: newTravel(m),
		runWalks: make([]walk, len(m.strata)), captureWalks: make([]walk, len(m.strata)),
	}
	if m.stayed > 0 {
		c.stay = distuv.Beta{Alpha: m.stayed, Beta: m.left, Src: c.random}.Rand()
		c.stay = min(c.stay, m.stayed/(m.stayed+0.5)) // at 1 its logit could not move
	}
	const scatter = 0.5 // on the logit scale; wider than the posterior of any useful study
	level := m.captureMean[0] + scatter*c.random.NormFloat64()
	for j, s := range m.strata {
		c.logitP[j] = level + scatter*c.random.NormFloat64()
		c.p[j] = c.chance(j, c.logitP[j])
		if s.counted() {
			c.logRun[j] = min(math.Log((float64(s.Unmarked)+0.5)/c.p[j]), mostLogRun)
		}
	}
	c.evaluate(&c.state)
	return c
}

// run returns the draws after burn-in.
func (c *chain) run(ctx context.Context, sweeps int) ([]draw, error) {
	burn := sweeps / 5
	thin := max(1, (sweeps-burn)/keptDraws)
	var draws []draw
	for sweep := range sweeps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.tuning = 0
		if sweep < burn {
			c.tuning = 1 / math.Sqrt(float64(sweep+1))
		}
		if !c.drawCurve() || !c.drawCaptureRate() {
			return nil, errors.New("the counted strata are too few, or too close together, to give the curve")
		}
		for j := range c.strata {
			c.walkRun(j)
			c.walkCapture(j)
		}
		c.walkLevel()
		c.walkSpread()
		if c.stayed > 0 {
			c.walkStay()
		}
		if c.lags > 1 {
			c.sweepTravel()
		}
		if sweep >= burn && (sweep-burn)%thin == 0 {
			draws = append(draws, c.draw())
		}
	}
	return draws, nil
}

// drawCurve samples b, τb and τe. Strata with no count are left out, and are filled when a draw is kept.
func (c *chain) drawCurve() bool {
	curve := &c.runCurve
	if !curve.draw(c.random, c.logRun, func(k int, row []float64) float64 {
		floats.AddScaled(row, c.smoothness, c.roughness[k])
		return 0
	}) {
		return false
	}
	var rough float64
	for k, row := range c.roughness {
		rough += curve.coefficients[k] * floats.Dot(row, curve.coefficients)
	}
	c.smoothness = c.gamma(curvePrior.given(c.differences, rough))
	curve.precision = c.gamma(curvePrior.given(len(curve.used), curve.squares(c.logRun)))
	return true
}

// drawCaptureRate samples β and τp.
func (c *chain) drawCaptureRate() bool {
	rate := &c.captureRate
	if !rate.draw(c.random, c.logitP, func(k int, row []float64) float64 {
		row[k] += 1 / square(c.captureSD[k])
		return c.captureMean[k] / square(c.captureSD[k])
	}) {
		return false
	}
	posterior := c.capturePrior.given(len(c.strata), rate.squares(c.logitP))
	if tau := c.gamma(posterior); tau < c.mostCapturePrecision {
		rate.precision = tau
		return true
	}
	// Nearly all of the gamma may lie over the bound, so a slice step stands in for drawing again.
	top := min(c.mostCapturePrecision, rate.precision+c.random.ExpFloat64()/posterior.rate)
	rate.precision = top * math.Exp(-c.random.ExpFloat64()/posterior.shape)
	return true
}

// given returns the posterior of a precision, from n errors and the sum of their squares.
func (g gammaPrior) given(n int, squares float64) gammaPrior {
	return gammaPrior{g.shape + float64(n)/2, g.rate + squares/2}
}

func (c *chain) gamma(g gammaPrior) float64 {
	return distuv.Gamma{Alpha: g.shape, Beta: g.rate, Src: c.random}.Rand()
}

func (c *chain) chance(j int, logitP float64) float64 {
	return (1 - c.strata[j].Shut) * logistic(logitP)
}

// catchLogLik is the log-likelihood of what stratum j caught, up to a constant.
func (c *chain) catchLogLik(j int, logRun, p float64) float64 {
	s := &c.strata[j]
	if s.Shut == 1 {
		return 0
	}
	if s.Uncounted {
		return c.recapturedIn[j] * math.Log(p)
	}
	run, caught := math.Round(math.Exp(logRun)), float64(s.Unmarked)
	if run < caught || logRun > mostLogRun {
		return math.Inf(-1)
	}
	all, _ := math.Lgamma(run + 1)
	missed, _ := math.Lgamma(run - caught + 1)
	return all - missed + (caught+c.recapturedIn[j])*math.Log(p) + (run-caught)*math.Log(1-p)
}

// missLogLik is the log-likelihood of the marks of release i that were not caught.
func (c *chain) missLogLik(i int, stay, seen float64) float64 {
	return c.releases[i].missed * math.Log(1-stay*seen)
}

// evaluate fills in the terms of a state from its logRun, p and stay.
func (c *chain) evaluate(s *state) {
	for j := range c.strata {
		s.catchTerm[j] = c.catchLogLik(j, s.logRun[j], s.p[j])
	}
	for i, r := range c.releases {
		s.seen[i] = floats.Dot(c.travel.theta[i], s.p[r.stratum:r.stratum+c.lags])
		s.missTerm[i] = c.missLogLik(i, s.stay, s.seen[i])
	}
}

func (c *chain) logLik(s *state) float64 {
	return floats.Sum(s.catchTerm) + floats.Sum(s.missTerm) + c.recaptures*math.Log(s.stay)
}
