package escapement

import (
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

const (
	// edgeMarks is how many of the shortest or longest marks show the rate of marking at that end.
	edgeMarks = 10
	// abruptEdgeP is the chance below which marks that stop at some length, or that miss a sex, were not merely thinning out.
	abruptEdgeP = 1e-4
	// tapeError is the share by which one fish's length can differ between two crews.
	tapeError = 0.02
	// fewestUnmarkable is the least share of the catch that is worth setting apart.
	fewestUnmarkable = 0.02
)

// unmarkable is a kind of fish that the sample has and the marks lack, such as jacks too small to tag.
// The data say nothing of how many such fish there are.
type unmarkable struct {
	// kind completes "fish ...".
	kind string
	fish int
	is   func(catch) bool
}

func (x *experiment) unmarkables() (kinds []unmarkable) {
	counts := x.counts()
	// near is the unmarked catch among which there are so many marks.
	consider := func(kind string, is func(catch) bool, marks float64, near int) {
		k := unmarkable{kind: kind, is: func(c catch) bool { return !c.Recapture && is(c) }}
		k.fish = x.fishThat(k.is)
		// The chance that, at that rate, the next mark would be so long in coming.
		if chance := math.Pow(float64(near+1)/float64(near+1+k.fish), marks); chance < abruptEdgeP && float64(k.fish) >= fewestUnmarkable*float64(counts.Examined) {
			kinds = append(kinds, k)
		}
	}
	var lengths []float64
	var sexes sheet.Names
	all, sexed := 0, 0
	for _, m := range x.marks {
		if length := number(value(m.Traits, "length")); length > 0 && m.Count == 1 {
			lengths = append(lengths, length)
		}
		if all += m.Count; value(m.Traits, "sex") != "" {
			sexes.Add(value(m.Traits, "sex"))
			sexed += m.Count
		}
	}
	between := func(least, most float64) func(catch) bool {
		return func(c catch) bool {
			length := number(traitOf(c, "length"))
			return !c.Recapture && length >= least && length <= most
		}
	}
	if slices.Sort(lengths); len(lengths) >= 2*edgeMarks && float64(len(lengths)) >= (1-mostUnclassed)*float64(all) {
		shortest, longest := lengths[0]*(1-tapeError), lengths[len(lengths)-1]*(1+tapeError)
		consider(fmt.Sprintf("shorter than any mark (length %v)", lengths[0]), between(math.SmallestNonzeroFloat64, shortest), edgeMarks, x.fishThat(between(shortest, lengths[edgeMarks-1])))
		consider(fmt.Sprintf("longer than any mark (length %v)", lengths[len(lengths)-1]), between(longest, math.Inf(1)), edgeMarks, x.fishThat(between(lengths[len(lengths)-edgeMarks], longest)))
	}
	unlike := func(c catch) bool { sex := traitOf(c, "sex"); return sex != "" && sexes.Index(sex) < 0 }
	misread := slices.ContainsFunc(x.catches, func(c catch) bool { return c.Recapture && unlike(catch{Capture: c.Capture}) })
	if sexed == all && !misread {
		consider(fmt.Sprintf("of a sex that no mark has (all are %s)", sexes), unlike, float64(sexed), counts.Examined-counts.Recaptured-x.fishThat(unlike))
	}
	return kinds
}

func (x *experiment) fishThat(is func(catch) bool) (fish int) {
	for _, c := range x.catches {
		if is(c) {
			fish += c.Count
		}
	}
	return fish
}

// markable returns the experiment without the kinds of fish that were never marked.
func (x *experiment) markable(notes *Notes) *experiment {
	for _, k := range x.unmarkables() {
		if fish := x.fishThat(k.is); fish > 0 {
			notes.warnf(neverMarked, "%d examined fish are %s. Nothing shows how many such fish there were, so the estimate leaves them out", fish, k.kind)
			x, _ = x.only(func(c catch) bool { return !k.is(c) })
			x.leftOut = append(slices.Clip(x.leftOut), k.kind)
		}
	}
	return x
}

// warnOfUnmarkable is for a method that gives its textbook figure all the same.
func (x *experiment) warnOfUnmarkable(notes *Notes) {
	for _, k := range x.withTaggingLengths(&Notes{}).unmarkables() {
		notes.warn(finding.New(neverMarked, "%d examined fish are %s. This estimate takes them to be as easy to find as the rest, and is biased if they are not", k.fish, k.kind).
			Mend("the study's own estimate leaves them out", "redd estimate"))
	}
}
