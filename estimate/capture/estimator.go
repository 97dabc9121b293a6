package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// markLevel is the coverage of ±1.96 standard errors, which Program MARK prints as 95% limits.
const markLevel = 0.950004209703559

// ErrOption matches an error in [Options], as opposed to one in the data.
var ErrOption = errors.New("bad option")

type optionError struct{ error }

func (optionError) Is(target error) bool { return target == ErrOption }

// estimator is what sets one family of models apart from the others.
type estimator struct {
	name, example   string
	parameters      []string
	covariates      bool
	fewestOccasions int
	candidates      func(Data) []string
	sampleSize      func(*tally) float64
	build           func(model, *sample) *likelihood
	// saturated, if set, gives the log-likelihood from which deviance is measured.
	saturated func(*sample) float64
}

func (e *estimator) closed() bool       { return slices.Contains(e.parameters, recapture) }
func (e *estimator) hasEntry() bool     { return slices.Contains(e.parameters, entry) }
func (e *estimator) hasAbundance() bool { return e.closed() || e.hasEntry() }

// times returns how many values a parameter has over time.
func (e *estimator) times(parameter string, occasions int) int {
	if parameter == capture && e.hasAbundance() {
		return occasions
	}
	return occasions - 1
}

// sample is checked data, with all that is the same for each model of it.
type sample struct {
	Data
	method       *estimator
	tallies      []*tally
	size         float64
	cHat, leadIn float64
	seed         uint64
	level        confidence.Level
	warnings     []string
}

// width is the number of quantities derived for each group.
func (s *sample) width() int {
	if s.method.hasEntry() {
		return groupQuantities + occasionQuantities*s.Occasions()
	}
	return 1
}

// seen returns the number of fish seen in group g, where one past the last group stands for all.
func (s *sample) seen(g int) float64 {
	if g == len(s.tallies) {
		return sumOver(s.tallies, (*tally).seen)
	}
	return s.tallies[g].seen()
}

func (s *sample) warn(format string, values ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, values...))
}

func newSample(data Data, options Options, method *estimator) (*sample, error) {
	check := Data.checked
	if method.closed() {
		check = Data.checkedHistories
	}
	data, err := check(data)
	if err != nil {
		return nil, err
	}
	if data.Occasions() < method.fewestOccasions {
		return nil, fmt.Errorf("%s needs at least %d occasions, and the histories have %d", method.name, method.fewestOccasions, data.Occasions())
	}
	data, empty := data.withoutEmptyGroups()
	s := &sample{
		Data: data, method: method, tallies: data.tallies(), seed: options.Seed,
		cHat: cmp.Or(options.CHat, 1), leadIn: cmp.Or(options.LeadIn, data.Intervals[0]),
	}
	if s.level, err = confidence.New(options.Level); err != nil {
		return nil, optionError{err}
	}
	if s.level == 0.95 {
		s.level = markLevel
	}
	s.size = sumOver(s.tallies, method.sampleSize)
	switch {
	case !(s.cHat >= 1) || math.IsInf(s.cHat, 0):
		return nil, optionError{fmt.Errorf("c-hat is %v, but must be 1 or more: where its estimate is under 1, use 1", s.cHat)}
	case !(s.leadIn > 0) || math.IsInf(s.leadIn, 0):
		return nil, optionError{fmt.Errorf("the lead-in is %v, but must be a length of time above 0", s.leadIn)}
	case !method.closed() && sumOver(s.tallies, (*tally).recaptures) == 0:
		return nil, errors.New("no marked fish was caught again, so there is nothing to estimate from")
	}
	for _, name := range empty {
		s.warn("group %s has no fish and is left out", name)
	}
	return s, nil
}

// models parses the texts, or the candidates, and leaves out repeats, which would count twice in an average.
func (s *sample) models(texts []string) ([]model, error) {
	chosen := len(texts) > 0
	if !chosen {
		texts = s.method.candidates(s.Data)
	}
	var models []model
	for _, text := range texts {
		m, err := parseModel(text, s.method, s.Data)
		if err != nil {
			return nil, optionError{err}
		}
		twin := slices.IndexFunc(models, func(other model) bool { return m.within(other) && other.within(m) })
		if twin < 0 {
			models = append(models, m)
		} else if chosen {
			s.warn("for these data %s is the same model as %s, and is fitted once", m.name, models[twin].name)
		}
	}
	return models, nil
}

// estimate fits the models side by side and sums them up.
func estimate(ctx context.Context, data Data, options Options, method *estimator) (*Result, error) {
	s, err := newSample(data, options, method)
	if err != nil {
		return nil, err
	}
	models, err := s.models(options.Models)
	if err != nil {
		return nil, err
	}
	fits := make([]*fitted, len(models))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for i, m := range models {
		workers.Go(func() error {
			fits[i] = s.fit(ctx, m)
			return ctx.Err()
		})
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	s.setAsideTwins(fits)
	rank(fits)
	result := s.summarize(fits)
	s.checkResult(result)
	s.checkHeaviest(fits)
	if method.hasEntry() {
		s.checkSteadyCapture(ctx, fits)
	}
	result.Level, result.Warnings = cmp.Or(options.Level, 0.95), s.warnings
	return result, nil
}
