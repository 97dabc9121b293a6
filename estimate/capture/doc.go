// Package capture estimates abundance and survival from encounter histories: the record, for each
// fish, of the occasions on which it was caught.
//
// Build a [Data], or read one from a Program MARK file with [ReadINP]. [Closure] tests whether fish
// came and went during the study. If they did not, use [Otis] or [Huggins]; if they did, use [POPAN]
// for abundance or [CJS] for survival, and [Release] to test their fit. Each estimator fits a set
// of models, ranks them by AICc and averages them.
//
// # Models
//
// A model says how each of its parameters varies: capture p, recapture c, survival phi and entry b.
//
//	p(g) phi(.) b(g*t)    POPAN
//	phi(t) p(.)           CJS
//	p(t)=c                Otis or Huggins, where capture does not change a fish's behaviour
//	p(.) c(.)             the same, where it does
//
// Between the brackets stands one of these:
//
//	.            constant
//	g            by group
//	t            by occasion
//	g*t          by group and occasion
//	g+t          the same, in parallel on the logit scale; not for b
//	tied         as t, but the first two are equal and so are the last two
//	t=1,2,2,1    as t, but equal wherever the labels are
//	t+length     any of the above plus a covariate, on the logit scale; Huggins only
//	t*length     a slope for each time; likewise g*length and g*t*length
//	length^2     the square of a covariate about its mean; t*(length+length^2) gives each time its own curve
//
// Case, commas, braces and order do not matter, and s and pent stand for phi and b. A term K=8
// replaces the count of parameters, which is otherwise the nominal one.
//
// An unknown number in a result is NaN.
package capture
