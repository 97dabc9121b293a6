package escapement

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// value returns a covariate, or "" where it is unknown.
func value(covariates study.Covariates, name string) string {
	for _, c := range covariates {
		if (c.Name == name || sheet.Fold(c.Name) == sheet.Fold(name)) && (c.Name != "sex" || c.Value != "U") {
			return c.Value
		}
	}
	return ""
}

// traitOf prefers what was recorded at tagging, so that a mark and its recapture fall in one stratum.
func traitOf(c catch, name string) string {
	if c.Entry != nil {
		return cmp.Or(value(c.Entry.Traits, name), value(c.Covariates, name))
	}
	return value(c.Covariates, name)
}

// number is NaN for a value that is not one.
func number(text string) float64 {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(n, 0) {
		return math.NaN()
	}
	return n
}

// compareValues orders numbers by size, ahead of words.
func compareValues(a, b string) int {
	if x, y := number(a), number(b); !math.IsNaN(x) && !math.IsNaN(y) {
		return cmp.Compare(x, y)
	}
	return cmp.Compare(strings.ToLower(a), strings.ToLower(b))
}

// classOf names the interval between cuts that holds x, or gives "" for NaN.
func classOf(x float64, cuts []float64) string {
	switch at, _ := slices.BinarySearch(cuts, math.Nextafter(x, math.Inf(1))); {
	case math.IsNaN(x):
		return ""
	case at == 0:
		return fmt.Sprintf("under %v", cuts[0])
	case at == len(cuts):
		return fmt.Sprintf("%v and over", cuts[at-1])
	default:
		return fmt.Sprintf("%v to under %v", cuts[at-1], cuts[at])
	}
}
