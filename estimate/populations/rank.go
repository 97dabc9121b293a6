package populations

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// Counting is a way to count parameters and observations for AICc.
type Counting int

const (
	// FreeParameters counts the parameters that are free to vary, with the tracked tags as the sample.
	FreeParameters Counting = iota
	// AsPublished follows the Kasilof paper, which takes off one constraint for each population instead of
	// each timing group, and adds two to the sample. It favours shared timing too much.
	AsPublished
)

// Ranked is a fitted model's standing among others.
type Ranked struct {
	Model
	LogLikelihood float64
	Parameters    int
	// AICc is NaN, and Weight 0, where the model has too many parameters for the tags.
	AICc, Delta, Weight float64
	// Abundance is that of each population.
	Abundance []float64
}

// Rank fits each model and orders them by AICc, best first.
func Rank(d Data, models []Model, counting Counting) ([]Ranked, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	if len(models) == 0 {
		return nil, errors.New("there are no models to rank")
	}
	ranking, criteria := make([]Ranked, len(models)), make([]float64, len(models))
	for k, model := range models {
		l, value, err := fitted(d, model)
		if err != nil {
			return nil, err
		}
		parameters, sample := l.size(counting)
		value += l.constant()
		criteria[k] = fit.AICc(value, parameters, sample)
		ranking[k] = Ranked{Model: model, LogLikelihood: value, Parameters: parameters, AICc: criteria[k], Abundance: l.n}
	}
	for k, weight := range fit.Weights(criteria) {
		ranking[k].Weight = weight
	}
	// Models that differ only in populations with no tags tie; rounding must not reorder them.
	key := func(r Ranked) float64 {
		if math.IsNaN(r.AICc) {
			return math.Inf(1)
		}
		return math.Round(r.AICc * 1e6)
	}
	slices.SortStableFunc(ranking, func(a, b Ranked) int {
		return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a.Parameters, b.Parameters))
	})
	for k := range ranking {
		ranking[k].Delta = ranking[k].AICc - ranking[0].AICc
	}
	return ranking, nil
}

func fitted(d Data, model Model) (*likelihood, float64, error) {
	l, err := newLikelihood(d, model)
	if err != nil {
		return nil, 0, err
	}
	value, ok := l.maximise()
	if !ok {
		return nil, 0, fmt.Errorf("model %s did not reach an optimum", model.Name)
	}
	return l, value, nil
}

func (l *likelihood) size(counting Counting) (parameters int, sample float64) {
	parameters, sample = len(l.x), floats.Sum(l.tracked)
	for _, tags := range l.tracked {
		if tags > 0 {
			parameters++ // the chance that a tag is tracked
		}
	}
	if counting == AsPublished {
		for _, open := range l.open {
			parameters += min(len(open), 1)
		}
		return parameters - len(l.free) - len(l.counted), sample + 2
	}
	return parameters, sample
}

// mostForEveryGrouping is the number of populations up to which every grouping is tried: 203 models.
const mostForEveryGrouping = 6

// Candidates returns unnamed models to try where the analyst has none. Up to six populations, that is
// every way to group them. With more, it is all apart, all together, and each single pair.
func Candidates(populations int) []Model {
	if populations <= mostForEveryGrouping {
		return groupings(populations)
	}
	everyone := make([]int, populations)
	for i := range everyone {
		everyone[i] = i
	}
	models := []Model{{}, {Groups: [][]int{everyone}}}
	for i := range populations {
		for j := range i {
			models = append(models, Model{Groups: [][]int{{j, i}}})
		}
	}
	return models
}

func groupings(populations int) []Model {
	models := []Model{{}}
	for i := range populations {
		var grown []Model
		for _, model := range models {
			grown = append(grown, Model{Groups: append(slices.Clone(model.Groups), []int{i})})
			for g, members := range model.Groups {
				groups := slices.Clone(model.Groups)
				groups[g] = append(slices.Clone(members), i)
				grown = append(grown, Model{Groups: groups})
			}
		}
		models = grown
	}
	return models
}
