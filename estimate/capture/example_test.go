package capture_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/redd-telemetry/redd/estimate/capture"
)

// Chinook salmon seined on six days in the Kaouk River, 2010.
func ExampleOtis() {
	data := capture.Data{Histories: []capture.History{
		{Encounters: "100000", Count: 12},
		{Encounters: "110000", Count: 6},
		{Encounters: "100100", Count: 1},
		{Encounters: "010000", Count: 19},
		{Encounters: "000100", Count: 6},
		{Encounters: "000001", Count: 1},
	}}
	result, err := capture.Otis(context.Background(), data, capture.Options{Models: []string{"p(t)=c"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f fish (%.0f to %.0f)\n", result.Estimate, result.Lower, result.Upper)
	// Output: 110.67 fish (71 to 212)
}

// The numbers are made up.
func ExamplePOPAN() {
	data, err := capture.ReadINP(strings.NewReader(`
		/* Intervals: 7, 7, 10 */
		1000 40;  1100 12;  1010 6;  1110 2;  1001 2;
		0100 85;  0110 21;  0101 9;  0111 3;
		0010 70;  0011 14;  0010 -5;
		0001 38;`), capture.Columns{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := capture.POPAN(context.Background(), data, capture.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Basis)
	fmt.Printf("net %.0f, gross %.0f, best model %s\n", result.Estimate, result.Gross, result.Models[0].Name)
	// Output:
	// average of 4 models by AICc weight
	// net 626, gross 730, best model p(.) phi(.) b(t)
}
