package capture

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The quantities that are derived for a group, in order. All estimators have the first, and POPAN
// has the rest, followed by those of each occasion.
const (
	headlineQuantity = iota
	grossQuantity
	residenceQuantity
	groupQuantities
)

const (
	presentQuantity = iota
	enteredQuantity
	grossEnteredQuantity
	shareQuantity
	occasionQuantities
)

const (
	// Below leastSurvival next to nothing outlives an interval, so those that came and went within it
	// could be any number. That does not matter where fewer than noFish are estimated to enter.
	leastSurvival = 1e-4
	noFish        = 1e-3
)

// run is what a POPAN model says of one group's passage, by occasion.
type run struct {
	present, entered, grossEntered []float64
	// fishTime is the area under the curve of fish present.
	fishTime float64
}

// newRun follows Schwarz, Bailey, Irvine and Dalziel (1993, Can. J. Fish. Aquat. Sci. 50:1181) for
// the gross entries, and Manske and Schwarz (2000, the same, 57:241) for the time spent.
func newRun(t *tally, untracked float64, shares []float64, phi []cell, s *sample) run {
	occasions := len(shares)
	r := run{present: make([]float64, occasions), entered: make([]float64, occasions), grossEntered: make([]float64, occasions)}
	for j, share := range shares {
		r.entered[j] = untracked*share + t.tracked.arrived[j]
	}
	r.present[0], r.grossEntered[0] = r.entered[0], r.entered[0]
	r.fishTime = r.entered[0] * s.leadIn / 2
	remaining := func(j int) float64 { return r.present[j] - t.lost[j] - t.tracked.lost[j] }
	for j, interval := range s.Intervals {
		entered := r.entered[j+1]
		r.present[j+1] = remaining(j)*phi[j].p + entered
		r.fishTime += interval * remaining(j) * (1 + phi[j].p) / 2
		switch {
		case phi[j].p >= leastSurvival:
			r.grossEntered[j+1] = entered * grossFactor(phi[j].p)
			r.fishTime += interval * entered * entrantStay(phi[j].p)
		case entered > noFish:
			r.grossEntered[j+1] = math.NaN()
		}
	}
	r.fishTime += s.Intervals[len(phi)-1] * remaining(len(phi)) / 2
	return r
}

// nearOne is how close to 1 a survival must be for a series to be more precise than the formula.
const nearOne = 1e-4

// grossFactor is ln φ/(φ − 1): the fish that enter evenly over an interval, for each that outlives it.
func grossFactor(phi float64) float64 {
	if loss := 1 - phi; loss < nearOne {
		return 1 + loss/2 + loss*loss/3
	}
	return math.Log(phi) / (phi - 1)
}

// entrantStay is φ/(φ − 1) − 1/ln φ: the share of an interval for which its surviving entrants were there.
func entrantStay(phi float64) float64 {
	if loss := 1 - phi; loss < nearOne {
		return 0.5 - loss/12 - loss*loss/24
	}
	return phi/(phi-1) - 1/math.Log(phi)
}

// writeRuns lays out the quantities of each run, and then of their sum.
func writeRuns(out []float64, runs []run) {
	occasions := len(runs[0].present)
	total := run{present: make([]float64, occasions), entered: make([]float64, occasions), grossEntered: make([]float64, occasions)}
	for _, r := range runs {
		floats.Add(total.present, r.present)
		floats.Add(total.entered, r.entered)
		floats.Add(total.grossEntered, r.grossEntered)
		total.fishTime += r.fishTime
	}
	for _, r := range append(runs, total) {
		net, gross := floats.Sum(r.entered), floats.Sum(r.grossEntered)
		out[headlineQuantity], out[grossQuantity], out[residenceQuantity] = net, gross, r.fishTime/gross
		out = out[groupQuantities:]
		for j := range occasions {
			out[presentQuantity], out[enteredQuantity] = r.present[j], r.entered[j]
			out[grossEnteredQuantity], out[shareQuantity] = r.grossEntered[j], r.entered[j]/net
			out = out[occasionQuantities:]
		}
	}
}
