package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Posterior sums up the draws of one quantity. That of a run has a long upper tail, so quote its median.
type Posterior struct {
	Median, Mean, SD float64
	// Lower and Upper are the credible limits, with equal tails.
	Lower, Upper float64
}

// Result is a run's size and timing.
type Result struct {
	// Total is the fish of all strata.
	Total  Posterior
	Strata []Passage
	// Timing tells when 5, 10, 25, 50, 75, 90 and 95% of the run had passed.
	Timing []Quantile
	// Stayed is the share of the marks that went on to the trap.
	Stayed Posterior
	// CaptureSD is the SD of logit p among the strata.
	CaptureSD Posterior
	// RHat is the worst split R-hat of the total and the strata. Above 1.05 the chains disagree, and need more sweeps.
	RHat float64
}

// Passage is the fish that passed in one stratum.
type Passage struct {
	Fish Posterior
	// Cumulative includes the strata before it.
	Cumulative Posterior
	// Capture is the chance that a passing fish was caught.
	Capture Posterior
	// Suspect is set where capture was so far below the other strata's that recaptures may have been lost.
	Suspect bool
}

// Quantile is the time by which a share of the run had passed.
type Quantile struct {
	Share float64
	// At is in strata from the start of the first, so 2.5 is midway through the third.
	At Posterior
}

// draw is what is kept of one sweep.
type draw struct {
	// passed is cumulative, and starts at 0 before the first stratum.
	passed, p       []float64
	stay, captureSD float64
}

func (d draw) fish(j int) float64 { return d.passed[j+1] - d.passed[j] }

func (d draw) total() float64 { return d.passed[len(d.p)] }

// when spreads each stratum's fish evenly over it.
func (d draw) when(share float64) float64 {
	end, _ := slices.BinarySearch(d.passed, share*d.total())
	return float64(end-1) + (share*d.total()-d.passed[end-1])/d.fish(end-1)
}

func (c *chain) draw() draw {
	d := draw{make([]float64, len(c.strata)+1), slices.Clone(c.p[:len(c.strata)]), c.stay, 1 / math.Sqrt(c.captureRate.precision)}
	for j, s := range c.strata {
		logRun := c.logRun[j]
		if !s.counted() {
			logRun = min(c.runCurve.fitted[j]+c.random.NormFloat64()/math.Sqrt(c.runCurve.precision), mostLogRun)
		}
		d.passed[j+1] = d.passed[j] + math.Round(math.Exp(logRun))
		for _, i := range c.passing[j] {
			if from := c.releases[i].stratum; c.addMarks {
				d.passed[j+1] += c.stay * float64(c.strata[from].Marked) * c.travel.theta[i][j-from]
			}
		}
	}
	if c.marksSD > 0 {
		floats.Scale(math.Exp(c.marksSD*c.random.NormFloat64()), d.passed)
	}
	return d
}

func summarize(m *model, draws [][]draw, level confidence.Level) *Result {
	values := make([]float64, len(draws)*len(draws[0]))
	gather := func(of func(draw) float64) []float64 {
		for i, chain := range draws {
			for k, d := range chain {
				values[i*len(chain)+k] = of(d)
			}
		}
		return values
	}
	posterior := func(of func(draw) float64) Posterior { return newPosterior(gather(of), level) }
	r := &Result{
		Total:     posterior(draw.total),
		Stayed:    posterior(func(d draw) float64 { return d.stay }),
		CaptureSD: posterior(func(d draw) float64 { return d.captureSD }),
		RHat:      splitRHat(gather(func(d draw) float64 { return math.Log(d.total()) })),
	}
	for j := range m.strata {
		r.Strata = append(r.Strata, Passage{
			Fish:       posterior(func(d draw) float64 { return d.fish(j) }),
			Cumulative: posterior(func(d draw) float64 { return d.passed[j+1] }),
			Capture:    posterior(func(d draw) float64 { return d.p[j] }),
		})
		r.RHat = max(r.RHat, splitRHat(gather(func(d draw) float64 { return math.Log1p(d.fish(j)) })))
	}
	for _, share := range []float64{0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95} {
		r.Timing = append(r.Timing, Quantile{share, posterior(func(d draw) float64 { return d.when(share) })})
	}
	r.flagSuspects(m)
	return r
}

// newPosterior sorts the values.
func newPosterior(values []float64, level confidence.Level) Posterior {
	slices.Sort(values)
	quantile := func(p float64) float64 { return values[int(p*float64(len(values)))] }
	mean, sd := stat.MeanStdDev(values, nil)
	return Posterior{Median: quantile(0.5), Mean: mean, SD: sd, Lower: quantile(level.Tail()), Upper: quantile(1 - level.Tail())}
}

// splitRHat is Gelman and Rubin's ratio of all the spread to that within each half of a chain.
// The chains follow each other in values.
func splitRHat(values []float64) float64 {
	var means, variances []float64
	length := len(values) / chains
	half := length / 2
	for chain := range slices.Chunk(values, length) {
		for _, part := range [][]float64{chain[:half], chain[length-half:]} {
			mean, variance := stat.MeanVariance(part, nil)
			means, variances = append(means, mean), append(variances, variance)
		}
	}
	if floats.Min(values) == floats.Max(values) {
		return 1
	}
	return math.Sqrt(float64(half-1)/float64(half) + stat.Variance(means, nil)/stat.Mean(variances, nil))
}

const (
	// suspectSDs is a shortfall that a normal logit p shows in one stratum of 4,000.
	suspectSDs = 3.5
	// leastSuspectSD keeps strata that are all alike from making a suspect of one with a third of their capture.
	leastSuspectSD = 0.35
	// sdPerMAD turns a median absolute deviation into the SD of a normal.
	sdPerMAD = 1.4826
)

// flagSuspects measures the spread by the median, since a stratum of lost recaptures inflates the model's own SD.
func (r *Result) flagSuspects(m *model) {
	logitP := func(j int) float64 { return logit(r.Strata[j].Capture.Median / (1 - m.strata[j].Shut)) }
	var tested []int
	var values []float64
	for j, s := range m.strata {
		if s.counted() && len(m.passing[j]) > 0 {
			tested, values = append(tested, j), append(values, logitP(j))
		}
	}
	if len(tested) == 0 {
		return
	}
	median := func() float64 { slices.Sort(values); return values[len(values)/2] }
	centre := median()
	for k, value := range values {
		values[k] = math.Abs(value - centre)
	}
	sd := max(sdPerMAD*median(), leastSuspectSD)
	for _, j := range tested {
		r.Strata[j].Suspect = logitP(j) < centre-suspectSDs*sd
	}
}
