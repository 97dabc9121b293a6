package estimate

import (
	"errors"
	"fmt"
	"math"
)

// ErrNoRecaptures is returned where no examined fish carried a mark.
var ErrNoRecaptures = errors.New("no marked fish was recaptured, so the data set no upper bound on the population " +
	"and there is no estimate: examine more fish, or pool this sample with another")

// mostFish is far above any run, and keeps sums of counts exact and the limits' searches short.
const mostFish = 1_000_000_000

// Counts are the totals of a two-sample experiment.
type Counts struct {
	// Marked is M, the marked fish at large when the second sample is taken.
	Marked int `json:"marked"`
	// Examined is C, the whole second sample, recaptures included.
	Examined int `json:"examined"`
	// Recaptured is R, the marked fish in the second sample.
	Recaptured int `json:"recaptured"`
}

// check refuses counts that cannot occur or that carry no information.
// Only a sample taken with replacement can hold more recaptures than there are marks.
func (c Counts) check(replaced bool) error {
	switch {
	case min(c.Marked, c.Examined, c.Recaptured) < 0:
		return fmt.Errorf("counts cannot be negative: marked %d, examined %d, recaptured %d", c.Marked, c.Examined, c.Recaptured)
	case max(c.Marked, c.Examined) > mostFish:
		return fmt.Errorf("counts above %d are not plausible: marked %d, examined %d", mostFish, c.Marked, c.Examined)
	case c.Recaptured > c.Examined:
		return fmt.Errorf("%d recaptured is more than the %d examined: the examined fish include the recaptures", c.Recaptured, c.Examined)
	case c.Recaptured > c.Marked && (!replaced || c.Marked == 0):
		return fmt.Errorf("%d recaptured is more than the %d marked: count each fish once", c.Recaptured, c.Marked)
	case c.Marked == 0:
		return fmt.Errorf("there are no marks: %w", ErrNoRecaptures)
	case c.Examined == 0:
		return fmt.Errorf("no fish was examined: %w", ErrNoRecaptures)
	case c.Recaptured == 0:
		return ErrNoRecaptures
	}
	return nil
}

func (c Counts) floats() (marked, examined, recaptured float64) {
	return float64(c.Marked), float64(c.Examined), float64(c.Recaptured)
}

// Estimator is a formula for the size of a population from two samples. The zero value is [Chapman].
//
// All assume that no fish enters between the samples, that marked and unmarked fish leave or die alike,
// that marks are kept and noticed, and that every fish has the same chance of being in one of the two
// samples, or else that marked fish mix completely with the rest.
type Estimator string

// formula returns an estimate and its variance from M, C and R.
type formula func(m, c, r float64) (n, variance float64)

func (e Estimator) formula() (formula, error) {
	switch e {
	case Chapman, "":
		return chapman, nil
	case Petersen:
		return petersen, nil
	case Bailey:
		return bailey, nil
	case Ricker:
		return ricker, nil
	}
	return nil, fmt.Errorf("there is no estimator %q: use chapman, petersen, bailey or ricker", string(e))
}

// Estimate returns the size of the population. With no recaptures the error is [ErrNoRecaptures].
//
// The lower limit is never below the number of distinct fish handled, M + C − R, unless the estimate is.
func (e Estimator) Estimate(counts Counts, interval Interval) (Abundance, error) {
	f, err := e.formula()
	if err != nil {
		return Abundance{}, err
	}
	if err := counts.check(e == Bailey); err != nil {
		return Abundance{}, err
	}
	m, c, r := counts.floats()
	n, variance := f(m, c, r)
	lower, upper, err := interval.limits(f, counts)
	if err != nil {
		return Abundance{}, err
	}
	handled := m + c - r
	if e == Bailey {
		handled = m // the unmarked catch may hold repeats
	}
	return Abundance{Estimate: n, SE: math.Sqrt(variance), Lower: min(max(lower, handled), n), Upper: max(upper, n)}, nil
}

// Sum estimates strata that no fish moves between, such as sexes or size classes, and their [Total].
func (e Estimator) Sum(strata []Counts, interval Interval) (total Abundance, each []Abundance, err error) {
	if len(strata) == 0 {
		return Abundance{}, nil, errors.New("there are no strata to sum")
	}
	each = make([]Abundance, len(strata))
	for i, counts := range strata {
		if each[i], err = e.Estimate(counts, interval); err != nil {
			return Abundance{}, nil, fmt.Errorf("stratum %d: %w", i+1, err)
		}
	}
	return Total(each...), each, nil
}
