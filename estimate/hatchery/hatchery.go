// Package hatchery estimates the hatchery fish in a run from coded-wire tags.
//
// Examined fish with a clipped adipose fin have their heads taken. [Heads.Adjusted] allows for the heads whose
// tags were not read. [Expand] then scales from the examined fish to the run, and from tagged hatchery fish
// to all those released with them. The equations are those of the 2009 Atnarko River Chinook report.
package hatchery

import (
	"errors"
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// Heads sorts the clipped fish of a sample by what the laboratory found.
type Heads struct {
	// Decoded (K) held a tag that was read.
	Decoded int
	// LostPin (LP) held a tag that was lost before it was read.
	LostPin int
	// NoData (ND) were never dissected.
	NoData int
	// NoPin (NP) held no tag.
	NoPin int
}

// Adjusted returns the number of the sampled fish that carried a tag:
//
//	K · [1 + LP/K + ND(K+LP) / (K(K+LP+NP))]
//
// It assumes that heads that were never dissected held tags as often as the others.
func (h Heads) Adjusted() (float64, error) {
	if min(h.Decoded, h.LostPin, h.NoData, h.NoPin) < 0 {
		return 0, errors.New("a count of heads is negative")
	}
	tagged := float64(h.Decoded + h.LostPin)
	if h.NoData == 0 {
		return tagged, nil
	}
	dissected := tagged + float64(h.NoPin)
	if dissected == 0 {
		return 0, errors.New("no head was dissected, so the share that held a tag is unknown")
	}
	return tagged + float64(h.NoData)*tagged/dissected, nil
}

// Code is one tag code: its recoveries, and the juveniles that it stands for.
type Code struct {
	Name    string
	Decoded int
	// Tagged and Untagged count the juveniles released with and without the tag.
	Tagged, Untagged int
}

// Stratum is a part of the run, such as one sex, with its own sample and estimate of abundance.
type Stratum struct {
	Heads
	// Examined counts all the fish checked for a clip.
	Examined      int
	Abundance, SE float64
	// Codes gives the mix of codes among the decoded tags. Only their proportions count, so strata
	// may share one list.
	Codes []Code
}

// Contribution is the result of [Expand].
type Contribution struct {
	// Tagged is the fish in the run that carry a tag: adjusted recoveries × abundance / examined.
	Tagged estimate.Abundance
	// Hatchery is all the hatchery fish in the run: each tag also stands for Untagged/Tagged others.
	// It is NaN where tags were found and the stratum has no codes.
	Hatchery estimate.Abundance
}

// Expand estimates the tagged and the hatchery fish of one stratum. Add strata with [estimate.Total].
//
// It assumes that the examined fish are a random sample, and that tagged and untagged juveniles survived
// alike. The variance is Goodman's, for the product of the abundance and the mean number of hatchery fish
// that an examined fish stands for. The limits are log-normal. A level of 0 means 0.95.
func Expand(s Stratum, level float64) (Contribution, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return Contribution{}, err
	}
	adjusted, err := s.Adjusted()
	if err != nil {
		return Contribution{}, err
	}
	if heads := s.Decoded + s.LostPin + s.NoData + s.NoPin; s.Examined < max(heads, 2) {
		return Contribution{}, fmt.Errorf("%d heads cannot come from %d examined fish, and a variance needs two", heads, s.Examined)
	}
	if !(s.Abundance > 0 && s.SE >= 0) || math.IsInf(s.Abundance+s.SE, 0) {
		return Contribution{}, fmt.Errorf("the abundance is %v with SE %v: it must be positive, and its SE not negative", s.Abundance, s.SE)
	}
	var decoded, factors, squares float64
	for _, code := range s.Codes {
		if code.Decoded < 0 || code.Tagged <= 0 || code.Untagged < 0 {
			return Contribution{}, fmt.Errorf("code %s: %d decoded, from %d tagged and %d untagged juveniles, is not possible",
				code.Name, code.Decoded, code.Tagged, code.Untagged)
		}
		factor, count := 1+float64(code.Untagged)/float64(code.Tagged), float64(code.Decoded)
		decoded, factors, squares = decoded+count, factors+count*factor, squares+count*factor*factor
	}
	rate := adjusted / float64(s.Examined)
	expand := func(factor, square float64) estimate.Abundance {
		if rate == 0 {
			return estimate.Abundance{}
		}
		mean := rate * factor
		variance := confidence.Product(s.Abundance, s.SE*s.SE, mean, (rate*square-mean*mean)/float64(s.Examined-1))
		a := estimate.Abundance{Estimate: s.Abundance * mean, SE: math.Sqrt(variance)}
		a.Lower, a.Upper = coverage.LogNormal(a.Estimate, a.SE, 0)
		return a
	}
	return Contribution{Tagged: expand(1, 1), Hatchery: expand(factors/decoded, squares/decoded)}, nil
}
