package hierarchical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Positions are in standard deviations of the fish handled. Each prior is normal, with one of these SDs on a log or logit scale.
const (
	// vagueSD leaves a level to the data.
	vagueSD = 10
	// Where the data say less about the curve of marking than leastInformation recaptures would, its prior makes up the rest.
	// With none, that allows moderate selection. A vague prior would double the limits of every study whose marks mix.
	leastInformation = 8
	// travelSD is that of γ. At 20, marks all but never change stratum.
	travelSD = 20
	// bumpWidth is the distance between bumps, and over which each falls to 1/e. None lies beyond farthestBump.
	bumpWidth, farthestBump = 1.25, 2.5
)

// shape is one prior for the two curves.
type shape struct {
	// slope is the SD of the change in capture for one SD of position, group that of each group about their mean,
	// bump that of each bump's height, and own that of each stratum about the curve.
	slope, group, bump, own float64
	weight                  float64
}

// shapes run from a line to strata that each go their own way. A slope of 1 is strong selection, e-fold for each SD of length or time, and a group
// SD of 1.5 lets one sex be ten times as catchable as the other. Freer curves have less weight, since with few
// recaptures they follow noise. A narrower prior for the slope would lose coverage where selection is strong.
var shapes = []shape{
	{slope: 1.5, group: 0.2, weight: 0.65},
	{slope: 1.5, group: 1.5, weight: 0.2},
	{slope: 1.5, group: 0.5, bump: 0.5, weight: 0.1},
	{slope: 1.5, group: 1.5, bump: 0.5, own: 0.7, weight: 0.05},
}

// model is the likelihood under one shape. Its parameters are, in order: ln λ for each release stratum;
// the coefficients of ln β; those of logit p; and, unless the strata are fixed, c for each recovery stratum and γ.
type model struct {
	Strata
	// basis has a row for each release stratum: its level, position, group and bumps.
	basis [][]float64
	// z and zRecovery are the standardised positions.
	z, zRecovery []float64
	// mean and sd give each parameter's prior.
	mean, sd []float64
	// The first places of the coefficients of β and p, and of c.
	oddsAt, chanceAt, travelAt int
}

func newModel(s Strata, prior shape) *model {
	m := &model{Strata: s}
	handled, caught := make([]float64, len(s.Marked)), make([]float64, len(s.Unmarked))
	for i, row := range s.Recaptured {
		handled[i] = float64(s.Marked[i])
		for j, fish := range row {
			caught[j] += float64(fish)
		}
	}
	for j, fish := range s.Unmarked {
		if caught[j] += float64(fish); s.Fixed {
			handled[j] += float64(fish)
		}
	}
	m.z = standardise(s.ReleaseAt, handled)
	if !s.Fixed {
		m.zRecovery = standardise(s.RecoveryAt, caught)
	}
	sds := m.setBasis(prior)
	for _, marks := range s.Marked {
		m.add(math.Log(float64(marks)+0.5), vagueSD)
	}
	// The curves start level, at the pooled rates.
	counts := s.Counts()
	addCurve := func(misses int, sign, scale float64) (at int) {
		at = m.add(sign*math.Log((float64(misses)+0.5)/float64(counts.Recaptured)), vagueSD)
		for _, sd := range sds[1:] {
			m.add(0, scale*sd)
		}
		return at
	}
	narrowing := 1 / math.Sqrt(1+prior.slope*prior.slope*max(0, leastInformation-m.information()))
	m.oddsAt, m.chanceAt = addCurve(counts.Examined-counts.Recaptured, 1, narrowing), addCurve(counts.Marked-counts.Recaptured, -1, 1)
	if m.travelAt = len(m.mean); !s.Fixed {
		for _, fish := range caught {
			m.add(math.Log(fish+0.5), travelSD)
		}
		m.add(0, travelSD)
	}
	return m
}

func (m *model) add(mean, sd float64) (at int) {
	m.mean, m.sd = append(m.mean, mean), append(m.sd, sd)
	return len(m.mean) - 1
}

// setBasis returns the prior SD of each coefficient.
func (m *model) setBasis(prior shape) (sds []float64) {
	m.basis = make([][]float64, len(m.z))
	column := func(sd float64, value func(i int) float64) {
		for i := range m.basis {
			m.basis[i] = append(m.basis[i], value(i))
		}
		sds = append(sds, sd)
	}
	column(vagueSD, func(int) float64 { return 1 })
	column(prior.slope, func(i int) float64 { return m.z[i] })
	for g := 0; m.Group != nil && g <= slices.Max(m.Group); g++ {
		column(prior.group, func(i int) float64 { return indicator(m.Group[i] == g) })
	}
	for k := 0; prior.own > 0 && k < len(m.z); k++ {
		column(prior.own, func(i int) float64 { return indicator(i == k) })
	}
	for centre := -farthestBump; prior.bump > 0 && centre <= farthestBump; centre += bumpWidth {
		column(prior.bump, func(i int) float64 {
			widths := (m.z[i] - centre) / bumpWidth
			return math.Exp(-widths * widths)
		})
	}
	return sds
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// information is how many recaptures' worth the data say about the slope of marking. Unmarked fish are placed only by
// where they were recovered, so it is R times the squared correlation of release with recovery, less the 1 that chance gives.
func (m *model) information() float64 {
	var release, recovery, fish []float64
	for i, row := range m.Recaptured {
		for j := 0; j < len(row) && !m.Fixed; j++ {
			release, recovery, fish = append(release, m.z[i]), append(recovery, m.zRecovery[j]), append(fish, float64(row[j]))
		}
	}
	recaptured := float64(m.Counts().Recaptured)
	if m.Fixed {
		return recaptured
	}
	if r := stat.Correlation(release, recovery, fish); r*r*recaptured > 1 {
		return r*r*recaptured - 1
	}
	return 0
}

// standardise gives positions a weighted mean of 0 and SD of 1, or makes them all 0 if they do not vary.
func standardise(positions, weights []float64) []float64 {
	z := slices.Clone(positions)
	for i := len(z); i < len(weights); i++ {
		z = append(z, float64(i))
	}
	mean, sd := stat.PopMeanStdDev(z, weights)
	if floats.AddConst(-mean, z); sd > 1e-9*max(1, math.Abs(mean)) {
		floats.Scale(1/sd, z)
		return z
	}
	return make([]float64, len(z))
}

// rates returns a release stratum's λ, β and p.
func (m *model) rates(x []float64, i int) (marks, odds, chance float64) {
	n := len(m.basis[i])
	return math.Exp(x[i]), math.Exp(floats.Dot(m.basis[i], x[m.oddsAt:][:n])), 1 / (1 + math.Exp(-floats.Dot(m.basis[i], x[m.chanceAt:][:n])))
}

// travel returns a release stratum's τ, and the mean position of its recoveries.
func (m *model) travel(x []float64, i int) (shares []float64, mean float64) {
	shares = make([]float64, len(m.Unmarked))
	if m.Fixed {
		shares[i] = 1
		return shares, 0
	}
	for j := range shares {
		shares[j] = x[m.travelAt+j] + x[len(x)-1]*m.z[i]*m.zRecovery[j]
	}
	total := floats.LogSumExp(shares)
	for j := range shares {
		shares[j] = math.Exp(shares[j] - total)
	}
	return shares, floats.Dot(shares, m.zRecovery)
}

// cells calls visit with each count, its mean, and the gradient of the log of that mean.
func (m *model) cells(x []float64, visit func(count int, mean float64, gradient []float64)) {
	unmarked, unmarkedSlopes := make([]float64, len(m.Unmarked)), make([][]float64, len(m.Unmarked))
	for j := range unmarkedSlopes {
		unmarkedSlopes[j] = make([]float64, len(x))
	}
	gradient := make([]float64, len(x))
	for i, row := range m.Recaptured {
		marks, odds, chance := m.rates(x, i)
		n := len(m.basis[i])
		begin := func(byChance float64) {
			clear(gradient)
			gradient[i] = 1
			floats.ScaleTo(gradient[m.chanceAt:][:n], byChance, m.basis[i])
		}
		begin(-chance)
		visit(m.Marked[i]-sum(row), marks*(1-chance), gradient)
		shares, meanRecovery := m.travel(x, i)
		for j, share := range shares {
			if m.Fixed && j != i {
				continue
			}
			if begin(1 - chance); !m.Fixed {
				floats.ScaleTo(gradient[m.travelAt:][:len(shares)], -1, shares)
				gradient[m.travelAt+j]++
				gradient[len(x)-1] = m.z[i] * (m.zRecovery[j] - meanRecovery)
			}
			recaptured := marks * chance * share
			visit(row[j], recaptured, gradient)
			copy(gradient[m.oddsAt:], m.basis[i])
			unmarked[j] += recaptured * odds
			floats.AddScaled(unmarkedSlopes[j], recaptured*odds, gradient)
		}
	}
	for j, mean := range unmarked {
		floats.Scale(1/mean, unmarkedSlopes[j])
		visit(m.Unmarked[j], mean, unmarkedSlopes[j])
	}
}
