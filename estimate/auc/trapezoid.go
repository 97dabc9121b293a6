package auc

import "math"

// Trapezoid joins the counts with straight lines (English, Bocking and Irvine 1992):
//
//	fish-days = Σ (tᵢ − tᵢ₋₁)(cᵢ + cᵢ₋₁)/2
//
// It assumes nothing about the shape of the run, but needs surveys close enough to follow it.
//
// The error takes each count's variance as proportional to the count and at least Poisson. The proportion
// comes from how far each count lies off the line between its neighbours, so sparse surveys overstate it.
func Trapezoid(counts []Count) (Area, error) {
	counts, err := ordered(counts)
	if err != nil {
		return Area{}, err
	}
	last := len(counts) - 1
	area := Area{Ends: counts[0].Live + counts[last].Live}
	var poisson, scatter, expected float64
	for i, count := range counts {
		before, after := counts[max(i-1, 0)], counts[min(i+1, last)]
		days := (after.Day - before.Day) / 2
		area.FishDays += days * count.Live
		poisson += days * days * count.Live
		if i > 0 && i < last {
			b := (count.Day - before.Day) / (2 * days)
			a := 1 - b
			off := count.Live - a*before.Live - b*after.Live
			scatter += off * off
			expected += count.Live + a*a*before.Live + b*b*after.Live
		}
	}
	dispersion := 1.0
	if scatter > expected {
		dispersion = scatter / expected
	}
	area.SE = math.Sqrt(dispersion * poisson)
	return area, nil
}
