// Package estimate turns counts of marked and examined fish into estimates of abundance.
//
// This package holds the two-sample methods. M fish are marked, C are later examined, and R of those
// carry a mark:
//
//   - [Chapman], [Petersen], [Bailey] and [Ricker] estimate one population, with the [Limits] of choice.
//     [Estimator.Sum] adds independent strata such as the sexes, [Abundance.Plus] adds removals back, and
//     [DoubleMarks] corrects for lost tags.
//   - [Darroch] and [Stratified] are for marks that move between strata of time or place.
//   - [KolmogorovSmirnov], [ChiSquare], [ExactChiSquare] and [Matrix.Consistency] test the assumptions.
//   - [ToExamine], [MoreToExamine], [BalancedSamples] and [ProportionSample] plan a study.
//
// The subpackages hold the methods that take other data, such as encounter histories or live counts.
//
// Impossible input is an error, never a number. A value that cannot be known is NaN.
package estimate
