package estimate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// ErrNoContrast is returned for a table that has fewer than two rows or two columns with any fish.
var ErrNoContrast = errors.New("the test needs fish in at least two rows and two columns")

// Test is the outcome of a significance test.
type Test struct {
	Statistic float64
	// DF is the degrees of freedom; 0 for a test that has none.
	DF int
	P  float64
	// Sparse is set where P rests on the chi-square approximation though a cell expects under five fish.
	Sparse bool
}

// sparseCell is Cochran's least expected count for the chi-square approximation.
const sparseCell = 5

// ChiSquare is Pearson's test that the rows and columns of a table of counts are independent.
// Empty rows and columns are left out. Yates's correction applies only to a 2×2 table.
func ChiSquare(table [][]int, yates bool) (Test, error) {
	t, err := newContingency(table)
	if err != nil {
		return Test{}, err
	}
	return t.pearson(yates), nil
}

// GoodnessOfFit is Pearson's test of counts against shares that are taken as known.
// The shares may be on any scale.
func GoodnessOfFit(counts []int, shares []float64) (Test, error) {
	if len(counts) != len(shares) || len(counts) < 2 {
		return Test{}, fmt.Errorf("the test needs a share for each of two or more counts: there are %d counts and %d shares", len(counts), len(shares))
	}
	var fish, whole float64
	for i, count := range counts {
		if count < 0 || !(shares[i] > 0) || math.IsInf(shares[i], 0) {
			return Test{}, fmt.Errorf("class %d: the count (%d) cannot be negative, and the share (%v) must be positive", i+1, count, shares[i])
		}
		fish += float64(count)
		whole += shares[i]
	}
	if fish == 0 {
		return Test{}, errors.New("the test needs at least one fish")
	}
	test := Test{DF: len(counts) - 1}
	for i, count := range counts {
		test.add(float64(count), fish*shares[i]/whole, 0)
	}
	test.P = chiSquareTail(test.Statistic, test.DF)
	return test, nil
}

func (t *Test) add(observed, expected, correction float64) {
	gap := max(0, math.Abs(observed-expected)-correction)
	t.Statistic += gap * gap / expected
	t.Sparse = t.Sparse || expected < sparseCell
}

func chiSquareTail(statistic float64, df int) float64 {
	return distuv.ChiSquared{K: float64(df)}.Survival(statistic)
}

// contingency is a table with no empty row or column, and its margins.
type contingency struct {
	cells         [][]int
	rows, columns []int
	total         int
}

func newContingency(table [][]int) (contingency, error) {
	if len(table) == 0 {
		return contingency{}, ErrNoContrast
	}
	columns := make([]int, len(table[0]))
	for i, row := range table {
		if len(row) != len(columns) {
			return contingency{}, fmt.Errorf("row %d has %d counts, but the first has %d", i+1, len(row), len(columns))
		}
		for j, count := range row {
			if count < 0 || count > mostFish {
				return contingency{}, fmt.Errorf("row %d, column %d: %d is not a possible count", i+1, j+1, count)
			}
			columns[j] += count
		}
	}
	var t contingency
	for _, row := range table {
		var kept []int
		for j, count := range row {
			if columns[j] > 0 {
				kept = append(kept, count)
			}
		}
		if fish := sum(kept); fish > 0 {
			t.cells, t.rows, t.total = append(t.cells, kept), append(t.rows, fish), t.total+fish
		}
	}
	for _, fish := range columns {
		if fish > 0 {
			t.columns = append(t.columns, fish)
		}
	}
	if len(t.rows) < 2 || len(t.columns) < 2 {
		return contingency{}, ErrNoContrast
	}
	return t, nil
}

func (t contingency) expected(i, j int) float64 {
	return float64(t.rows[i]) * float64(t.columns[j]) / float64(t.total)
}

func (t contingency) pearson(yates bool) Test {
	test := Test{DF: (len(t.rows) - 1) * (len(t.columns) - 1)}
	correction := 0.0
	if yates && test.DF == 1 {
		correction = 0.5
	}
	for i, row := range t.cells {
		for j, count := range row {
			test.add(float64(count), t.expected(i, j), correction)
		}
	}
	test.P = chiSquareTail(test.Statistic, test.DF)
	return test
}

func sum(counts []int) int {
	total := 0
	for _, count := range counts {
		total += count
	}
	return total
}
