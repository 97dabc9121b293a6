package estimate

// Bailey is Bailey's (1951) estimator:
//
//	N = M(C+1)/(R+1)
//	V = M²(C+1)(C−R) / ((R+1)²(R+2))
//
// It assumes sampling with replacement: C and R count a fish each time that it is examined.
const Bailey Estimator = "bailey"

func bailey(m, c, r float64) (n, variance float64) {
	return m * (c + 1) / (r + 1), m * m * (c + 1) * (c - r) / ((r + 1) * (r + 1) * (r + 2))
}
