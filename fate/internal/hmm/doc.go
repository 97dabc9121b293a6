// Package hmm infers where a tag was, and in what condition, by a hidden Markov model.
//
// A fish's encounters are its steps. At each, the hidden state is a reach of the river, the tag's
// [Condition], and the fish's [Standing] toward the study area. The leg from one step to the next is weighed
// by how far and how fast the tag went, by the stations and surveys that should have heard it on the way,
// and by the signal that it then sent. A step that may be noise, or another tag's, can be skipped at the
// price of that other explanation. After the last step comes the silence to the end of the listening.
//
// The model's rates start from priors, and a [Cohort] fits them to a study by expectation-maximisation.
// What is not fitted is in parameters.go. Times are in days since release, and distances in km.
package hmm
