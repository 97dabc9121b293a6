package populations

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// Options adjust [Estimate]. The zero value gives 95% limits from the curvature of the likelihood.
type Options struct {
	// Totals lists sets of populations to add up, as indexes into Data.Populations.
	Totals [][]int
	// Level is the coverage of the limits; 0 means 0.95.
	Level float64
	// Replicates, if not 0, asks for bootstrap standard errors and BCa limits.
	Replicates int
	// Seed fixes the bootstrap. The result does not depend on Workers.
	Seed uint64
	// Workers is the number of goroutines; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called from one goroutine at a time as replicates finish.
	Progress func(done, total int)
}

// Share is the part of a population that passed in one stratum.
type Share struct {
	Estimate, SE, Lower, Upper float64
}

// Result holds one model's estimates.
type Result struct {
	// Populations is in the order of Data.Populations. One that drew no tags and has no count is put at 0.
	Populations []estimate.Abundance
	// Totals is in the order of Options.Totals.
	Totals []estimate.Abundance
	// Timing is by population and stratum. It is NaN where no tag bears on it.
	Timing [][]Share
	// Failed counts the bootstrap samples that gave no estimate, nearly always because no tag in them
	// reached a counted population. They stand for large runs, so many of them mean a low upper limit.
	Failed int
}

// Estimate fits one model.
//
// Without a bootstrap, errors come from the observed information, and limits are log-normal for abundance
// and logit-normal for timing. The bootstrap resamples each stratum's tags, untracked ones included, while
// catch, effort and counts stay fixed. Its limits are Efron's (1987) bias-corrected and accelerated ones.
func Estimate(ctx context.Context, d Data, m Model, o Options) (Result, error) {
	level, err := confidence.New(o.Level)
	if err != nil {
		return Result{}, err
	}
	if err := d.check(); err != nil {
		return Result{}, err
	}
	for _, members := range o.Totals {
		for k, i := range members {
			if i < 0 || i >= len(d.Populations) || slices.Contains(members[:k], i) {
				return Result{}, fmt.Errorf("a total must name each of the %d populations at most once: %v", len(d.Populations), members)
			}
		}
	}
	l, _, err := fitted(d, m)
	if err != nil {
		return Result{}, err
	}
	if o.Replicates == 0 {
		return l.result(l.curvatureLimits(o.Totals, level), len(o.Totals)), nil
	}
	quantities, failed, err := bootstrap(ctx, l, m, o, level)
	if err != nil {
		return Result{}, err
	}
	result := l.result(quantities, len(o.Totals))
	result.Failed = failed
	return result, nil
}

// width is the number of quantities that report writes.
func (l *likelihood) width(totals int) int { return len(l.n)*(1+len(l.Strata)) + totals }

// report writes the abundances, then the totals, then each population's timing.
func (l *likelihood) report(totals [][]int, out []float64) {
	out = out[copy(out, l.n):]
	for k, members := range totals {
		out[k] = 0
		for _, i := range members {
			out[k] += l.n[i]
		}
	}
	out = out[len(totals):]
	for _, g := range l.group {
		for j, share := range l.timing[g] {
			if out[j] = share; len(l.open[g]) == 0 {
				out[j] = math.NaN()
			}
		}
		out = out[len(l.Strata):]
	}
}

// result sorts quantities in the order of report into their fields.
func (l *likelihood) result(quantities []estimate.Abundance, totals int) Result {
	populations := len(l.Populations)
	result := Result{Populations: quantities[:populations:populations], Totals: slices.Clip(quantities[populations : populations+totals])}
	for timing := range slices.Chunk(quantities[populations+totals:], len(l.Strata)) {
		shares := make([]Share, len(timing))
		for j, share := range timing {
			shares[j] = Share(share)
		}
		result.Timing = append(result.Timing, shares)
	}
	return result
}

func (l *likelihood) curvatureLimits(totals [][]int, level confidence.Level) []estimate.Abundance {
	optimum := fit.Maximize(fit.Problem{LogLikelihood: l.evaluator, Start: l.x, Starts: 1})
	values, errs := optimum.Derive(l.width(len(totals)), func(x, out []float64) {
		l.place(x)
		l.report(totals, out)
	})
	// No population is smaller than its count, or than the tags that reached it.
	known := make([]float64, len(l.n), len(l.n)+len(totals))
	for i, population := range l.Populations {
		if known[i] = l.arrived[i]; population.Counted {
			known[i] = float64(population.Count)
		}
	}
	for _, members := range totals {
		sum := 0.0
		for _, i := range members {
			sum += known[i]
		}
		known = append(known, sum)
	}
	quantities := make([]estimate.Abundance, len(values))
	for k, value := range values {
		q := estimate.Abundance{Estimate: value, SE: errs[k]}
		if k < len(known) {
			q.Lower, q.Upper = level.LogNormal(value, q.SE, known[k])
		} else {
			q.Lower, q.Upper = level.Logit(value, q.SE)
		}
		quantities[k] = q
	}
	return quantities
}
