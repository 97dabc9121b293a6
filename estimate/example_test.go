package estimate_test

import (
	"fmt"
	"log"

	"github.com/redd-telemetry/redd/estimate"
)

// Kaouk River Chinook, 2010.
func ExampleEstimator_Estimate() {
	a, err := estimate.Chapman.Estimate(estimate.Counts{Marked: 22, Examined: 45, Recaptured: 6}, estimate.Interval{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f (SE %.2f), from %.0f to %.0f\n", a.Estimate, a.SE, a.Lower, a.Upper)
	// Output: 150.14 (SE 41.04), from 82 to 435
}

// Large Salcha River Chinook, 1988, in three river sections.
func ExampleStratified() {
	fit, err := estimate.Stratified(estimate.Matrix{
		Recaptured: [][]int{{36, 0, 0}, {3, 17, 0}, {1, 8, 19}},
		Marked:     []int{113, 113, 132},
		Unmarked:   []int{317, 117, 214},
	}, 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f (SE %.1f)\n", fit.Estimate, fit.SE)
	// Output: 2968.3 (SE 303.3)
}
