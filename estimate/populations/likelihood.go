package populations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// The share of untracked tags is found by iteration, which contracts by their share of the run: a few steps.
const (
	mostSteps = 500
	settled   = 1e-13
)

// likelihood is one model over one set of tags. It is reused from sample to sample, and is not for
// concurrent use.
//
// The parameters are ln N of each uncounted population that has tags, then each timing group's log odds
// against the first stratum in which it has tags. A share with no tags is fixed at 0.
type likelihood struct {
	Data
	group []int

	// tags is by population and stratum; a last row holds the untracked ones.
	tags [][]float64
	// The sums of tags: by stratum, by population, and by group and stratum.
	tracked, arrived []float64
	grouped          [][]float64

	free, counted []int
	// open lists each group's strata with tags.
	open [][]int
	x    []float64

	// The state at the last evaluation.
	n       []float64
	timing  [][]float64
	passing []float64
	// Scratch for the gradient: by stratum, and by population.
	byPassing, common, adjoint []float64
	byShare                    [][]float64

	optimizer fit.Optimizer
	evaluator fit.Func
}

func newLikelihood(d Data, m Model) (*likelihood, error) {
	group, groups, err := m.membership(d)
	if err != nil {
		return nil, err
	}
	strata, populations := len(d.Strata), len(d.Populations)
	l := &likelihood{
		Data: d, group: group, open: make([][]int, groups),
		tags: grid(populations+1, strata), grouped: grid(groups, strata), timing: grid(groups, strata), byShare: grid(groups, strata),
		tracked: make([]float64, strata), passing: make([]float64, strata), byPassing: make([]float64, strata), common: make([]float64, strata),
		arrived: make([]float64, populations), n: make([]float64, populations), adjoint: make([]float64, populations),
	}
	l.evaluator = l.evaluate
	for j, stratum := range d.Strata {
		l.untracked()[j] = float64(stratum.Tagged)
		for i, population := range d.Populations {
			l.tags[i][j] = float64(population.Tracked[j])
			l.untracked()[j] -= l.tags[i][j]
		}
	}
	return l, nil
}

func grid(rows, columns int) [][]float64 {
	cells := make([][]float64, rows)
	for i := range cells {
		cells[i] = make([]float64, columns)
	}
	return cells
}

func (l *likelihood) untracked() []float64 { return l.tags[len(l.Populations)] }

// prepare lays out the parameters for the present tags and starts them at the moment estimates,
// which lie close to the optimum. It reports whether the tags allow an estimate.
func (l *likelihood) prepare() bool {
	clear(l.tracked)
	for g := range l.grouped {
		clear(l.grouped[g])
	}
	for i := range l.Populations {
		l.arrived[i] = floats.Sum(l.tags[i])
		floats.Add(l.tracked, l.tags[i])
		floats.Add(l.grouped[l.group[i]], l.tags[i])
	}
	perTag := l.common // the catch per effort that each tracked tag stands for
	for j, stratum := range l.Strata {
		perTag[j] = 0
		if stratum.Catch > 0 {
			if l.tracked[j] == 0 {
				return false
			}
			perTag[j] = float64(stratum.Catch) / stratum.Effort / l.tracked[j]
		}
	}

	l.free, l.counted, l.x = l.free[:0], l.counted[:0], l.x[:0]
	var fish, index float64
	for i, population := range l.Populations {
		l.n[i] = 0
		if population.Counted && population.Count > 0 {
			l.counted, l.n[i] = append(l.counted, i), float64(population.Count)
			fish, index = fish+l.n[i], index+floats.Dot(l.tags[i], perTag)
		} else if l.arrived[i] > 0 {
			l.free = append(l.free, i)
		}
	}
	if index == 0 {
		return false
	}
	for _, i := range l.free {
		l.x = append(l.x, math.Log(floats.Dot(l.tags[i], perTag)*fish/index))
	}
	for g := range l.grouped {
		l.prepareTiming(g, perTag)
	}
	return true
}

func (l *likelihood) prepareTiming(g int, perTag []float64) {
	l.open[g] = l.open[g][:0]
	timing := floats.MulTo(l.timing[g], l.grouped[g], perTag)
	for j, weight := range timing {
		if weight > 0 {
			if l.open[g] = append(l.open[g], j); len(l.open[g]) > 1 {
				l.x = append(l.x, math.Log(weight/timing[l.open[g][0]]))
			}
		}
	}
	if len(l.open[g]) == 0 {
		// A counted population that drew no tags still bears on the scale. It gets the whole run's timing.
		floats.MulTo(timing, l.tracked, perTag)
	}
	floats.Scale(1/floats.Sum(timing), timing)
}

// place sets the abundances, timing and passing fish from the parameters.
func (l *likelihood) place(x []float64) {
	for k, i := range l.free {
		l.n[i] = math.Exp(x[k])
	}
	x = x[len(l.free):]
	for g, open := range l.open {
		if len(open) < 2 {
			continue
		}
		timing, total := l.timing[g], 1.0
		timing[open[0]] = 1
		for k, j := range open[1:] {
			timing[j] = math.Exp(x[k])
			total += timing[j]
		}
		floats.Scale(1/total, timing)
		x = x[len(open)-1:]
	}
	clear(l.passing)
	for i, n := range l.n {
		floats.AddScaled(l.passing, n, l.timing[l.group[i]])
	}
	for range mostSteps {
		change := 0.0
		for _, i := range l.counted {
			timing, share := l.timing[l.group[i]], 0.0
			for j, lost := range l.untracked() {
				if lost > 0 {
					share += lost * timing[j] / l.passing[j]
				}
			}
			step := float64(l.Populations[i].Count) + l.n[i]*share - l.n[i]
			l.n[i] += step
			floats.AddScaled(l.passing, step, timing)
			change = max(change, math.Abs(step)/l.n[i])
		}
		if !(change > settled) {
			return
		}
	}
}

// evaluate returns the log-likelihood without its constant terms, and its gradient.
func (l *likelihood) evaluate(x, gradient []float64) float64 {
	l.place(x)
	var value, catch, exposure float64
	for j, stratum := range l.Strata {
		catch += float64(stratum.Catch)
		exposure += stratum.Effort * l.passing[j]
	}
	for j, stratum := range l.Strata {
		l.byPassing[j] = -catch * stratum.Effort / exposure
		if stratum.Catch > 0 {
			untagged := float64(stratum.Catch) - l.tracked[j]
			value += untagged * math.Log(l.passing[j]/exposure)
			l.byPassing[j] += untagged / l.passing[j]
		}
	}
	for i, tags := range l.arrived {
		if tags > 0 {
			value += tags * math.Log(l.n[i]/exposure)
		}
	}
	for g, open := range l.open {
		for _, j := range open {
			value += l.grouped[g][j] * math.Log(l.timing[g][j])
		}
	}
	l.differentiate(gradient)
	return value
}

// differentiate finds the gradient at the last evaluation. The counted abundances move with the parameters
// through their share of the untracked tags; the adjoint of that iteration carries the effect.
func (l *likelihood) differentiate(gradient []float64) {
	clear(l.adjoint)
	for range mostSteps {
		for j, lost := range l.untracked() {
			l.common[j] = l.byPassing[j]
			if lost > 0 {
				for _, i := range l.counted {
					l.common[j] -= lost * l.adjoint[i] * l.n[i] * l.timing[l.group[i]][j] / (l.passing[j] * l.passing[j])
				}
			}
		}
		change := 0.0
		for _, i := range l.counted {
			slope := l.byAbundance(i)
			change = max(change, math.Abs(slope-l.adjoint[i])*l.n[i])
			l.adjoint[i] = slope
		}
		if !(change > settled) {
			break
		}
	}
	for k, i := range l.free {
		gradient[k] = l.n[i] * l.byAbundance(i)
	}
	gradient = gradient[len(l.free):]

	// byShare holds the derivatives by the log of each share.
	for g := range l.byShare {
		copy(l.byShare[g], l.grouped[g])
	}
	for i, n := range l.n {
		g := l.group[i]
		for _, j := range l.open[g] {
			l.byShare[g][j] += n * l.timing[g][j] * l.byFish(i, j)
		}
	}
	for g, open := range l.open {
		if len(open) < 2 {
			continue
		}
		total := floats.Sum(l.byShare[g])
		for k, j := range open[1:] {
			gradient[k] = l.byShare[g][j] - total*l.timing[g][j]
		}
		gradient = gradient[len(open)-1:]
	}
}

// byFish is the derivative by the fish of population i that pass in stratum j, apart from their own tags' term.
func (l *likelihood) byFish(i, j int) float64 {
	if lost := l.untracked()[j]; lost > 0 {
		return l.common[j] + l.adjoint[i]*lost/l.passing[j]
	}
	return l.common[j]
}

func (l *likelihood) byAbundance(i int) float64 {
	slope := l.arrived[i] / l.n[i]
	for j, share := range l.timing[l.group[i]] {
		slope += share * l.byFish(i, j)
	}
	return slope
}

// maximise fits the present tags, leaves the state at the optimum, and reports whether there is one.
func (l *likelihood) maximise() (float64, bool) {
	if !l.prepare() {
		return 0, false
	}
	value, status := l.optimizer.Maximize(l.evaluator, l.x)
	l.place(l.x)
	return value, status == fit.Converged
}

// constant is the part of the log-likelihood that no parameter moves.
func (l *likelihood) constant() float64 {
	logFactorial := func(n float64) float64 {
		value, _ := math.Lgamma(n + 1)
		return value
	}
	var value, catch float64
	for j, stratum := range l.Strata {
		if stratum.Catch == 0 {
			continue
		}
		caught, tagged := float64(stratum.Catch), float64(stratum.Tagged)
		catch += caught
		value += caught*math.Log(stratum.Effort) - logFactorial(caught) + logFactorial(tagged)
		for _, part := range []float64{l.tracked[j], l.untracked()[j]} {
			if part > 0 {
				value += part * math.Log(part/tagged)
			}
		}
		for i := range l.tags {
			value -= logFactorial(l.tags[i][j])
		}
	}
	return value + logFactorial(catch)
}
