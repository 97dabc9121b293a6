package audit

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// EndedTooEarly is the kind of finding that tags are heard in new places after their ended.
const EndedTooEarly finding.Kind = "ended"

func (a *auditor) endedTooEarly() {
	var runs []*run
	fish := a.unexplained(func(f *season.Fish) bool {
		if f.Ended.IsZero() || !f.FirstDead.IsZero() && f.FirstDead.Before(f.Ended) {
			return false
		}
		var last string
		if n := len(f.Track.Encounters); n > 0 {
			last = f.Track.Encounters[n-1].Place.Name
		}
		// A tag that lies on where it was last heard tells nothing new. One that was just fetched goes home with
		// the crew, and may be tried out for its next fish.
		later := only(a.unclaimedRunsOf(f, afterEnd), func(r *run) bool {
			next := func(other *season.Fish) bool {
				return other.Released.After(f.Released) && other.Released.Sub(r.from) < tryOut
			}
			return r.place() != last && r.from.Sub(f.Ended) > tryOut && !slices.ContainsFunc(a.senders[f.Tag], next)
		})
		if !a.isRealTag(later) {
			return false
		}
		runs = append(runs, later...)
		return true
	})
	if fish == nil {
		return
	}
	claimRuns(runs)
	a.report(finding.New(EndedTooEarly, "the tags of %d fish (%s) are plainly heard in new places after they ended, with %s %s that count for nothing",
		len(fish), phrase.List(names(fish)), phrase.Count(hitsIn(runs), "hit"), dates(extent(runs))).At(a.Study.FileOf("tags"), fish[0].Line).About(a.claim(fish...)...).Of(names(fish)...).
		Propose("empty their ended, unless the tags had left the fish", each(fish, func(f *season.Fish) edit.Edit { return setTagCell(f, "ended", "") })...))
}
