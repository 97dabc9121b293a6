package audit

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// CodeMistyped is the kind of finding that a silent fish's code is one slip from a code that is heard.
const CodeMistyped finding.Kind = "code"

func (a *auditor) codesMistyped() {
	var all []namesake
	strays := a.strayTags()
	// A tag that was heard being tried out has the code that the sheet says.
	for _, f := range a.unexplained(func(f *season.Fish) bool { return silent(f) && len(a.open(f.Tag, beforeRelease)) == 0 }) {
		for _, runs := range strays {
			tag, lag := runs[0].tag, runs[0].from.Sub(f.Released)
			if tag.Frequency == f.Tag.Frequency && lag > 0 && lag < firstHeardWithin && oneSlipApart(tag.Code, f.Tag.Code) {
				all = append(all, namesake{f, tag, runs})
			}
		}
	}
	// Where several fit, a tag goes to the fish released last before it was heard.
	slices.SortStableFunc(all, func(a, b namesake) int {
		return int((a.runs[0].from.Sub(a.fish.Released) - b.runs[0].from.Sub(b.fish.Released)).Seconds())
	})
	var fish []*season.Fish
	var pairs []string
	var edits []edit.Edit
	for _, n := range all {
		if !a.claimedFish[n.fish.Name] && !n.runs[0].claimed {
			a.claim(n.fish)
			a.claimTag(n.fish, n.heard)
			fish, edits = append(fish, n.fish), append(edits, setTagCell(n.fish, "code", fmt.Sprint(n.heard.Code)))
			pairs = append(pairs, fmt.Sprintf("%s for %s of fish %s", n.heard, n.fish.Tag, n.fish.Name))
		}
	}
	if fish != nil {
		a.report(finding.New(CodeMistyped, "%s never heard, while a code one slip away, which no fish has, is heard from soon after the release: %s",
			count(len(fish), "tag")+isAre(len(fish)), list(pairs)).At(a.Study.FileOf("tags"), fish[0].Line).About(names(fish)...).Of(pairs...).
			Propose("if the tagging notes agree, change to the codes that are heard", edits...))
	}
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
