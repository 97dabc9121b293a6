package audit

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// UnlistedTags is the kind of finding that real tags are heard which the study does not list.
const UnlistedTags finding.Kind = "unlisted_tags"

// firstHeardWithin is how soon after its release a fish that comes at all is usually heard.
const firstHeardWithin = 30 * day

// strayTags lists the unexplained runs of each real tag that no fish has. Rows left from earlier seasons do not count.
func (a *auditor) strayTags() [][]*run {
	began, _ := a.Study.Dates()
	runs := only(a.runs, func(r *run) bool {
		return r.why == unlisted && r.strong && !r.claimed && r.from.After(began)
	})
	return only(groups(runs, func(r *run) decode.Tag { return r.tag }), a.isRealTag)
}

func (a *auditor) unlistedTags() {
	strays := a.strayTags()
	if len(strays) == 0 || len(a.Fish) == 0 {
		return
	}
	tags := each(strays, func(runs []*run) string { return runs[0].tag.String() })
	slices.SortStableFunc(strays, func(a, b []*run) int { return hitsIn(b) - hitsIn(a) })
	heard := each(strays, func(runs []*run) string { return fmt.Sprintf("%s (%d)", runs[0].tag, hitsIn(runs)) })
	// They can move a result only if they may belong to fish that were never heard.
	missing := a.unexplained(func(f *season.Fish) bool {
		return silent(f) && slices.ContainsFunc(strays, func(runs []*run) bool {
			lag := runs[0].from.Sub(f.Released)
			return runs[0].tag.Frequency == f.Tag.Frequency && lag > 0 && lag < firstHeardWithin
		})
	})
	f := finding.New(UnlistedTags, "%s heard, in runs that keep time, and in no fish; with their hits: %s", phrase.CountAre(len(strays), "tag"), phrase.List(heard))
	if missing == nil {
		f.Moves = finding.MovesNothing
	} else {
		f.Cause += "; fish released shortly before and never heard: " + phrase.List(names(missing))
	}
	a.report(f.At(a.Study.FileOf("tags"), 0).About(names(missing)...).Of(tags...).
		Mend("add any that are this study's to the tag sheet or to the test tags", "test_tags under [tags]"))
}
