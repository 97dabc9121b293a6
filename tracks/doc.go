// Package tracks turns one tag's detections into verdicts, visits and fixes along a river.
//
// A radio tag bursts at a steady interval, and noise does not. [Build] chains each receiver's hits into
// runs that keep the tag's time, weighs each run against the noise that the receiver heard on other
// codes in those minutes, and then tests the runs against each other: a fish is in one place at a time,
// and swims only so fast. Each [Hit] gets a [Reason], and the confirmed hits become a [Track] of visits
// to stations and fixes on surveys.
//
// A [NoiseMeter] measures the noise, and [Cover] says when a receiver was listening.
//
// The thresholds in parameters.go are fixed, and none is fitted to the data given. They were chosen with simulated
// seasons and the Tanana and Bulkley logs in view, so agreement with those is no independent test.
// Results depend on the arguments alone. An unknown number is NaN.
package tracks
