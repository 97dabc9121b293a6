package escapement

import (
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Allowances are what every estimate from marks allows for, whatever its method.
type Allowances struct {
	// MarkedSE is the doubt about how many marks were available. The estimate's SE and limits include it.
	MarkedSE *float64 `json:"marked_se,omitempty" digits:"1"`
	// Removed fish were taken out before the sample. The estimate leaves them out; WithRemovals adds them back.
	Removed      *int                `json:"removed,omitempty"`
	WithRemovals *estimate.Abundance `json:"with_removals,omitempty"`
	// RemovedSince were taken out in the sample or after it. The estimate includes them.
	RemovedSince *int              `json:"removed_since,omitempty"`
	TagLoss      *estimate.TagLoss `json:"tag_loss,omitempty"`
}

// Extras are removals and lost marks that the tables do not hold.
type Extras struct {
	Removed       int `placeholder:"N" help:"Fish taken out before the sample, beyond those in the tables, to add back."`
	LostPrimary   int `placeholder:"N" help:"Recaptures that had lost the first of two marks."`
	LostSecondary int `placeholder:"N" help:"Recaptures that had lost the second."`
}

// apply corrects an estimate from so many recaptures for fish that lost both marks, and notes the removals.
func (w *Allowances) apply(a estimate.Abundance, recaptured int, extras Extras, level float64) (estimate.Abundance, error) {
	if extras.Removed < 0 {
		return a, fmt.Errorf("%d fish cannot have been removed", extras.Removed)
	}
	if lost := extras.LostPrimary + extras.LostSecondary; extras.LostPrimary != 0 || extras.LostSecondary != 0 {
		if lost > recaptured {
			return a, fmt.Errorf("%d recaptures lost a mark, but there are only %d", lost, recaptured)
		}
		double := estimate.DoubleMarks{Both: recaptured - lost, LostPrimary: extras.LostPrimary, LostSecondary: extras.LostSecondary}
		loss, err := double.Loss()
		if err != nil {
			return a, err
		}
		w.TagLoss = &loss
		if a, err = double.Correct(a, level); err != nil {
			return a, err
		}
	}
	if extras.Removed > 0 {
		w.Removed, w.WithRemovals = &extras.Removed, new(a.Plus(float64(extras.Removed)))
	}
	return a, nil
}

// allow widens an estimate by the ledger's doubt, and applies the study's tag loss and removals.
// The groups, if there are any, say how many fish each mark stands for.
func (x *experiment) allow(a estimate.Abundance, groups []group, extras Extras, level float64) (estimate.Abundance, Allowances, error) {
	var w Allowances
	if variance := marks.Variance(x.marks, func(*mark) float64 { return 1 }); variance > 0 {
		w.MarkedSE = new(math.Sqrt(variance))
	}
	a, err := a.Scale(1, x.marksCV(groups), level)
	if err != nil {
		return a, w, err
	}
	double, err := x.doubleMarks()
	if err != nil {
		return a, w, err
	}
	before, since := x.ledger.Removals()
	if len(since) > 0 {
		w.RemovedSince = new(fishIn(since))
	}
	extras = Extras{extras.Removed + fishIn(before), extras.LostPrimary + double.LostPrimary, extras.LostSecondary + double.LostSecondary}
	a, err = w.apply(a, x.counts().Recaptured, extras, level)
	return a, w, err
}

// marksCV is the part of an estimate's CV that comes from doubt about the marks.
func (x *experiment) marksCV(groups []group) float64 {
	weights, total := map[*mark]float64{}, 0.0
	for _, g := range groups {
		for _, m := range g.marks {
			weights[m] = g.Estimate / float64(max(g.Marked, 1))
		}
	}
	weight := func(m *mark) float64 {
		if len(groups) < 2 {
			return 1
		}
		return weights[m]
	}
	for _, m := range x.marks {
		total += weight(m) * m.Available()
	}
	if total == 0 {
		return 0
	}
	return math.Sqrt(marks.Variance(x.marks, weight)) / total
}

func fishIn(rows []study.Capture) int {
	return captureCount(rows, func(study.Capture) bool { return true })
}

// doubleMarks reads the lost_mark column of the recaptures.
func (x *experiment) doubleMarks() (estimate.DoubleMarks, error) {
	var d estimate.DoubleMarks
	for _, c := range x.catches {
		switch lost := c.Covariates.Get("lost_mark"); {
		case sheet.Fold(lost) == "", sheet.Same(lost, "none"), sheet.Same(lost, "no"):
			if c.Recapture {
				d.Both += c.Count
			}
		case c.Marked && !c.Recapture: // it is no mark for this sample
		case !c.Marked:
			return d, fmt.Errorf("%s line %d: the fish lost one of two marks, so marked must be yes", x.study.FileOf("captures"), c.Line)
		case sheet.Same(lost, "primary"):
			d.LostPrimary += c.Count
		case sheet.Same(lost, "secondary"):
			d.LostSecondary += c.Count
		default:
			return d, fmt.Errorf("%s line %d: lost_mark %s must be primary, secondary or empty", x.study.FileOf("captures"), c.Line, sheet.Quote(lost))
		}
	}
	return d, nil
}
