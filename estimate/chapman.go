package estimate

// Chapman is Chapman's (1951) form of the Petersen estimator, with Seber's (1970) variance:
//
//	N = (M+1)(C+1)/(R+1) − 1
//	V = (M+1)(C+1)(M−R)(C−R) / ((R+1)²(R+2))
//
// It assumes that no fish is examined twice. It is unbiased where M + C ≥ N, and nearly so from
// seven recaptures on.
const Chapman Estimator = "chapman"

func chapman(m, c, r float64) (n, variance float64) {
	return (m+1)*(c+1)/(r+1) - 1, (m + 1) * (c + 1) * (m - r) * (c - r) / ((r + 1) * (r + 1) * (r + 2))
}
