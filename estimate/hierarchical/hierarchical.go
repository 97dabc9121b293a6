// Package hierarchical is Darroch's stratified two-sample estimate for strata that lie in an order, such as length
// classes or weeks, with the strata pooled by degrees.
//
// A pooled estimate is biased where both samples favour, or one favours and the other shuns, the same fish. Testing
// for that and then pooling gives limits that are too narrow whenever the test lacks power, and separate strata need
// many recaptures each. Here each sample has a curve along the strata, which bends only as far as the data ask.
package hierarchical

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate"
)

// Strata are an experiment's counts, and where each stratum lies. A stratum may have no marks, or no recaptures.
type Strata struct {
	estimate.Matrix
	// ReleaseAt gives each release stratum's mean length, day or the like, in any unit. Nil spaces them evenly.
	ReleaseAt []float64
	// RecoveryAt does the same for the recovery strata. It is not used where they are the release strata.
	RecoveryAt []float64
	// Fixed says that no fish changes stratum, as with length classes. The recaptures then lie on the diagonal.
	Fixed bool
	// Group, if set, puts each release stratum in a group from 0, such as a sex. The groups' curves are parallel.
	Group []int
}

// Correction is what uneven capture does to a pooled estimate. Apply it with [estimate.Abundance.Scale].
type Correction struct {
	// Factor is the stratified estimate over the pooled one, and CV the doubt that the strata add to the pooled estimate's own.
	Factor, CV float64
	// Information is how many recaptures' worth the data say of how marking varied. It is all of them where no fish changes
	// stratum, and none where the marks mix.
	Information float64
	// Strata has each release stratum's part.
	Strata []Stratum
}

// Assumed reports that the data say so little of how marking varied that it is taken to have varied moderately.
func (c Correction) Assumed() bool { return c.Information < leastInformation }

// Stratum is the fit in one release stratum.
type Stratum struct {
	// Share is its part of the run, and CV that of its number of fish.
	Share, CV float64
	// Marking and Recovery are the chances that one of its fish is marked, and that it is examined.
	Marking, Recovery float64
}

// Estimate is Chapman's estimate, with exact limits, times the [Correction]. A level of 0 means 0.95.
func Estimate(s Strata, level float64) (estimate.Abundance, Correction, error) {
	c, err := Fit(s)
	if err != nil {
		return estimate.Abundance{}, c, err
	}
	pooled, err := estimate.Chapman.Estimate(s.Counts(), estimate.Interval{Level: level})
	if err != nil {
		return estimate.Abundance{}, c, err
	}
	a, err := pooled.Scale(c.Factor, c.CV, level)
	return a, c, err
}

// Fit takes the counts as independent Poisson variables. Release stratum i has λᵢ marks and βᵢ unmarked fish for each.
// A fish is examined with chance pᵢ, and then in recovery stratum j with chance τᵢⱼ:
//
//	never recovered  λᵢ(1 − pᵢ),  recaptured  λᵢpᵢτᵢⱼ,  unmarked  Σᵢ λᵢβᵢpᵢτᵢⱼ,  N = Σ λᵢ(1 + βᵢ)
//
// ln β and logit p are each a line in the stratum's position z, plus bumps and effects of single strata that are normal about 0.
// τᵢⱼ is in proportion to exp(cⱼ + γzᵢzⱼ), Goodman's (1979) association model. The fit is the posterior mode for each of
// four priors, from a line to rough. These are averaged on the log scale by Laplace's approximation to their
// evidence, and the variance includes their spread.
//
// The two curves share the recaptures, so their errors agree, and each effective parameter raises ln N by about the
// pooled estimate's squared CV, as each stratum does in a sum of Petersen estimates. Half of that is taken off,
// which aims at the median and not the mean.
//
// With no recaptures the error is [estimate.ErrNoRecaptures].
func Fit(s Strata) (Correction, error) {
	if err := s.check(); err != nil {
		return Correction{}, err
	}
	var fits []fitted
	var evidence []float64
	for _, prior := range shapes {
		if f, ok := newModel(s, prior).fit(); ok {
			fits, evidence = append(fits, f), append(evidence, f.logEvidence+math.Log(prior.weight))
		}
	}
	if len(fits) == 0 {
		return Correction{}, errors.New("the curves could not be fitted to these strata: use fewer")
	}
	// The same model with no strata gives Petersen's estimate, and this variance of its log.
	counts := s.Counts()
	marked, examined, recaptured := float64(counts.Marked), float64(counts.Examined), float64(counts.Recaptured)
	pooled := marked * examined / recaptured
	sampling := (marked - recaptured) * (examined - recaptured) / (marked * examined * recaptured)
	pooledVariance := sampling + 1/pooled
	c := Correction{Information: newModel(s, shapes[0]).information(), Strata: make([]Stratum, len(s.Marked))}
	var mean, square float64
	for k, f := range fits {
		weight := math.Exp(evidence[k] - floats.LogSumExp(evidence))
		logTotal := f.logTotal - f.freedom*sampling/2
		mean, square = mean+weight*logTotal, square+weight*(f.variance+logTotal*logTotal)
		for i, part := range f.strata {
			sum := c.Strata[i]
			c.Strata[i] = Stratum{sum.Share + weight*part.Share, sum.CV + weight*part.CV, sum.Marking + weight*part.Marking, sum.Recovery + weight*part.Recovery}
		}
	}
	c.Factor, c.CV = math.Exp(mean)/pooled, math.Sqrt(max(0, square-mean*mean-pooledVariance))
	return c, nil
}

// mostStrata keeps a fit under a second.
const mostStrata = 60

func (s Strata) check() error {
	rows, columns := len(s.Marked), len(s.Unmarked)
	notNumber := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	switch {
	case min(rows, columns) == 0 || max(rows, columns) > mostStrata:
		return fmt.Errorf("there are %d release and %d recovery strata: there must be from 1 to %d of each", rows, columns, mostStrata)
	case len(s.Recaptured) != rows, s.Fixed && columns != rows, s.ReleaseAt != nil && len(s.ReleaseAt) != rows,
		s.Group != nil && len(s.Group) != rows, !s.Fixed && s.RecoveryAt != nil && len(s.RecoveryAt) != columns:
		return fmt.Errorf("the recaptures, positions and groups do not match the %d release and %d recovery strata", rows, columns)
	case slices.ContainsFunc(slices.Concat(s.ReleaseAt, s.RecoveryAt), notNumber):
		return errors.New("the position of a stratum is not a number")
	case slices.Min(slices.Concat(s.Unmarked, s.Group)) < 0 || slices.ContainsFunc(s.Group, func(g int) bool { return g >= rows }):
		return errors.New("a count of unmarked fish is negative, or a group is out of range")
	}
	for i, row := range s.Recaptured {
		switch {
		case len(row) != columns || slices.Min(row) < 0:
			return fmt.Errorf("release stratum %d needs %d counts of recaptures, none negative", i+1, columns)
		case sum(row) > s.Marked[i]:
			return fmt.Errorf("release stratum %d has %d recaptures of only %d marks", i+1, sum(row), s.Marked[i])
		case s.Fixed && sum(row) != row[i]:
			return fmt.Errorf("release stratum %d has recaptures in another, though no fish changes stratum", i+1)
		}
	}
	if s.Counts().Recaptured == 0 {
		return estimate.ErrNoRecaptures
	}
	return nil
}

func sum(counts []int) (total int) {
	for _, count := range counts {
		total += count
	}
	return total
}
