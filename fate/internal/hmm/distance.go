package hmm

import "math"

// lomax is a density over x ≥ 0 with a very long tail: median / (median + x)².
func lomax(x, median float64) float64 { return median / ((median + x) * (median + x)) }

// nearness is how much less likely an error of km is than none: Student's t with three degrees of freedom.
func nearness(km, scatter float64) float64 {
	z := 1 + km*km/(scatter*scatter)
	return 1 / (z * z)
}

// around is the density, per km, of a move of that shape.
func around(km, scale float64) float64 { return 2 / (math.Pi * scale) * nearness(km, scale) }

// logScale is what one such move says of the log of its scale, in some unit: the mean of log(km/scale) is -1.
// A move that is lost in the scatter counts as a small one.
func logScale(km, scatter, unit float64) float64 {
	return math.Log(max(km, leastScatter*scatter)/unit) + 1
}

// scatter returns the scale of the error in a leg's distance, in km.
func (c *chain) scatter(l *leg) float64 {
	if l.fixes == notFixes {
		return l.scatter
	}
	return l.scatter * math.Exp(c.rates.of(scatters, int(l.fixes)))
}

// countScatter counts a leg that, with some chance, is all error.
func (c *chain) countScatter(w weight, l *leg, chance float64) weight {
	if l.fixes == notFixes {
		return w
	}
	return w.noting(scatters, int(l.fixes), chance*logScale(l.move.Km, l.scatter, l.scatter), chance)
}
