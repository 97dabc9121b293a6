package spline

import "slices"

const (
	// order is that of a cubic spline.
	order = 4
	// strataPerKnot lets the curve follow a peak a few strata wide.
	strataPerKnot = 4
)

// splineBasis returns a row of B for each stratum, with columns of its own for each curve between jumps,
// and the matrix P for which b′Pb is the sum of the squared second differences within the curves.
func splineBasis(strata []Stratum) (basis, roughness [][]float64, differences int) {
	var curves [][][]float64
	columns, first := 0, 0
	for j, s := range strata {
		if s.JumpAfter || j == len(strata)-1 {
			curve := bSplines(j + 1 - first)
			curves, columns, first = append(curves, curve), columns+len(curve[0]), j+1
		}
	}
	roughness = zeros(columns, columns)
	offset, weights := 0, [3]float64{1, -2, 1}
	for _, curve := range curves {
		for _, row := range curve {
			wide := make([]float64, columns)
			copy(wide[offset:], row)
			basis = append(basis, wide)
		}
		for k := offset; k+2 < offset+len(curve[0]); k++ {
			differences++
			for a, left := range weights {
				for b, right := range weights {
					roughness[k+a][k+b] += left * right
				}
			}
		}
		offset += len(curve[0])
	}
	return basis, roughness, differences
}

// bSplines evaluates the cubic B-splines of one curve at each of its n strata, by de Boor's recursion.
// Stratum j stands at j/(n+1), and the inner knots at strata 5, 9, 13…, or midway in a short curve.
func bSplines(n int) [][]float64 {
	at := func(j int) float64 { return float64(j) / float64(n+1) }
	knots := make([]float64, order)
	if n < 2*strataPerKnot {
		knots = append(knots, 0.5)
	} else {
		for j := strataPerKnot + 1; j < n; j += strataPerKnot {
			knots = append(knots, at(j))
		}
	}
	knots = append(knots, slices.Repeat([]float64{1}, order)...)
	rows := zeros(n, len(knots)-1)
	for j, row := range rows {
		x := at(j + 1)
		for i := range row {
			if knots[i] <= x && x < knots[i+1] {
				row[i] = 1
			}
		}
		// rise is how far x is from knot i to knot i+span.
		rise := func(i, span int) float64 {
			if knots[i+span] == knots[i] {
				return 0
			}
			return (x - knots[i]) / (knots[i+span] - knots[i])
		}
		for span := 1; span < order; span++ {
			for i := range len(row) - span {
				row[i] = rise(i, span)*row[i] + (1-rise(i+1, span))*row[i+1]
			}
		}
		rows[j] = row[:len(knots)-order]
	}
	return rows
}

func zeros(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = make([]float64, columns)
	}
	return matrix
}
