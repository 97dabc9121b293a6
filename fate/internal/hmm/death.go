package hmm

import "math"

// deaths returns the days between two ages that fall in each period, and the deaths to expect in them.
func (c *chain) deaths(from, to float64) (days [len(ageEdges)]float64, expected float64) {
	for i, start := range ageEdges {
		end := to
		if i+1 < len(ageEdges) {
			end = min(to, ageEdges[i+1])
		}
		days[i] = max(0, end-max(from, start))
		expected += days[i] * c.rates.of(dies, i)
	}
	return days, expected
}

// survival returns the likelihoods of a fish living from one age to another, and of its dying between them.
// They count toward the rates only if a signal tells them apart. Stillness alone would confirm whatever the rates said.
func (c *chain) survival(w weight, from, to float64, signalled bool) (lives, dead weight) {
	days, expected := c.deaths(from, to)
	lives, dead = w.times(math.Exp(-expected)), w.times(within(expected, 1))
	for i, d := range days {
		if d > 0 && signalled {
			lives, dead = lives.noting(dies, i, 0, d), dead.noting(dies, i, d*c.rates.of(dies, i)/expected, d/2)
		}
	}
	return lives, dead
}
