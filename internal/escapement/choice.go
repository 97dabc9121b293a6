package escapement

import (
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
)

// Pooling stands while allowing for uneven capture would move the estimate by under smallShift of its CV, and add
// a doubt of under smallDoubt of it. At worst those cost four points of coverage, half of which exact limits have to spare.
const smallShift, smallDoubt = 0.3, 0.5

// warningP is the P below which one test alone draws a warning. At the usual level, one sound study in five would have one.
const warningP = 0.005

// small reports that allowing for uneven capture hardly matters. It asks how far selection could move the estimate,
// not whether a test finds it: a test may merely lack power.
func (r *HierarchicalResult) small() bool {
	factor, cv := r.effect()
	return math.Abs(math.Log(factor)) <= smallShift*r.Pooled.CV() && cv <= smallDoubt*r.Pooled.CV()
}

// needed reports that the pooled estimate will not do, and that there are recaptures enough for another.
func (r *HierarchicalResult) needed() bool {
	return len(r.x.leftOut) > 0 || !r.small() && r.Recaptured >= fewRecaptures
}

// candidates are the two estimates between which a study chooses.
func (x *experiment) candidates(confidence Confidence) (*PetersenResult, *HierarchicalResult, error) {
	pooled, err := x.petersen(PetersenOptions{Confidence: confidence})
	if err != nil {
		return nil, nil, err
	}
	corrected, err := x.hierarchical(confidence)
	return pooled, corrected, err
}

// chosen is the estimate of [Advice.choose], without the tests that explain it.
func (x *experiment) chosen() (Result, error) {
	pooled, corrected, err := x.candidates(Confidence{})
	if err == nil && corrected.needed() {
		return corrected, nil
	}
	return asResult(pooled, err)
}

// choose adopts the pooled estimate where uneven capture could not matter, and else the one that allows for it.
func (a *Advice) choose(confidence Confidence) error {
	pooled, corrected, err := a.x.candidates(confidence)
	if err != nil {
		return err
	}
	t := a.tested
	a.weighSelectivity("size", t.size, corrected)
	a.weighSelectivity("sex", t.sex, corrected)
	a.weighPooling(corrected)

	switch factor, _ := corrected.effect(); {
	case corrected.needed():
		a.reasonPerAxis(corrected)
		estimator := "chapman"
		if corrected.by() != "" {
			estimator = "stratified by " + corrected.by()
		}
		if !corrected.covers("time") { // strata of time allow for late marks
			a.warn(slices.DeleteFunc(pooled.Warnings, func(f finding.Finding) bool { return f.Kind != lateMarks })...)
		}
		a.adopt(corrected, estimator, "redd estimate hierarchical")
		return nil
	case !corrected.small():
		a.reasonf("There are too few recaptures to allow for uneven capture, so the estimate is the pooled Chapman one.")
		if t.size.both() || t.sex.both() || t.unpoolable() {
			a.warnf(unevenCapture, "the tests show that both samples were selective, but the recaptures cannot support strata: this pooled estimate is probably biased")
		}
	case corrected.by() != "":
		a.reasonf("Allowing for uneven capture by %s would change the estimate by %.1f%%, and hardly widen its limits, so the pooled Chapman estimate is the one to use.", corrected.by(), 100*math.Abs(factor-1))
	default:
		a.reasonf("The data allow no strata, so the estimate is the pooled Chapman one.")
	}
	a.warn(slices.DeleteFunc(corrected.Warnings, func(f finding.Finding) bool { return f.Kind != recordsDisagree && f.Kind != poorFit })...)
	a.adopt(pooled, "chapman", "redd estimate petersen")
	return nil
}

func (a *Advice) reasonPerAxis(corrected *HierarchicalResult) {
	for _, c := range corrected.Corrections {
		a.reasonf("Curves of capture by %s multiply the pooled estimate by %.2f, and add a CV of %.3f.", c.By, c.Factor, c.AddedCV)
	}
	if corrected.by() != "" {
		a.reasonf("So the estimate is stratified by degrees: the strata are pooled as far as the data allow, and its limits carry the doubt.")
	}
}

func (s selectivity) both() bool {
	return s.marking.Verdict == differs && s.examining.Verdict == differs
}

func (t testResults) unpoolable() bool {
	return t.markedShare.Verdict == differs && t.recoveryRate.Verdict == differs && t.mixing.Verdict != alike
}

// weighSelectivity says what the tests show of a trait. It biases a pooled estimate only if both samples select on it.
func (a *Advice) weighSelectivity(trait string, s selectivity, corrected *HierarchicalResult) {
	marking, examining := s.marking.Verdict, s.examining.Verdict
	switch {
	case s.both():
		a.reasonf("Both marking and the second sample selected by %s, which biases a pooled estimate.", trait)
	case marking == untested && examining == untested:
		a.reasonf("Selection by %s could not be tested: the estimate takes it on trust that at least one sample had none.", trait)
	case marking == differs && examining == alike:
		a.reasonf("Marking selected by %s, and the tests did not find that the second sample did: composition should come from the sample alone, or from strata.", trait)
	case examining == differs && marking == alike:
		a.reasonf("The second sample selected by %s, and the tests did not find that marking did: composition should come from the marks alone, or from strata.", trait)
	case marking == untested || examining == untested:
		a.reasonf("Selection by %s could be tested in only one of the two samples.", trait)
	case s.overall.Verdict == differs:
		a.reasonf("The marks and the catch differ in %s, but the tests do not show which sample was selective.", trait)
	default:
		a.reasonf("The tests found no selection by %s.", trait)
	}
	if corrected.covers(trait) {
		return
	}
	if marking == untested || examining == untested {
		a.Untested = append(a.Untested, trait)
	}
	if (s.marking.P < warningP || s.examining.P < warningP) && (marking == untested || examining == untested) {
		a.warnf(unevenCapture, "capture varied by %s, and too many fish lack it for strata. If both samples selected, this estimate is biased: record it for the marks and for the catch", trait)
	}
}

// weighPooling says what the tests show of time and place. Any one condition that holds makes pooling consistent.
func (a *Advice) weighPooling(corrected *HierarchicalResult) {
	t := a.tested
	varied := t.markedShare.Verdict == differs || t.recoveryRate.Verdict == differs
	switch {
	case t.unpoolable():
		a.reasonf("The marks did not mix, and both their recovery rate and the marked share varied, which biases a pooled estimate.")
	case t.recoveryRate.Verdict == alike:
		a.reasonf("The tests found no difference in the recovery of early and late marks.")
	case t.markedShare.Verdict == alike:
		a.reasonf("The tests found no change in the marked share through the sample.")
	case varied:
		a.reasonf("Capture varied over time or place, and the sample cannot show whether that biases a pooled estimate.")
	default:
		a.reasonf("Pooling over time and place could not be tested: the estimate takes it on trust.")
	}
	if corrected.covers("time") || t.recoveryRate.Verdict == alike {
		return
	}
	a.Untested = append(a.Untested, "time")
	if t.recoveryRate.P < warningP || t.markedShare.P < warningP {
		a.warnf(unevenCapture, "capture varied over time, and the recaptures cannot show whether marking did too, which would bias this estimate. Strata need a name and a date for each recapture, and marks that did not mix")
	}
}
