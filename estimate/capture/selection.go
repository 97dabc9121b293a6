package capture

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// A derived quantity that some models cannot give is averaged over the others, if they hold leastSupport.
const leastSupport = 0.9

// rank sorts the fits, best first, and gives each its weight and its share in the average.
func rank(fits []*fitted) {
	criterion := func(f *fitted) float64 {
		if math.IsNaN(f.QAICc) {
			return math.Inf(1)
		}
		return f.QAICc
	}
	slices.SortStableFunc(fits, func(a, b *fitted) int { return cmp.Compare(criterion(a), criterion(b)) })
	all, usable := make([]float64, len(fits)), make([]float64, len(fits))
	for i, f := range fits {
		if all[i], usable[i] = f.QAICc, math.NaN(); f.Status == Fitted {
			usable[i] = f.QAICc
		}
	}
	weights, shares := fit.Weights(all), fit.Weights(usable)
	for i, f := range fits {
		f.Delta, f.Weight, f.Share = f.QAICc-fits[0].QAICc, weights[i], shares[i]
	}
	if len(fits) == 1 && fits[0].Status == Fitted { // a model asked for by name needs no AICc
		fits[0].Weight, fits[0].Share = 1, 1
	}
}

func (s *sample) average(fits []*fitted) quantities {
	q := s.unknownQuantities()
	shares, values, errors := make([]float64, len(fits)), make([]float64, len(fits)), make([]float64, len(fits))
	for i := range q.values {
		var support float64
		for m, f := range fits {
			if shares[m], values[m], errors[m] = 0, f.quantities.values[i], f.quantities.errors[i]; !math.IsNaN(values[m]) {
				shares[m] = f.Share
				support += f.Share
			}
		}
		if support >= leastSupport {
			q.values[i], _, q.errors[i] = fit.Average(shares, values, errors)
		}
	}
	return q
}

func (s *sample) summarize(fits []*fitted) *Result {
	r := &Result{
		Method: s.method.name, Quantity: "survival", Basis: s.basis(fits),
		Fish: int(s.seen(len(s.Groups))), Recaptures: int(sumOver(s.tallies, (*tally).recaptures)),
		Occasions: s.Occasions(), Intervals: s.Intervals, SampleSize: int(s.size), CHat: s.cHat, Tests: s.ratioTests(fits),
	}
	for _, f := range fits {
		r.Models = append(r.Models, f.Model)
	}
	q := s.average(fits)
	r.Groups, r.Value, r.Escapement = s.groups(q)
	switch {
	case s.method.closed():
		r.Quantity = "abundance"
	case s.method.hasEntry():
		r.Quantity, r.Timing = "net escapement", s.timing(q)
	}
	return r
}

func (s *sample) basis(fits []*fitted) string {
	averaged := slices.DeleteFunc(slices.Clone(fits), func(f *fitted) bool { return f.Share == 0 && (f.Status != Fitted || math.IsNaN(f.QAICc)) })
	switch {
	case len(averaged) == 0:
		return "no model gives an estimate"
	case len(averaged) == 1:
		return "model " + averaged[0].Name
	case s.cHat > 1:
		return fmt.Sprintf("average of %d models by QAICc weight", len(averaged))
	}
	return fmt.Sprintf("average of %d models by AICc weight", len(averaged))
}

func (s *sample) timing(q quantities) (rows []Timing) {
	for g, name := range s.Groups {
		for j := range s.Occasions() {
			at := g*s.width() + groupQuantities + j*occasionQuantities
			values, errors := q.values[at:], q.errors[at:]
			rows = append(rows, Timing{
				name, j + 1, values[presentQuantity], errors[presentQuantity], values[enteredQuantity], errors[enteredQuantity],
				values[shareQuantity], errors[shareQuantity], values[grossEnteredQuantity], errors[grossEnteredQuantity],
			})
		}
	}
	return rows
}

func (s *sample) ratioTests(fits []*fitted) (tests []RatioTest) {
	for _, general := range fits {
		for _, reduced := range fits {
			chiSquare, df := 2*(general.LogLikelihood-reduced.LogLikelihood)/s.cHat, general.Count-reduced.Count
			if df > 0 && !math.IsNaN(chiSquare) && reduced.model.within(general.model) {
				tests = append(tests, RatioTest{reduced.Name, general.Name, newStatistic(max(chiSquare, 0), df)})
			}
		}
	}
	return tests
}
