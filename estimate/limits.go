package estimate

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Limits is a way to set confidence limits on a two-sample estimate. The zero value is [Binomial].
type Limits string

// The kinds of limits.
const (
	// Binomial divides M by the exact (Clopper-Pearson) limits of the marked share R/C.
	Binomial Limits = "binomial"
	// Hypergeometric inverts the exact distribution of R. It is narrower than [Binomial] where a large
	// share of the population was examined.
	Hypergeometric Limits = "hypergeometric"
	// Poisson puts the exact Poisson limits of R into the estimator. It suits a marked share under a tenth.
	Poisson Limits = "poisson"
	// PoissonTable is [Poisson] as read from Ricker's (1975) table: approximated above 50 recaptures, and
	// rounded to one decimal up to 100. It is for comparison with reports that used the table.
	PoissonTable Limits = "poisson-table"
	// Wilson divides M by the score limits of the marked share.
	Wilson Limits = "wilson"
	// Normal is the estimate ± z·SE. It needs some fifty recaptures.
	Normal Limits = "normal"
	// Bootstrap gives the percentile limits from resampling the examined fish. The resampled R is binomial,
	// so they are those of endless replicates and need no seed.
	Bootstrap Limits = "bootstrap"
)

// Interval says which confidence limits to give. The zero value is exact binomial limits at 95%.
type Interval struct {
	Limits Limits
	// Level is the coverage, such as 0.9; 0 means 0.95.
	Level float64
}

func (i Interval) limits(f formula, counts Counts) (lower, upper float64, err error) {
	level, err := confidence.New(i.Level)
	if err != nil {
		return 0, 0, err
	}
	m, c, r := counts.floats()
	var few, many float64 // limits on R
	switch i.Limits {
	case Binomial, "":
		low, high := clopperPearson(r, c, level)
		return m / high, m / low, nil
	case Wilson:
		low, high := wilson(r, c, level)
		return m / high, m / low, nil
	case Hypergeometric:
		return hypergeometricLimits(counts, level)
	case Normal:
		n, variance := f(m, c, r)
		lower, upper = level.Normal(n, math.Sqrt(variance))
		return lower, upper, nil
	case Poisson:
		few, many = poisson(r, level)
	case PoissonTable:
		few, many = poissonTable(r, level)
	case Bootstrap:
		few, many = binomialQuantile(level.Tail(), r, c), binomialQuantile(1-level.Tail(), r, c)
	default:
		return 0, 0, fmt.Errorf("there are no %q limits: use binomial, hypergeometric, poisson, poisson-table, wilson, normal or bootstrap", string(i.Limits))
	}
	lower, _ = f(m, c, many)
	upper, _ = f(m, c, few)
	if math.IsInf(upper, 0) {
		return 0, 0, fmt.Errorf("with %d recaptured, %s limits have no upper end: use binomial limits", counts.Recaptured, i.Limits)
	}
	return lower, upper, nil
}

func clopperPearson(k, n float64, level confidence.Level) (lower, upper float64) {
	lower, upper = 0, 1
	if k > 0 {
		lower = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(level.Tail())
	}
	if k < n {
		upper = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(1 - level.Tail())
	}
	return lower, upper
}

func wilson(k, n float64, level confidence.Level) (lower, upper float64) {
	z := level.Z()
	centre := (k + z*z/2) / (n + z*z)
	half := z * math.Sqrt(k*(n-k)/n+z*z/4) / (n + z*z)
	return centre - half, centre + half
}

func poisson(r float64, level confidence.Level) (lower, upper float64) {
	return distuv.ChiSquared{K: 2 * r}.Quantile(level.Tail()) / 2, distuv.ChiSquared{K: 2*r + 2}.Quantile(1-level.Tail()) / 2
}

func poissonTable(r float64, level confidence.Level) (lower, upper float64) {
	const lastTabled, lastRounded = 50, 100
	if r <= lastTabled {
		lower, upper = poisson(r, level)
	} else {
		z := math.Round(level.Z()*100) / 100
		centre := r + math.Round(z*z/2*100)/100
		lower, upper = centre-z*math.Sqrt(r+1), centre+z*math.Sqrt(r+1)
	}
	if r <= lastRounded {
		return math.Round(lower*10) / 10, math.Round(upper*10) / 10
	}
	return lower, upper
}

// binomialQuantile is the p quantile of the successes in n trials whose mean is k.
func binomialQuantile(p, k, n float64) float64 {
	if k == n {
		return n
	}
	resampled := distuv.Binomial{N: n, P: k / n}
	return float64(sort.Search(int(n), func(x int) bool { return resampled.CDF(float64(x)) >= p }))
}

// hypergeometricLimits finds the least and greatest populations under which R lies in neither tail.
func hypergeometricLimits(counts Counts, level confidence.Level) (lower, upper float64, err error) {
	if counts.Recaptured > counts.Marked {
		return 0, 0, errors.New("hypergeometric limits need each fish counted once: use binomial limits")
	}
	m, c, r := counts.floats()
	least := m + c - r
	// Binomial limits are the wider, so twice theirs bounds the search.
	share, _ := clopperPearson(r, c, level)
	span := int(min(2*m/share, 1<<53, math.MaxInt/2))
	lower = least + float64(sort.Search(span, func(extra int) bool {
		return hypergeometricCDF(r, least+float64(extra), m, c) > level.Tail()
	}))
	upper = least - 1 + float64(sort.Search(span, func(extra int) bool {
		return 1-hypergeometricCDF(r-1, least+float64(extra), m, c) <= level.Tail()
	}))
	return lower, upper, nil
}

// hypergeometricCDF is the chance of at most r marks among c fish drawn from n, of which m are marked.
// It sums ratios outward from the mode, since factorials of a large n would lose every digit.
func hypergeometricCDF(r, n, m, c float64) float64 {
	const negligible = 1e-18
	mode := math.Floor((m + 1) * (c + 1) / (n + 2))
	var within, all float64
	add := func(k, weight float64) {
		all += weight
		if k <= r {
			within += weight
		}
	}
	add(mode, 1)
	for k, weight := mode, 1.0; weight > negligible; k++ {
		weight *= (m - k) * (c - k) / ((k + 1) * (n - m - c + k + 1))
		add(k+1, weight)
	}
	for k, weight := mode, 1.0; weight > negligible; k-- {
		weight *= k * (n - m - c + k) / ((m - k + 1) * (c - k + 1))
		add(k-1, weight)
	}
	return within / all
}
