package estimate

// Petersen is the plain ratio estimator of Petersen (1896) and Lincoln (1930), with Ricker's (1975) variance:
//
//	N = MC/R
//	V = M²C(C−R)/R³
//
// It assumes that no fish is examined twice, and its variance that a small share of the fish is marked.
// It runs high where recaptures are few; prefer [Chapman].
const Petersen Estimator = "petersen"

func petersen(m, c, r float64) (n, variance float64) {
	return m * c / r, m * m * c * (c - r) / (r * r * r)
}
