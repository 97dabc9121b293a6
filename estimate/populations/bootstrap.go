package populations

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

const (
	// Fewer replicates than this leave too few in a tail to place a limit.
	fewestReplicates = 50
	// mostReplicates bounds the memory; limits stop moving long before it.
	mostReplicates = 200_000
	// batch is the number of replicates that a worker takes at a time.
	batch = 100
)

// bootstrap returns the quantities of a fitted likelihood with their errors and limits.
func bootstrap(ctx context.Context, l *likelihood, m Model, o Options, level confidence.Level) ([]estimate.Abundance, int, error) {
	if o.Replicates < fewestReplicates || o.Replicates > mostReplicates {
		return nil, 0, fmt.Errorf("the bootstrap needs from %d to %d replicates, not %d", fewestReplicates, mostReplicates, o.Replicates)
	}
	width := l.width(len(o.Totals))
	values := make([]float64, width)
	l.report(o.Totals, values)

	replicates, err := replicate(ctx, l.Data, m, o, width)
	if err != nil {
		return nil, 0, err
	}
	failed := 0
	for row := range slices.Chunk(replicates, width) {
		if math.IsNaN(row[0]) {
			failed++
		}
	}
	if failed > o.Replicates/2 {
		return nil, 0, fmt.Errorf("%d of %d bootstrap samples gave no estimate: there are too few tags to resample", failed, o.Replicates)
	}

	acceleration := l.accelerations(o.Totals)
	quantities, column := make([]estimate.Abundance, width), make([]float64, 0, o.Replicates)
	for k, value := range values {
		column = column[:0]
		for row := range slices.Chunk(replicates, width) {
			if !math.IsNaN(row[k]) {
				column = append(column, row[k])
			}
		}
		quantities[k] = bca(value, column, acceleration[k], level)
	}
	return quantities, failed, nil
}

// replicate returns a row of quantities for each replicate, all NaN where it gave no estimate.
// Each replicate has its own random stream, so it does not matter which worker draws it.
func replicate(ctx context.Context, d Data, m Model, o Options, width int) ([]float64, error) {
	replicates := make([]float64, o.Replicates*width)
	var mutex sync.Mutex
	var taken, done int
	next := func(finished int) (from, to int) {
		mutex.Lock()
		defer mutex.Unlock()
		if done += finished; finished > 0 && o.Progress != nil {
			o.Progress(done, o.Replicates)
		}
		from, taken = taken, min(taken+batch, o.Replicates)
		return from, taken
	}
	workers := o.Workers
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	var group errgroup.Group
	for range workers {
		group.Go(func() error {
			l, err := newLikelihood(d, m)
			if err != nil {
				return err
			}
			pool, source := l.pool(), rand.NewPCG(0, 0)
			random := rand.New(source)
			for from, to := next(0); from < to && ctx.Err() == nil; from, to = next(to - from) {
				for r := from; r < to; r++ {
					source.Seed(o.Seed, uint64(r))
					l.resample(pool, random)
					l.refit(o.Totals, replicates[r*width:][:width])
				}
			}
			return ctx.Err()
		})
	}
	return replicates, group.Wait()
}

// pool lists each stratum's tags by their row in l.tags.
func (l *likelihood) pool() [][]int {
	pool := make([][]int, len(l.Strata))
	for i, row := range l.tags {
		for j, tags := range row {
			pool[j] = append(pool[j], slices.Repeat([]int{i}, int(tags))...)
		}
	}
	return pool
}

func (l *likelihood) resample(pool [][]int, random *rand.Rand) {
	for _, row := range l.tags {
		clear(row)
	}
	for j, tags := range pool {
		for range tags {
			l.tags[tags[random.IntN(len(tags))]][j]++
		}
	}
}

func (l *likelihood) refit(totals [][]int, out []float64) {
	if _, ok := l.maximise(); ok {
		l.report(totals, out)
		return
	}
	for k := range out {
		out[k] = math.NaN()
	}
}

// accelerations gives each quantity's Σd³ / 6(Σd²)^1.5, from leaving out one tag at a time.
// Tags of one stratum and destination are alike, so each such cell needs one fit.
func (l *likelihood) accelerations(totals [][]int) []float64 {
	width := l.width(len(totals))
	squares, cubes, without := make([]float64, width), make([]float64, width), grid(len(l.tags), width)
	for j := range l.Strata {
		for i, row := range l.tags {
			if row[j] > 0 {
				row[j]--
				l.refit(totals, without[i])
				row[j]++
			}
		}
		for k := range width {
			var values, weights []float64
			for i, row := range l.tags {
				if row[j] > 0 && !math.IsNaN(without[i][k]) {
					values, weights = append(values, without[i][k]), append(weights, row[j])
				}
			}
			mean := stat.Mean(values, weights)
			for i, value := range values {
				d := mean - value
				squares[k] += weights[i] * d * d
				cubes[k] += weights[i] * d * d * d
			}
		}
	}
	for k, sum := range squares {
		if sum > 0 {
			cubes[k] /= 6 * math.Pow(sum, 1.5)
		}
	}
	return cubes
}

// bca sorts the replicates and reads the limits from them.
func bca(value float64, replicates []float64, acceleration float64, level confidence.Level) estimate.Abundance {
	if len(replicates) < 2 || math.IsNaN(value) {
		return estimate.Abundance{Estimate: value, SE: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
	}
	slices.Sort(replicates)
	// A replicate that equals the estimate, as a share fixed at 0 does, counts half.
	tie := 1e-7 * math.Abs(value)
	below, _ := slices.BinarySearch(replicates, value-tie)
	through, _ := slices.BinarySearch(replicates, math.Nextafter(value+tie, math.Inf(1)))
	count := float64(len(replicates))
	bias := distuv.UnitNormal.Quantile(min(max(float64(below+through)/2, 0.5), count-0.5) / count)
	limit := func(z float64) float64 {
		const leastDivisor = 1e-6 // past zero the adjusted level would wrap to the other tail
		adjusted := bias + (bias+z)/max(1-acceleration*(bias+z), leastDivisor)
		return stat.Quantile(distuv.UnitNormal.CDF(adjusted), stat.Empirical, replicates, nil)
	}
	return estimate.Abundance{Estimate: value, SE: stat.StdDev(replicates, nil), Lower: limit(-level.Z()), Upper: limit(level.Z())}
}
