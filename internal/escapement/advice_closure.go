package escapement

import (
	"math"

	"github.com/redd-telemetry/redd/internal/season/marks"
)

// mostLate is the share of the marks that may come late before the population counts as open.
// It moves the estimate by as much, which is well within the usual target for its CV.
const mostLate = 0.1

// Closure is one piece of the telemetry's evidence on closure.
type Closure struct {
	Evidence string `json:"evidence"`
	Fish     int    `json:"fish"`
	Effect   string `json:"effect"`
}

// movements counts what the ledger's radios did around the sample.
type movements struct {
	// stayed were marks or came after the sample, and late of them came after its main days.
	stayed, late                         int
	lateMarks, cameOrLost, wentOut, died int
	unheard                              float64
}

func (x *experiment) movements() (n movements) {
	middle := x.ledger.CaughtBy(0.5)
	for _, m := range x.ledger.Entries {
		switch {
		case m.Radio == nil || m.Basis == marks.NeverIn:
			continue
		case m.Basis == marks.Unheard:
			n.unheard += m.Probability
			continue
		case m.Basis == marks.WentOut:
			n.wentOut++
		case m.Probability == 0:
			n.cameOrLost++
		case x.isLate(m):
			n.lateMarks++
		}
		if m.Probability > 0 || m.Basis == marks.CameAfter {
			if n.stayed++; x.isLate(m) {
				n.late++
			}
		}
		if died := marks.CourseOf(m.Radio).Died.Latest; m.Probability > 0 && !x.ledger.OfCarcasses && !died.IsZero() && died.Before(middle) {
			n.died++
		}
	}
	return n
}

func (a *Advice) weighClosure(x *experiment) {
	n := x.movements()
	a.Closure = []Closure{
		{"first heard inside after the main sampling days", n.lateMarks, "counted as marks; too high an estimate if they were not there"},
		{"entered after the sample, or were lost before it", n.cameOrLost, "not counted as marks"},
		{"came inside and left again", n.wentOut, "counted only for the catch that they were there for"},
		{"died before most of a live sample", n.died, "no bias if unmarked fish died alike"},
	}
	if unheard := int(math.Round(n.unheard)); unheard > 0 {
		a.Closure = append(a.Closure, Closure{"likely came in unheard", unheard, "counted as marks, at the rate of the fish that were listened for"})
	}
	switch {
	case x.mainEnd.IsZero():
		a.reasonf("The sample has no dates, so the telemetry cannot show whether the marks were inside for it.")
	case n.stayed == 0:
		a.reasonf("No radio was heard inside, so nothing shows whether the population was closed.")
	case float64(n.late) > mostLate*float64(n.stayed):
		a.Closed = new(false)
		a.reasonf("The population was not closed: %d of %d tagged fish that stayed were first heard inside after the main sampling days. "+
			"The estimate holds for the whole run only if late fish were marked at the same rate as early ones. "+
			"If the sample has repeated occasions, compare the open models (POPAN).", n.late, n.stayed)
	case !x.ledger.OfCarcasses && float64(n.wentOut) > mostLate*float64(n.stayed+n.wentOut):
		a.Closed = new(false)
		a.reasonf("The population was not closed: %d tagged fish went back out before or during the sample. The estimate is of the fish that were there for it.", n.wentOut)
	case n.unheard > mostLate*float64(n.stayed):
		a.reasonf("About %.0f tagged fish came in unheard, so the telemetry cannot show whether the population was closed.", n.unheard)
	default:
		a.Closed = new(true)
		a.reasonf("The telemetry supports closure: %d of %d tagged fish that stayed were inside by the end of the main sampling days.", n.stayed-n.late, n.stayed)
	}
}
