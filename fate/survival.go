package fate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Lifespan is what is known of how long one fish lived after entering: more than Alive days, and at most Dead.
// Dead is +Inf for a fish never found dead, and equals Alive for a death that was seen.
type Lifespan struct {
	Alive, Dead float64
}

// Survival sums up Turnbull's estimate of a survival curve.
type Survival struct {
	// Mean is the area under the curve up to Horizon. SE is its jackknife standard error, NaN for one fish.
	Mean, SE float64
	// Horizon is where the curve ends, and Beyond the share of fish still alive there.
	// If Beyond is above 0, the mean lifespan is greater than Mean by an amount that the data cannot tell.
	Horizon, Beyond float64
}

// ErrNoDeaths means that no lifespan has an end, so that no mean can be estimated.
var ErrNoDeaths = errors.New("no fish was found dead")

// Turnbull estimates mean lifespan from deaths known only to lie between two surveys, and from fish never found dead.
//
// It is the nonparametric maximum-likelihood estimate (Turnbull 1976), which for exact deaths is Kaplan and Meier's.
// The likelihood puts deaths in the stretches where lifespans overlap most narrowly, and each is taken at its stretch's
// midpoint. It assumes that losing track of a fish says nothing about how soon it will die.
func Turnbull(lifespans []Lifespan) (Survival, error) {
	for _, l := range lifespans {
		if !(l.Alive >= 0 && l.Dead >= l.Alive) || math.IsInf(l.Alive, 1) {
			return Survival{}, fmt.Errorf("a fish cannot be alive on day %v and dead by day %v", l.Alive, l.Dead)
		}
	}
	if !slices.ContainsFunc(lifespans, func(l Lifespan) bool { return !math.IsInf(l.Dead, 1) }) {
		return Survival{}, ErrNoDeaths
	}
	stretches := narrowestOverlaps(lifespans)
	groups := groupLifespans(lifespans, stretches)
	shares := make([]float64, len(stretches))
	for i := range shares {
		shares[i] = 1 / float64(len(shares))
	}
	settleShares(shares, groups)

	last := len(stretches) - 1
	s := Survival{Mean: meanOfStretches(stretches, shares), SE: math.NaN(), Horizon: stretches[last].Dead}
	if math.IsInf(s.Horizon, 1) {
		s.Horizon, s.Beyond = math.Nextafter(stretches[last].Alive, 0), shares[last]
	}
	if n := float64(len(lifespans)); n > 1 {
		var sum, squares float64
		without := make([]float64, len(shares))
		for i := range groups {
			copy(without, shares)
			groups[i].fish--
			settleShares(without, groups)
			groups[i].fish++
			shift := meanOfStretches(stretches, without) - s.Mean
			sum, squares = sum+groups[i].fish*shift, squares+groups[i].fish*shift*shift
		}
		s.SE = math.Sqrt((n - 1) / n * max(squares-sum*sum/n, 0))
	}
	return s, nil
}

// earliest is the first moment at which the fish may have been dead.
func (l Lifespan) earliest() float64 { return min(math.Nextafter(l.Alive, math.Inf(1)), l.Dead) }

// narrowestOverlaps returns, in order, each stretch from the start of a lifespan's bounds to an end with no other between.
func narrowestOverlaps(lifespans []Lifespan) []Lifespan {
	starts, ends := make([]float64, len(lifespans)), make([]float64, len(lifespans))
	for i, l := range lifespans {
		starts[i], ends[i] = l.earliest(), l.Dead
	}
	slices.Sort(starts)
	slices.Sort(ends)
	var stretches []Lifespan
	next := 0
	for _, end := range ends {
		before := next
		for next < len(starts) && starts[next] <= end {
			next++
		}
		if next > before {
			stretches = append(stretches, Lifespan{starts[next-1], end})
		}
	}
	return stretches
}

// lifespanGroup counts the fish whose deaths lie in stretches from up to, but not including, to.
type lifespanGroup struct {
	from, to int
	fish     float64
}

func groupLifespans(lifespans, stretches []Lifespan) []lifespanGroup {
	counts := map[[2]int]float64{}
	for _, l := range lifespans {
		from, _ := slices.BinarySearchFunc(stretches, l.earliest(), func(s Lifespan, day float64) int { return cmp.Compare(s.Alive, day) })
		to := from
		for to < len(stretches) && stretches[to].Dead <= l.Dead {
			to++
		}
		counts[[2]int{from, to}]++
	}
	var groups []lifespanGroup
	for bounds, fish := range counts {
		groups = append(groups, lifespanGroup{bounds[0], bounds[1], fish})
	}
	slices.SortFunc(groups, func(a, b lifespanGroup) int { return cmp.Or(a.from-b.from, a.to-b.to) })
	return groups
}

// settleShares runs Turnbull's self-consistency steps: each fish's death is shared among its stretches in proportion to their shares.
func settleShares(shares []float64, groups []lifespanGroup) {
	const (
		// settled is a step far too small to show in a mean given to hundredths of a day.
		settled   = 1e-7
		mostSteps = 20000
		// leastShare keeps a share that is dying away from underflow, and lets it grow again in the jackknife.
		leastShare = 1e-9
	)
	below, change := make([]float64, len(shares)+1), make([]float64, len(shares)+1)
	for range mostSteps {
		for i, share := range shares {
			below[i+1] = below[i] + share
		}
		clear(change)
		fish := 0.0
		for _, g := range groups {
			pull := g.fish / (below[g.to] - below[g.from])
			change[g.from] += pull
			change[g.to] -= pull
			fish += g.fish
		}
		var pull, step float64
		for i, share := range shares {
			pull += change[i]
			shares[i] = max(share*pull/fish, leastShare)
			step = max(step, math.Abs(shares[i]-share))
		}
		if step < settled {
			return
		}
	}
}

func meanOfStretches(stretches []Lifespan, shares []float64) float64 {
	mean := 0.0
	for i, s := range stretches {
		if math.IsInf(s.Dead, 1) {
			mean += shares[i] * s.Alive
		} else {
			mean += shares[i] * (s.Alive + s.Dead) / 2
		}
	}
	return mean
}
