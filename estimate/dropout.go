package estimate

import (
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate/internal/confidence"
)

// DropOut is a sample of radio-tagged fish that shows how many marks went on to where the second sample was taken.
//
// With a = x/n of n radios staying, M·a marks were at large, and the estimate's CV² grows by
//
//	k(1 − a)/(a·n)
//
// where k is 1 − n/M if the radios are among the M marks, and 1 + n/M if they are other fish. Where every radio stayed,
// a is (n + ½)/(n + 1) in that term. Leave out of n a radio that was spat out or failed. If radios make fish drop out
// more than plain tags do, the estimate is too low.
type DropOut struct {
	Radios, Stayed int
	// AmongMarks is set where the radio-tagged fish count in M.
	AmongMarks bool
}

// Share is that of the radios that stayed.
func (d DropOut) Share() float64 { return float64(d.Stayed) / float64(d.Radios) }

// CV is that of the number of marks at large, of so many released.
func (d DropOut) CV(marked int) float64 {
	n := float64(d.Radios)
	k := 1 + n/float64(marked)
	if d.AmongMarks {
		k = 1 - n/float64(marked)
	}
	a := min(d.Share(), (n+0.5)/(n+1))
	return math.Sqrt(k * (1 - a) / (a * n))
}

// Check refuses counts that cannot occur, or that leave no marks.
func (d DropOut) Check(marked int) error {
	switch {
	case d.Stayed < 1 || d.Stayed > d.Radios:
		return fmt.Errorf("%d of %d radios stayed: it must be at least one, and no more than there were", d.Stayed, d.Radios)
	case d.AmongMarks && d.Radios > marked:
		return fmt.Errorf("%d radios cannot be among %d marks", d.Radios, marked)
	}
	return nil
}

// Estimate returns the fish that went on, by an estimator's formula with M·a marks. The limits are log-normal.
// A level of 0 means 0.95.
func (d DropOut) Estimate(e Estimator, released Counts, level float64) (Abundance, error) {
	coverage, err := confidence.New(level)
	if err != nil {
		return Abundance{}, err
	}
	f, err := e.formula()
	if err != nil {
		return Abundance{}, err
	}
	if err := released.check(e == Bailey); err != nil {
		return Abundance{}, err
	}
	if err := d.Check(released.Marked); err != nil {
		return Abundance{}, err
	}
	m, c, r := released.floats()
	if m *= d.Share(); r > m && e != Bailey {
		return Abundance{}, fmt.Errorf("%d recaptured is more than the %.0f marks that the radios say stayed", released.Recaptured, m)
	}
	n, variance := f(m, c, r)
	a := Abundance{Estimate: n, SE: math.Hypot(math.Sqrt(variance), n*d.CV(released.Marked))}
	a.Lower, a.Upper = coverage.LogNormal(n, a.SE, 0)
	return a, nil
}

// RadiosFor returns the fewest radios, of which a share will stay, that hold the drop-out's CV to a target.
// It is 0 if no number of other fish can.
func RadiosFor(share float64, marked int, amongMarks bool, targetCV float64) int {
	// CV²·a/(1 − a) = 1/n ∓ 1/M
	each := targetCV * targetCV * share / (1 - share)
	if amongMarks {
		each += 1 / float64(marked)
	} else {
		each -= 1 / float64(marked)
	}
	if !(each > 0) {
		return 0
	}
	return max(1, int(math.Ceil(1/each)))
}
