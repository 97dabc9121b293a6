// Package spline estimates a run from marks and catches in many short strata of time, as at a fish wheel or
// a smolt trap. It is the time-stratified Petersen of Bonner and Schwarz (2011), which R's BTSPAS also fits.
//
// Uⱼ unmarked fish pass the trap in stratum j, and each is caught with chance pⱼ:
//
//	log Uⱼ   = (B·b)ⱼ + eⱼ,  eⱼ ~ N(0, 1/τe)    B is a cubic B-spline basis
//	Δ²b      ~ N(0, 1/τb)                        which keeps the run smooth
//	logit pⱼ ~ N(xⱼ·β, 1/τp)                     xⱼ is 1 and any covariates
//	unmarkedⱼ ~ Binomial(Uⱼ, pⱼ)
//
// A share a of the marks goes on to the trap. One of stratum i that has not yet passed does so k strata later
// with chance logistic(rᵢₖ), rᵢₖ ~ N(μₖ, 1/τt), and the last lag takes the rest. That gives θᵢₖ, and the
// recaptures of stratum i are multinomial with cells a·θᵢₖ·pᵢ₊ₖ.
//
// Strata thus borrow from each other as far as the data show them to be alike, and the curve fills those with
// no fishing. Fish that passed before the first stratum or after the last are not counted.
package spline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Stratum is one of a row of equal periods.
type Stratum struct {
	// Name is used in errors.
	Name string
	// Marked counts the marks released in it, and Recaptured those of them caught 0, 1, 2… strata later.
	Marked     int
	Recaptured []int
	// Unmarked counts the unmarked fish caught in it, unless Uncounted says that this is not known.
	Unmarked  int
	Uncounted bool
	// Shut is the share of the stratum for which the trap did not fish, from 0 to 1.
	Shut float64
	// JumpAfter starts a new curve with the next stratum, as after a hatchery release.
	JumpAfter bool
	// Covariates, such as flow, bear on capture. Every stratum needs the same number, in any units.
	Covariates []float64
}

// Options adjust [Estimate]. The zero value estimates the unmarked fish, with no fall-back.
type Options struct {
	// Radios counts radio-tagged fish of known fate, of which Stayed went on to the trap. With no radios
	// every mark is taken to have gone on.
	Radios, Stayed int
	// MarksCV is the doubt about Marked, where that already allows for fall-back. The run is in proportion to the
	// marks, so each draw of it is scaled by a log-normal factor with this CV.
	MarksCV float64
	// AddMarks adds the marks that went on, as they pass. Set it if they came from the run and are not in Unmarked.
	AddMarks bool
	// SteadyCapture gives the SD of logit p a prior of about 0.2 to 0.9, in place of BTSPAS's vague one. Under that,
	// few strata with few marks in the tails can be read as a level run of which the tails went all but uncaught.
	SteadyCapture bool
	// Level is the coverage of the limits; 0 means 0.95.
	Level float64
	// Sweeps is the length of each of the four chains, of which a fifth is burnt; 0 means 8,000.
	Sweeps int
	// Seed fixes the result, whatever the number of processors.
	Seed uint64
}

const (
	chains        = 4
	defaultSweeps = 8000
	// fewestSweeps leaves the steps a few rounds of tuning.
	fewestSweeps = 500
	// keptDraws is about the most that a chain keeps, which bounds the memory of a long one.
	keptDraws = 3200
)

// Estimate samples the model's posterior, in four chains at once. Its cost is proportional to sweeps × strata × lags.
func Estimate(ctx context.Context, strata []Stratum, o Options) (*Result, error) {
	level, err := confidence.New(o.Level)
	if err != nil {
		return nil, err
	}
	if o.Sweeps = cmp.Or(o.Sweeps, defaultSweeps); o.Sweeps < fewestSweeps {
		return nil, fmt.Errorf("%d sweeps are too few: a chain needs at least %d", o.Sweeps, fewestSweeps)
	}
	if o.Stayed < 0 || o.Stayed > o.Radios || o.Radios > 0 && o.Stayed == 0 {
		return nil, fmt.Errorf("%d of %d radios stayed: it must be at least one, and at most all", o.Stayed, o.Radios)
	}
	if !(o.MarksCV >= 0) || math.IsInf(o.MarksCV, 0) {
		return nil, fmt.Errorf("the CV of the marks is %v: it must be 0 or more", o.MarksCV)
	}
	if err := check(strata); err != nil {
		return nil, err
	}
	m := newModel(strata, o)
	draws := make([][]draw, chains)
	group, ctx := errgroup.WithContext(ctx)
	for i := range draws {
		group.Go(func() (err error) {
			draws[i], err = newChain(m, o.Seed, i).run(ctx, o.Sweeps)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return summarize(m, draws, level), nil
}

func check(strata []Stratum) error {
	recaptures, withFish, first := 0, 0, 0
	name := func(j int) string { return cmp.Or(strata[j].Name, fmt.Sprint(j+1)) }
	for j, s := range strata {
		if err := s.check(strata[j:]); err != nil {
			return fmt.Errorf("stratum %s: %w", name(j), err)
		}
		if len(s.Covariates) != len(strata[0].Covariates) {
			return fmt.Errorf("stratum %s has %d covariates, and the first has %d", name(j), len(s.Covariates), len(strata[0].Covariates))
		}
		recaptures += s.recaptures()
		if s.counted() && s.Unmarked > 0 {
			withFish++
		}
		if s.JumpAfter || j == len(strata)-1 {
			// A curve's level and slope have no prior, so the data must give both.
			if withFish < 2 {
				return fmt.Errorf("a curve needs unmarked fish in at least two strata, and %s to %s have them in %d", name(first), name(j), withFish)
			}
			withFish, first = 0, j+1
		}
	}
	if recaptures == 0 {
		return errors.New("no mark was recaptured, so nothing shows what share of the run was caught")
	}
	return nil
}

// check is given the strata from s on.
func (s Stratum) check(onward []Stratum) error {
	switch {
	case s.Marked < 0 || s.Unmarked < 0 || slices.ContainsFunc(s.Recaptured, func(n int) bool { return n < 0 }):
		return errors.New("a count is negative")
	case s.recaptures() > s.Marked:
		return fmt.Errorf("%d marks were recaptured, but only %d were released", s.recaptures(), s.Marked)
	case float64(s.Unmarked) > math.Exp(mostLogRun-1):
		return fmt.Errorf("%d unmarked fish are more than a trap can catch", s.Unmarked)
	case !(s.Shut >= 0 && s.Shut <= 1):
		return fmt.Errorf("the trap was shut for %v of it: give a share from 0 to 1", s.Shut)
	case s.Shut == 1 && !s.Uncounted && s.Unmarked > 0:
		return fmt.Errorf("%d unmarked fish were caught while the trap was shut", s.Unmarked)
	case slices.ContainsFunc(s.Covariates, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
		return errors.New("a covariate is missing")
	}
	for lag, n := range s.Recaptured {
		if n > 0 && lag >= len(onward) {
			return fmt.Errorf("%d of its marks were recaptured at lag %d, which is after the last stratum", n, lag)
		}
		if n > 0 && onward[lag].Shut == 1 {
			return fmt.Errorf("%d of its marks were recaptured at lag %d, while the trap was shut", n, lag)
		}
	}
	return nil
}

func (s Stratum) recaptures() int {
	total := 0
	for _, n := range s.Recaptured {
		total += n
	}
	return total
}

// counted reports whether the stratum's catch says anything of its run.
func (s Stratum) counted() bool { return !s.Uncounted && s.Shut < 1 }
