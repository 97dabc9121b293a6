package estimate

// Petersen is the plain ratio estimator of Petersen (1896) and Lincoln (1930):
//
//	N = MC/R
//	V = MC(M−R)(C−R)/R³
//
// It assumes that no fish is examined twice. It runs high where recaptures are few; prefer [Chapman].
const Petersen Estimator = "petersen"

func petersen(m, c, r float64) (n, variance float64) {
	return m * c / r, m * c * (m - r) * (c - r) / (r * r * r)
}
