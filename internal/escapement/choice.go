package escapement

import "slices"

// choose adopts the simplest estimate that the tests allow.
func (a *Advice) choose(coverage Coverage) error {
	pooled, err := a.x.petersen(PetersenOptions{Coverage: coverage})
	if err != nil {
		return err
	}
	t := a.tested
	bySize, bySex := a.weighSelectivity("size", t.size), a.weighSelectivity("sex", t.sex)
	byStrata := a.weighPooling(t.mixing, t.markedShare, t.recoveryRate)
	if (bySize || bySex) && byStrata {
		a.warnf(unevenCapture, "the data call for strata by the fish and also by time or place, and this estimate has only the first: compare `redd estimate stratified`")
	}
	// Size comes first: it usually carries the difference between the sexes too.
	switch {
	case bySize && a.stratifyBy("size", coverage):
	case !bySize && bySex && a.stratifyBy("sex", coverage):
	case !bySize && !bySex && byStrata && a.useStratified(coverage):
	default:
		if !bySize && !bySex && !byStrata {
			a.reasonf("So nothing calls for strata, and the pooled Chapman estimate is the one to use.")
		}
		a.adopt(pooled, "chapman", "redd estimate petersen")
	}
	return nil
}

// weighSelectivity reports whether a trait needs strata. It biases a pooled estimate only if both samples select on it.
func (a *Advice) weighSelectivity(trait string, s selectivity) bool {
	marking, examining := s.marking.Verdict, s.examining.Verdict
	switch {
	case marking == differs && examining == differs:
		a.reasonf("Both marking and the second sample selected by %s, which biases a pooled estimate.", trait)
		return true
	case marking == untested && examining == untested:
		a.reasonf("Selection by %s could not be tested.", trait)
	case marking == differs && examining == alike:
		a.reasonf("Marking selected by %s but the second sample did not: pooling holds, and composition should come from the sample alone.", trait)
	case examining == differs && marking == alike:
		a.reasonf("The second sample selected by %s but marking did not: pooling holds, and composition should come from the marks alone.", trait)
	case marking == differs || examining == differs || s.overall.Verdict == differs:
		a.reasonf("The marks and the catch differ in %s, but the tests do not show that both samples were selective: compare `redd estimate petersen --by %s`.", trait, trait)
	default:
		a.reasonf("The tests found no selection by %s.", trait)
	}
	return false
}

// weighPooling reports whether time or place needs strata. Any one condition that holds makes pooling consistent.
func (a *Advice) weighPooling(mixing, markedShare, recoveryRate Test) bool {
	switch {
	case recoveryRate.Verdict == alike:
		a.reasonf("Early and late marks were recovered at like rates, which allows pooling over time and place.")
	case markedShare.Verdict == alike:
		a.reasonf("The marked share was alike through the sample, which allows pooling over time and place.")
	case markedShare.Verdict == differs && recoveryRate.Verdict == differs && mixing.Verdict != alike:
		a.reasonf("The marks did not mix, and both their recovery rate and the marked share varied, which biases a pooled estimate.")
		return true
	case slices.ContainsFunc([]Test{markedShare, recoveryRate}, func(t Test) bool { return t.Verdict == differs }):
		a.reasonf("Capture varied over time or place, and the sample cannot show whether that biases a pooled estimate.")
	default:
		a.reasonf("Pooling over time and place could not be tested.")
	}
	return false
}

func (a *Advice) stratifyBy(column string, coverage Coverage) bool {
	r, err := a.x.petersen(PetersenOptions{Design: Design{By: column}, Coverage: coverage})
	if err != nil {
		a.warnf(unevenCapture, "the tests call for strata by %s, but those have no estimate (%v): this pooled estimate is probably biased", column, err)
		return false
	}
	a.adopt(r, "chapman by "+column, "redd estimate petersen --by "+column)
	a.reasonf("So the estimate is the sum of a Chapman estimate for each %s.", column)
	return true
}

func (a *Advice) useStratified(coverage Coverage) bool {
	r, err := a.x.stratified(StratifiedOptions{Coverage: coverage})
	if err != nil || len(r.Strata) == 1 {
		a.warnf(unevenCapture, "the tests call for strata by time or place, but the recaptures cannot support them: this pooled estimate is probably biased")
		return false
	}
	a.adopt(r, "stratified", "redd estimate stratified")
	a.reasonf("So the estimate is the stratified one, by maximum likelihood.")
	return true
}
