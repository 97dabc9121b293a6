package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
	"github.com/redd-telemetry/redd/tracks"
)

// ReleaseDate is the kind of finding that the logs contradict a date of release.
const ReleaseDate finding.Kind = "release_date"

const (
	// tryOut is how long before its release a tag may be switched on within hearing of a station.
	tryOut = day / 2
	// crewsTags is how many unreleased tags, heard together, are taken to be in the crew's box or boat.
	crewsTags = 3
	// oneSeason is how long a run of fish lasts. Rows from further off belong to another year.
	oneSeason = 120 * day
	// mostYears is how far a mistyped year is looked for.
	mostYears = 10
)

// earlyRuns lists a tag's runs before its release, but for those in the crew's hands.
func (a *auditor) earlyRuns(f *season.Fish) []*run {
	runs := only(a.unclaimedRuns(f.Tag, beforeRelease), func(r *run) bool { return f.Released.Sub(r.from) > tryOut && !r.inCompany })
	if slices.ContainsFunc(a.senders[f.Tag], func(other *season.Fish) bool { return other.Released.Before(f.Released) }) || !a.isRealTag(runs) {
		return nil
	}
	return runs
}

// noteCompany marks the runs before release that start or end together with those of other unreleased tags.
func (a *auditor) noteCompany() {
	const together = 10 * time.Minute
	early := only(a.runs, func(r *run) bool { return r.why == beforeRelease })
	for _, runs := range groups(early, func(r *run) string { return r.receiver }) {
		for _, edge := range []func(*run) time.Time{func(r *run) time.Time { return r.from }, func(r *run) time.Time { return r.to }} {
			slices.SortFunc(runs, func(a, b *run) int { return edge(a).Compare(edge(b)) })
			for i := 0; i+crewsTags <= len(runs); i++ {
				box := runs[i : i+crewsTags]
				if edge(box[crewsTags-1]).Sub(edge(box[0])) < together && len(groups(box, func(r *run) decode.Tag { return r.tag })) == crewsTags {
					for _, r := range box {
						r.inCompany = true
					}
				}
			}
		}
	}
}

// travelsEarly returns a tag's early runs if they are those of a fish at large, and the rest of its track needs them.
func (a *auditor) travelsEarly(f *season.Fish) []*run {
	runs := a.earlyRuns(f)
	thisSeason := only(runs, func(r *run) bool { return f.Released.Sub(r.from) < oneSeason })
	if silent(f) && len(thisSeason) < len(runs) {
		return runs
	}
	// Tags are tried out beside a station below the study area, and a fish heard only there is no mark either way.
	runs = thisSeason
	inside := only(runs, func(r *run) bool { return r.station == "" || a.River.Station(r.station).Zone != tracks.Outside })
	entersLater := slices.ContainsFunc(f.Track.Encounters, func(e tracks.Encounter) bool { return e.Place.Zone == tracks.Entry })
	if inside == nil || entersLater || !a.River.Gated() && !silent(f) && len(distinct(runs, (*run).place)) < 2 {
		return nil
	}
	return runs
}

// redating is a fish with the release that it likely had.
type redating struct {
	fish     *season.Fish
	released time.Time
	// years is set where only the year was wrong.
	years int
	heard time.Time
}

func (a *auditor) releasesTooLate() {
	var all []redating
	for _, f := range a.unexplained(func(*season.Fish) bool { return true }) {
		if runs := a.travelsEarly(f); runs != nil {
			heard, _ := extent(runs)
			all = append(all, likelyRelease(f, heard))
		}
	}
	for _, slip := range groups(all, func(r redating) int { return r.years }) {
		// A receiver's memory may hold an earlier year's fish with the same codes. Then the sheet's own year has fish, and that one has none.
		slip = only(slip, func(r redating) bool {
			return a.seasonHeard(r.released) || !a.seasonHeard(r.fish.Released) || r.fish.Released.Sub(r.heard) < oneSeason
		})
		if len(slip) == 0 {
			continue
		}
		first, years := slip[0], slip[0].years
		for _, r := range slip {
			a.claim(r.fish)
			claimRuns(a.unclaimedRunsOf(r.fish, beforeRelease))
		}
		remedy := "date each release before its tag is first heard"
		if years != 0 {
			remedy = fmt.Sprintf("change the year to %d", first.released.Year())
		}
		if years != 0 && !a.seasonHeard(first.fish.Released) {
			// The same slip in fish that never came.
			for _, f := range a.unexplained(func(f *season.Fish) bool { return silent(f) && f.Released.Year() == first.fish.Released.Year() }) {
				slip = append(slip, redating{fish: f, released: f.Released.AddDate(years, 0, 0)})
			}
		}
		a.reportReleases(slip, remedy, "the logs have fish at large before their release, as %s on %s, which is released %s",
			first.fish.Name, calendar.Day(first.heard), calendar.Day(first.fish.Released))
	}
}

// seasonHeard reports whether any fish that was released near a time is heard afterwards.
func (a *auditor) seasonHeard(t time.Time) bool {
	return slices.ContainsFunc(a.Fish, func(f season.Fish) bool { return f.Released.Sub(t).Abs() < oneSeason && !silent(&f) })
}

// likelyRelease tries the usual slips of a date: the year, day and month exchanged, and the month.
func likelyRelease(f *season.Fish, heard time.Time) redating {
	fits := func(t time.Time) bool { return !t.After(heard) && heard.Sub(t) < firstHeardWithin }
	typed := f.Released
	for years := -1; years >= -mostYears; years-- {
		if t := typed.AddDate(years, 0, 0); !t.After(heard) && heard.Sub(t) < oneSeason {
			return redating{f, t, years, heard}
		}
	}
	exchanged := typed.AddDate(0, typed.Day()-int(typed.Month()), int(typed.Month())-typed.Day())
	for _, t := range []time.Time{exchanged, typed.AddDate(0, -1, 0), typed.AddDate(0, 0, -10), typed.AddDate(0, -2, 0)} {
		if fits(t) {
			return redating{f, t, 0, heard}
		}
	}
	return redating{f, calendar.StartOfDay(heard), 0, heard}
}

// releasesTooEarly looks for fish that wait whole years, and then come along with those released at the same time of year.
func (a *auditor) releasesTooEarly() {
	waited := func(f *season.Fish) int { return int(firstHeard(f).Sub(f.Released) / year) }
	usual := a.usualLag()
	prompt := a.unexplained(func(f *season.Fish) bool { return !silent(f) && firstHeard(f).Sub(f.Released) < firstHeardWithin })
	late := a.unexplained(func(f *season.Fish) bool {
		if silent(f) || waited(f) < 1 || a.listeningWithin(f.Released, f.Released.Add(oneSeason)) {
			return false
		}
		return firstHeard(f).Sub(f.Released.AddDate(waited(f), 0, 0)) < usual && len(prompt) >= manyFish
	})
	for _, fish := range groups(late, waited) {
		first, years := fish[0], waited(fish[0])
		a.claim(fish...)
		fish = append(fish, a.unexplained(func(f *season.Fish) bool { return f.Released.Year() == first.Released.Year() })...)
		a.reportReleases(each(fish, func(f *season.Fish) redating { return redating{fish: f, released: f.Released.AddDate(years, 0, 0)} }),
			fmt.Sprintf("change the year to %d", first.Released.Year()+years),
			"releases are dated in a year with no logs, and the fish come just whole years later, as %s, released %s and first heard %s",
			first.Name, calendar.Day(first.Released), calendar.Day(firstHeard(first)))
	}
}

// listeningWithin reports whether any receiver logged in a span.
func (a *auditor) listeningWithin(from, to time.Time) bool {
	return slices.ContainsFunc(a.Effort.Receivers(), func(receiver string) bool { return a.loggedWithin(receiver, from, to) })
}

func (a *auditor) reportReleases(slip []redating, remedy, format string, args ...any) {
	fish := each(slip, func(r redating) *season.Fish { return r.fish })
	f := finding.New(ReleaseDate, format, args...)
	f.Cause += fmt.Sprintf("; %d fish in all (%s)", len(fish), phrase.List(names(fish)))
	a.report(f.At(a.Study.FileOf("tags"), fish[0].Line).About(a.claim(fish...)...).Of(names(fish)...).
		Propose(remedy, each(slip, func(r redating) edit.Edit { return setTagCell(r.fish, "released", cell(r.released, r.fish.DateOnly)) })...))
}
