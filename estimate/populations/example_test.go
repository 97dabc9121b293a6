package populations_test

import (
	"context"
	"fmt"
	"log"

	"github.com/redd-telemetry/redd/estimate/populations"
)

// A fifth of the tags reach a weir that counts 400 fish.
func ExampleEstimate() {
	data := populations.Data{
		Strata: []populations.Stratum{{Effort: 10, Catch: 80, Tagged: 50}, {Effort: 10, Catch: 80, Tagged: 50}},
		Populations: []populations.Population{
			{Name: "creek", Tracked: []int{15, 5}, Counted: true, Count: 400},
			{Name: "main stem", Tracked: []int{35, 45}},
		},
	}
	result, err := populations.Estimate(context.Background(), data, populations.Model{}, populations.Options{Totals: [][]int{{0, 1}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f fish; %.0f%% of the creek's came early\n", result.Totals[0].Estimate, 100*result.Timing[0][0].Estimate)
	// Output: 2000 fish; 75% of the creek's came early
}
