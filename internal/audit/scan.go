package audit

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// NotScanned is the kind of finding that receivers' scan tables lack a frequency that fish carry.
const NotScanned finding.Kind = "not_scanned"

func (a *auditor) frequenciesNotScanned() {
	var scanned []decode.Frequency
	allTables := true
	for _, receiver := range a.Effort.Receivers() {
		table := a.Effort.Scanned(receiver)
		scanned, allTables = append(scanned, table...), allTables && table != nil
	}
	for tag := range a.byTag {
		scanned = append(scanned, tag.Frequency)
	}
	slices.Sort(scanned)
	scanned = slices.Compact(scanned)
	released := a.unexplained(func(f *season.Fish) bool { return a.Known(f.Released) })
	for _, fish := range groups(released, func(f *season.Fish) decode.Frequency { return f.Tag.Frequency }) {
		frequency := fish[0].Tag.Frequency
		meant := only(scanned, func(f decode.Frequency) bool { return f%kHzPerMHz*kHzPerMHz == frequency })
		switch {
		case len(scanned) == 0:
		case slices.Contains(scanned, frequency):
			a.scannedInPart(fish)
		case len(meant) == 1:
			a.report(a.neverScanned(fish, scanned).Propose(fmt.Sprintf("write it whole, as %s", meant[0]),
				each(fish, func(f *season.Fish) edit.Edit { return setTagCell(f, "frequency", meant[0].String()) })...))
		case allTables || len(fish) >= manyFish && len(a.unexplained(func(f *season.Fish) bool { return !silent(f) })) >= manyFish:
			a.report(a.neverScanned(fish, scanned).Mend("correct the frequency, or add it to the receivers' scan tables", ""))
		default:
			a.scannedInPart(fish)
		}
	}
}

const (
	kHzPerMHz = 1000
	// manyFish is how many fish must show one sign before it is put down to a slip, and not to chance.
	manyFish = 5
)

func (a *auditor) neverScanned(fish []*season.Fish, scanned []decode.Frequency) finding.Finding {
	frequency := fish[0].Tag.Frequency
	return finding.New(NotScanned, "no receiver's log shows that it scanned frequency %s, so the silence of its %d fish (%s) says nothing; the logs have %s",
		frequency, len(fish), phrase.List(names(fish)), phrase.List(scanned)).At(a.Study.FileOf("tags"), fish[0].Line).About(a.claim(fish...)...).Of(frequency.String())
}

// scannedInPart reports the stations and surveys that did not listen for a frequency while its fish were at large.
func (a *auditor) scannedInPart(fish []*season.Fish) {
	frequency := fish[0].Tag.Frequency
	first := slices.MinFunc(fish, func(a, b *season.Fish) int { return a.Released.Compare(b.Released) }).Released
	var deaf, places []string
	for _, station := range a.Study.Stations {
		// A table is often being set up, or tried, for a few hours.
		gaps := only(a.Effort.Gaps(station.Name, frequency, first, a.Effort.Reach(station.Name)), func(g effort.Gap) bool {
			return g.Cause == effort.Unscanned && g.To.Sub(g.From) > day/2
		})
		if len(gaps) > 0 {
			places = append(places, station.Name)
			deaf = append(deaf, fmt.Sprintf("station %s (receiver %s) %s", station.Name, gaps[0].Receiver, dates(gaps[0].From, gaps[len(gaps)-1].To)))
		}
	}
	for _, survey := range a.Study.Surveys {
		if survey.Start.After(first) && !a.Effort.Searched(survey.Start, survey.End, frequency) {
			places, deaf = append(places, survey.Name), append(deaf, "survey "+survey.Name)
		}
	}
	if deaf != nil {
		a.report(finding.New(NotScanned, "frequency %s, which %d fish carry, was not in the scan table of %s, so silence there says nothing of them",
			frequency, len(fish), phrase.List(deaf)).At(a.Study.FileOf("tags"), fish[0].Line).About(names(fish)...).Of(append(places, frequency.String())...).
			Mend("add it to the scan table if the receiver is still out", ""))
	}
}
