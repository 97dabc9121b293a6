package capture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// Statistic is the outcome of a chi-square test. P is NaN where there are no degrees of freedom.
type Statistic struct {
	ChiSquare float64 `json:"chi_square" digits:"3"`
	DF        int     `json:"df"`
	P         float64 `json:"p"`
}

func newStatistic(chiSquare float64, df int) Statistic {
	return Statistic{chiSquare, df, fit.ChiSquareP(chiSquare, df)}
}

func (s Statistic) plus(other Statistic) Statistic {
	return newStatistic(s.ChiSquare+other.ChiSquare, s.DF+other.DF)
}

// leastExpected is the expected count under which CloseTest and RELEASE distrust a chi-square.
const leastExpected = 2

// contingency is a table of two rows, held as its columns.
type contingency [][2]float64

func (c contingency) margins() (rows [2]float64, total float64) {
	for _, column := range c {
		rows[0] += column[0]
		rows[1] += column[1]
	}
	return rows, rows[0] + rows[1]
}

// pearson returns the chi-square, with no continuity correction, and whether any expected count is too small.
func (c contingency) pearson() (chiSquare float64, sparse bool) {
	rows, total := c.margins()
	for _, column := range c {
		for i, observed := range column {
			expected := rows[i] * (column[0] + column[1]) / total
			if sparse = sparse || !(expected >= leastExpected); expected > 0 {
				chiSquare += (observed - expected) * (observed - expected) / expected
			}
		}
	}
	return chiSquare, sparse
}

// pooled drops the empty columns. Then, while the table is sparse and has more than two, it merges
// the smallest into its smaller neighbour.
func (c contingency) pooled() contingency {
	c = slices.DeleteFunc(slices.Clone(c), func(column [2]float64) bool { return column == [2]float64{} })
	size := func(i int) float64 { return c[i][0] + c[i][1] }
	for len(c) > 2 {
		if _, sparse := c.pearson(); !sparse {
			break
		}
		smallest := 0
		for i := range c {
			if size(i) < size(smallest) {
				smallest = i
			}
		}
		neighbour := smallest - 1
		if smallest == 0 || smallest+1 < len(c) && size(smallest+1) < size(neighbour) {
			neighbour = smallest + 1
		}
		c[neighbour][0] += c[smallest][0]
		c[neighbour][1] += c[smallest][1]
		c = slices.Delete(c, smallest, smallest+1)
	}
	return c
}

// exact returns, for a table of two columns, the chi-square on one degree of freedom whose upper tail
// is the exact P: the chance of a count at least as far from its expectation as the one observed.
func (c contingency) exact() float64 {
	rows, total := c.margins()
	drawn := c[0][0] + c[0][1]
	logChoose := func(n, k float64) float64 { return logFactorial(n) - logFactorial(k) - logFactorial(n-k) }
	distance := func(count float64) float64 { return math.Abs(count*total - rows[0]*drawn) } // whole numbers, so ties are exact
	var nearer, p float64
	for count := max(0, drawn-rows[1]); count <= min(drawn, rows[0]); count++ {
		chance := math.Exp(logChoose(rows[0], count) + logChoose(rows[1], drawn-count) - logChoose(total, drawn))
		if distance(count) >= distance(c[0][0]) {
			p += chance
		} else {
			nearer += chance
		}
	}
	if p == 0 { // too small for a float64
		chiSquare, _ := c.pearson()
		return chiSquare
	}
	z := distuv.UnitNormal.Quantile(p / (p + nearer) / 2)
	return z * z
}
