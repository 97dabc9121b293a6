package estimate

import (
	"errors"
	"math"
	"slices"
)

// ErrTooManyTables is returned where an exact test would take too long. [ChiSquare] then serves.
var ErrTooManyTables = errors.New("the table is too large for an exact test")

// mostSteps bounds an exact test to some tens of milliseconds.
const mostSteps = 1_000_000

// ExactChiSquare is Pearson's test with an exact P: the sum of the hypergeometric probabilities of all
// tables with the same margins whose statistic is at least the observed one. It holds however small the
// counts. It is not Fisher's test, which orders the tables by their probability.
func ExactChiSquare(table [][]int) (Test, error) {
	t, err := newContingency(table)
	if err != nil {
		return Test{}, err
	}
	test := t.pearson(false)
	// Tables that tie with the observed one must count, whatever the rounding.
	const tie = 1e-9
	e := enumeration{table: t, rows: slices.Clone(t.rows), columns: slices.Clone(t.columns), threshold: test.Statistic * (1 - tie)}
	margins := -logFactorial(t.total)
	for _, fish := range slices.Concat(t.rows, t.columns) {
		margins += logFactorial(fish)
	}
	e.fill(0, 0, 0, margins)
	if e.steps > mostSteps {
		return Test{}, ErrTooManyTables
	}
	test.P, test.Sparse = min(1, e.tail), false
	return test, nil
}

// enumeration visits every table with given margins.
type enumeration struct {
	table contingency
	// rows and columns hold what is left of each margin.
	rows, columns   []int
	threshold, tail float64
	steps           int
}

// fill tries each possible count in cell i, j, given the statistic and log probability of the cells before it.
func (e *enumeration) fill(i, j int, statistic, logP float64) {
	if j == len(e.columns) {
		i, j = i+1, 0
	}
	if i == len(e.rows) {
		if statistic >= e.threshold {
			e.tail += math.Exp(logP)
		}
		return
	}
	expected := e.table.expected(i, j)
	least, most := max(0, e.rows[i]-sum(e.columns[j+1:])), min(e.rows[i], e.columns[j])
	for count := least; count <= most && e.steps <= mostSteps; count++ {
		e.steps++
		e.rows[i] -= count
		e.columns[j] -= count
		gap := float64(count) - expected
		e.fill(i, j+1, statistic+gap*gap/expected, logP-logFactorial(count))
		e.rows[i] += count
		e.columns[j] += count
	}
}

func logFactorial(n int) float64 {
	value, _ := math.Lgamma(float64(n) + 1)
	return value
}
