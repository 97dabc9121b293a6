package escapement

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

func rounded(fish []float64) int { return int(math.Round(floats.Sum(fish))) }

// apportion divides a total in proportion to the weights, in whole fish.
func apportion(weights []float64, total int) []int {
	counts := make([]int, len(weights))
	all, running, given := floats.Sum(weights), 0.0, 0
	for i := 0; i < len(weights) && all > 0; i++ {
		running += weights[i]
		due := int(math.Round(float64(total) * running / all))
		counts[i], given = due-given, due
	}
	return counts
}

func sum(counts []int) int {
	total := 0
	for _, count := range counts {
		total += count
	}
	return total
}
