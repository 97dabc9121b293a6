package estimate

import (
	"errors"
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// DoubleMarks sorts the recaptures of fish that were given two marks by which marks they still carried.
//
// If the two are lost independently, LostPrimary·LostSecondary/Both further fish lost both and passed as
// unmarked (Seber and Felton 1981). With a permanent secondary mark, such as a fin clip, that is none.
type DoubleMarks struct {
	Both          int
	LostPrimary   int
	LostSecondary int
}

// TagLoss is what double marks say about lost marks.
type TagLoss struct {
	// Primary and Secondary are the shares of each mark that were lost, with SE √(p(1−p)/(n−1)).
	Primary     float64 `json:"primary" digits:"4"`
	PrimarySE   float64 `json:"primary_se" digits:"4"`
	Secondary   float64 `json:"secondary" digits:"4"`
	SecondarySE float64 `json:"secondary_se" digits:"4"`
	// Missed is the estimated number of examined fish that had lost both marks.
	Missed float64 `json:"missed" digits:"2"`
}

// Loss estimates the rates of loss.
func (d DoubleMarks) Loss() (TagLoss, error) {
	if min(d.Both, d.LostPrimary, d.LostSecondary) < 0 {
		return TagLoss{}, fmt.Errorf("counts cannot be negative: %d kept both marks, %d lost the primary, %d lost the secondary",
			d.Both, d.LostPrimary, d.LostSecondary)
	}
	if d.Both == 0 {
		return TagLoss{}, errors.New("no recapture kept both marks, so the loss of both cannot be estimated")
	}
	primary, primaryVariance := confidence.Proportion(d.LostPrimary, d.LostPrimary+d.Both)
	secondary, secondaryVariance := confidence.Proportion(d.LostSecondary, d.LostSecondary+d.Both)
	return TagLoss{
		Primary: primary, PrimarySE: math.Sqrt(primaryVariance),
		Secondary: secondary, SecondarySE: math.Sqrt(secondaryVariance),
		Missed: float64(d.LostPrimary) * float64(d.LostSecondary) / float64(d.Both),
	}, nil
}

// Correct scales down an estimate whose recaptures were these, to allow for fish that lost both marks,
// and widens it by the uncertainty of that allowance. The level is that of the estimate's limits.
func (d DoubleMarks) Correct(a Abundance, level float64) (Abundance, error) {
	if _, err := confidence.New(level); err != nil {
		return Abundance{}, err
	}
	loss, err := d.Loss()
	if err != nil {
		return Abundance{}, err
	}
	if loss.Missed == 0 {
		return a, nil
	}
	both, p, s := float64(d.Both), float64(d.LostPrimary), float64(d.LostSecondary)
	seen := both + p + s
	// The delta method gives the variance of the log of the corrected recaptures. The estimate already
	// holds the part that is due to the number seen.
	slope := 1/(both+p) + 1/(both+s) - 1/both
	added := math.Sqrt(max(0, p/((both+p)*(both+p))+s/((both+s)*(both+s))+both*slope*slope-1/seen))
	return a.Scale(seen/(seen+loss.Missed), added, level)
}
