package spline

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// regression is a linear model of one value for each stratum, with normal errors.
type regression struct {
	design [][]float64
	// used lists the strata that are observations, and gram is X′X over them.
	used []int
	gram [][]float64
}

func newRegression(design [][]float64, used func(stratum int) bool) regression {
	r := regression{design: design, gram: zeros(len(design[0]), len(design[0]))}
	for j, row := range design {
		if !used(j) {
			continue
		}
		r.used = append(r.used, j)
		for k, value := range row {
			floats.AddScaled(r.gram[k], value, row)
		}
	}
	return r
}

// linear is one chain's state of a regression.
type linear struct {
	*regression
	coefficients, fitted []float64
	// precision is that of the errors.
	precision float64
	factor    []float64 // scratch for draw
}

func newLinear(r *regression) linear {
	terms := len(r.gram)
	return linear{r, make([]float64, terms), make([]float64, len(r.design)), 1, make([]float64, terms*terms)}
}

// draw samples the coefficients given the values y. The prior is normal with precision matrix Q and mean m:
// prior must add row k of Q to row, and return element k of Q·m. It reports whether they were identified.
func (l *linear) draw(random *rand.Rand, y []float64, prior func(k int, row []float64) float64) bool {
	n := len(l.coefficients)
	for k := range n {
		row := floats.ScaleTo(l.factor[k*n:(k+1)*n], l.precision, l.gram[k])
		l.coefficients[k] = prior(k, row)
	}
	for _, j := range l.used {
		floats.AddScaled(l.coefficients, l.precision*y[j], l.design[j])
	}
	// With the posterior precision U′U and the sums c, the draw is U⁻¹(U′⁻¹c + z).
	upper, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: l.factor})
	if !ok {
		return false
	}
	vector := blas64.Vector{N: n, Inc: 1, Data: l.coefficients}
	blas64.Trsv(blas.Trans, upper, vector)
	for k := range l.coefficients {
		l.coefficients[k] += random.NormFloat64()
	}
	blas64.Trsv(blas.NoTrans, upper, vector)
	for j, row := range l.design {
		l.fitted[j] = floats.Dot(row, l.coefficients)
	}
	return true
}

// logDensity is that of a value in stratum j, up to a constant.
func (l *linear) logDensity(j int, value float64) float64 {
	return -l.precision * square(value-l.fitted[j]) / 2
}

// squares sums the squared errors of y.
func (l *linear) squares(y []float64) float64 {
	var sum float64
	for _, j := range l.used {
		sum += square(y[j] - l.fitted[j])
	}
	return sum
}

func square(x float64) float64 { return x * x }
