package audit

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
	"github.com/redd-telemetry/redd/tracks"
)

// FrequencyMistyped is the kind of finding that silent fish's codes are heard on another frequency.
const FrequencyMistyped finding.Kind = "frequency"

// A tag is tried out on a day or two before its release. One that is on the air for testDays is in another fish.
const testDays = 3

// mistyping pairs a silent fish with an unlisted tag that may be its own, wrongly typed in the sheet.
type mistyping struct {
	fish  *season.Fish
	heard decode.Tag
	runs  []*run
}

func (a *auditor) frequenciesMistyped() {
	var all []mistyping
	frequencies := distinct(a.runs, func(r *run) decode.Frequency { return r.tag.Frequency })
	for _, f := range a.unexplained(silent) {
		for _, frequency := range frequencies {
			tag := decode.Tag{Frequency: frequency, Code: f.Tag.Code}
			if runs := a.runsIfCarried(f, tag); runs != nil {
				all = append(all, mistyping{f, tag, runs})
			}
		}
	}
	// A code may be in use on several frequencies, so the slip that explains most fish has the first choice.
	slips := groups(all, func(n mistyping) [2]decode.Frequency {
		return [2]decode.Frequency{n.fish.Tag.Frequency, n.heard.Frequency}
	})
	slices.SortStableFunc(slips, func(a, b []mistyping) int { return cmp.Compare(len(b), len(a)) })
	strays := a.withoutDeadCodes(a.strayTags())
	for _, slip := range slips {
		strays = only(strays, func(runs []*run) bool { return !runs[0].claimed })
		slip = only(slip, func(n mistyping) bool { return !a.claimedFish[n.fish.Name] && !n.runs[0].claimed })
		if (len(slip) > 1 || len(slip) == 1 && a.comesIn(slip[0])) && chanceOf(slip, a.unexplained(silent), strays) < byChance {
			a.reportFrequency(slip)
		}
	}
}

// comesIn reports whether the heard tag is heard on the way in that its fish would take. Another study's may just live inside.
func (a *auditor) comesIn(n mistyping) bool {
	return a.River.Release(&n.fish.Fish).Zone != tracks.Outside || slices.ContainsFunc(n.runs, func(r *run) bool {
		station := a.River.Station(r.station)
		return station != nil && (station.Zone == tracks.Entry || station.Zone == tracks.Outside)
	})
}

// byChance is how likely a coincidence may be and still be reported.
const byChance = 0.1

// chanceOf bounds the chance that so many silent fish, on some frequency, share their codes with other people's tags on some other.
// With s silent fish and t such tags among c codes, the matches of one pair of frequencies are Poisson with mean s·t/c.
func chanceOf(slip []mistyping, unheard []*season.Fish, strays [][]*run) (chance float64) {
	for _, fish := range groups(unheard, func(f *season.Fish) decode.Frequency { return f.Tag.Frequency }) {
		for _, tags := range groups(strays, func(runs []*run) decode.Frequency { return runs[0].tag.Frequency }) {
			if tags[0][0].tag.Frequency != fish[0].Tag.Frequency {
				matches := distuv.Poisson{Lambda: float64(len(fish)*len(tags)) / usableCodes}
				chance += matches.Survival(float64(len(slip) - 1))
			}
		}
	}
	return chance
}

// usableCodes is how many codes tags are drawn from: half of the smallest set, since the other half serves for dead codes.
const usableCodes = 100

// runsIfCarried returns the runs that would count for a fish if it carried an unlisted tag, or nil if they do not fit it.
func (a *auditor) runsIfCarried(f *season.Fish, tag decode.Tag) []*run {
	runs := a.unclaimedRuns(tag, unlisted)
	before := only(runs, func(r *run) bool { return r.from.Before(f.Released) && f.Released.Sub(r.from) < year/2 })
	after := only(runs, func(r *run) bool { return !r.from.Before(f.Released) })
	if len(distinct(before, func(r *run) string { return calendar.Day(r.from) })) >= testDays || !a.isRealTag(after) {
		return nil
	}
	return after
}

// claimTag explains all that was heard of the tag that a fish really carries.
func (a *auditor) claimTag(f *season.Fish, tag decode.Tag) {
	claimRuns(a.runsOf[tag])
	mended := f.Fish
	mended.Tag = tag
	if dead, ok := mended.DeadTag(); ok {
		claimRuns(a.unclaimedRuns(dead, unlisted))
	}
}

func (a *auditor) reportFrequency(slip []mistyping) {
	typed, heard := slip[0].fish.Tag.Frequency, slip[0].heard.Frequency
	fish, hits := each(slip, func(n mistyping) *season.Fish { return n.fish }), 0
	for _, n := range slip {
		hits += hitsIn(n.runs)
	}
	a.claim(fish...)
	// The slip takes in fish that never came, too: all on a frequency that nobody logged, or else those amid the misplaced codes.
	codes := distinct(fish, func(f *season.Fish) int32 { return f.Tag.Code })
	fish = append(fish, a.unexplained(func(f *season.Fish) bool {
		tag := decode.Tag{Frequency: heard, Code: f.Tag.Code}
		amid := codes[0] < tag.Code && tag.Code < codes[len(codes)-1] && int(codes[len(codes)-1]-codes[0]) < 2*len(codes)
		return f.Tag.Frequency == typed && silent(f) && a.senders[tag] == nil && (amid || !a.logged(typed) && len(slip) > 1)
	})...)
	slices.SortStableFunc(fish, func(a, b *season.Fish) int { return season.CompareTags(a.Tag, b.Tag) })
	var edits []edit.Edit
	for _, f := range fish {
		a.claimTag(f, decode.Tag{Frequency: heard, Code: f.Tag.Code})
		edits = append(edits, setTagCell(f, "frequency", heard.String()))
	}
	a.report(finding.New(FrequencyMistyped, "%s never heard after release (%s), while the same codes have %s on %s, where no fish has them",
		phrase.CountAre(len(fish), "tag"), phrase.List(each(fish, func(f *season.Fish) decode.Tag { return f.Tag })), phrase.Count(hits, "hit"), heard).
		At(a.Study.FileOf("tags"), fish[0].Line).About(a.claim(fish...)...).Of(typed.String(), heard.String()).
		Propose("change their frequency to "+heard.String(), edits...))
}

// logged reports whether any receiver has a row on a frequency.
func (a *auditor) logged(frequency decode.Frequency) bool {
	for tag := range a.byTag {
		if tag.Frequency == frequency {
			return true
		}
	}
	return false
}
