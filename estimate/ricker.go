package estimate

// Ricker is Ricker's (1975) adjusted Petersen estimator, common in Canadian reports:
//
//	N = (M+1)(C+1)/(R+1)
//	V = N²(C−R) / ((C+1)(R+2))
//
// It is [Chapman] without the −1, and makes the same assumptions.
const Ricker Estimator = "ricker"

func ricker(m, c, r float64) (n, variance float64) {
	n = (m + 1) * (c + 1) / (r + 1)
	return n, n * n * (c - r) / ((c + 1) * (r + 2))
}
