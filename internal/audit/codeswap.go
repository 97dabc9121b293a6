package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// CodesSwapped is the kind of finding that two fish have each other's tags in the sheet.
const CodesSwapped finding.Kind = "codes_swapped"

// codesSwapped looks for a tag that travels soon after another fish's release, while that fish's own tag waits for this one's.
func (a *auditor) codesSwapped() {
	usual := a.usualLag()
	misdated := a.unexplained(func(f *season.Fish) bool { return a.travelsEarly(f) != nil })
	// Many tags that all travel early are a page of wrong dates.
	if len(misdated) >= manyFish {
		return
	}
	for _, late := range misdated {
		runs := a.travelsEarly(late)
		if runs == nil {
			continue
		}
		heard, _ := extent(runs)
		soonAfter := func(t, release time.Time) bool { return t.After(release) && t.Sub(release) < usual }
		partners := a.unexplained(func(f *season.Fish) bool {
			return f != late && !silent(f) && soonAfter(heard, f.Released) && soonAfter(firstHeard(f), late.Released) && !soonAfter(firstHeard(f), f.Released)
		})
		if len(partners) != 1 {
			continue
		}
		early := partners[0]
		claimRuns(runs)
		a.report(finding.New(CodesSwapped, "tag %s of fish %s travels from %s, before its release and just after that of %s, whose own tag %s is not heard until %s",
			late.Tag, late.Name, calendar.Day(heard), early.Name, early.Tag, calendar.Day(firstHeard(early))).
			At(a.Study.FileOf("tags"), late.Line).About(a.claim(early, late)...).Of(early.Name, late.Name).
			Propose("exchange their codes", slices.Concat(retag(early, late), retag(late, early))...))
	}
}

// usualLag is the time from release within which nearly all fish that are heard at all have been.
func (a *auditor) usualLag() time.Duration {
	lags := each(a.unexplained(func(f *season.Fish) bool { return !silent(f) }), func(f *season.Fish) time.Duration { return firstHeard(f).Sub(f.Released) })
	if len(lags) == 0 {
		return 0
	}
	return day + 3*median(lags)
}

// firstHeard is the start of the first firm encounter of a fish that is not silent.
func firstHeard(f *season.Fish) time.Time {
	for i := range f.Track.Encounters {
		if e := &f.Track.Encounters[i]; !e.Weak {
			return e.First
		}
	}
	return time.Time{}
}

// retag gives one fish another's tag.
func retag(f, from *season.Fish) []edit.Edit {
	edits := []edit.Edit{setTagCell(f, "code", fmt.Sprint(from.Tag.Code))}
	if f.Tag.Frequency != from.Tag.Frequency {
		edits = append(edits, setTagCell(f, "frequency", from.Tag.Frequency.String()))
	}
	return edits
}
