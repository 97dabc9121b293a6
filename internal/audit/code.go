package audit

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// CodeMistyped is the kind of finding that a silent fish's code is one slip from a code that is heard.
const CodeMistyped finding.Kind = "code"

func (a *auditor) codesMistyped() {
	var all []mistyping
	strays := a.withoutDeadCodes(a.strayTags())
	// A tag that was heard being tried out has the code that the sheet says.
	for _, f := range a.unexplained(func(f *season.Fish) bool { return silent(f) && len(a.unclaimedRuns(f.Tag, beforeRelease)) == 0 }) {
		for _, runs := range strays {
			tag, lag := runs[0].tag, runs[0].from.Sub(f.Released)
			if tag.Frequency == f.Tag.Frequency && lag > 0 && lag < firstHeardWithin && oneSlipApart(tag.Code, f.Tag.Code) && a.comesIn(mistyping{f, tag, runs}) {
				all = append(all, mistyping{f, tag, runs})
			}
		}
	}
	// Where several fit, a tag goes to the fish released last before it was heard.
	slices.SortStableFunc(all, func(a, b mistyping) int {
		return int((a.runs[0].from.Sub(a.fish.Released) - b.runs[0].from.Sub(b.fish.Released)).Seconds())
	})
	var slips []mistyping
	for _, n := range all {
		if !slices.ContainsFunc(slips, func(taken mistyping) bool { return taken.fish == n.fish || taken.heard == n.heard }) {
			slips = append(slips, n)
		}
	}
	// Among many tags that are in no fish, some are one slip from a silent fish by chance.
	if len(slips) == 0 || 2*len(slips) < len(strays) {
		return
	}
	fish := each(slips, func(n mistyping) *season.Fish { return n.fish })
	pairs := each(slips, func(n mistyping) string { return fmt.Sprintf("%s for %s of fish %s", n.heard, n.fish.Tag, n.fish.Name) })
	for _, n := range slips {
		a.claimTag(n.fish, n.heard)
	}
	a.report(finding.New(CodeMistyped, "%s never heard, while a code one slip away, which no fish has, is heard from soon after the release: %s",
		phrase.CountAre(len(fish), "tag"), phrase.List(pairs)).At(a.Study.FileOf("tags"), fish[0].Line).About(a.claim(fish...)...).Of(pairs...).
		Propose("if the tagging notes agree, change to the codes that are heard",
			each(slips, func(n mistyping) edit.Edit { return setTagCell(n.fish, "code", fmt.Sprint(n.heard.Code)) })...))
}

// oneSlipApart reports whether two codes differ by one digit changed, added or dropped, or by two digits exchanged.
func oneSlipApart(a, b int32) bool {
	x, y := strconv.Itoa(int(a)), strconv.Itoa(int(b))
	for i := range len(x) - 1 {
		if x[:i]+x[i+1:i+2]+x[i:i+1]+x[i+2:] == y {
			return true
		}
	}
	_, slips := sheet.Nearest(x, []string{y})
	return slips == 1
}

// withoutDeadCodes leaves out the tags that are the dead signal of another of them.
func (a *auditor) withoutDeadCodes(tags [][]*run) [][]*run {
	signal := a.Study.Tagging.DeadSignal
	return only(tags, func(dead []*run) bool {
		live := decode.Tag{Frequency: dead[0].tag.Frequency, Code: dead[0].tag.Code - signal.Code}
		return signal.Kind != study.CodeOffset || !slices.ContainsFunc(tags, func(runs []*run) bool { return runs[0].tag == live })
	})
}
