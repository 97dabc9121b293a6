package audit

import (
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/store"
)

// SerialInTwoPlaces is the kind of finding that two files of one receiver's name tell different stories of the same days.
const SerialInTwoPlaces finding.Kind = "serial_in_two_places"

const (
	clockDay = decode.Clock(day / time.Microsecond)
	// A download holds all that its receiver logged in its span. If the store has lackingRows more, another file supplied them.
	lackingRows = 20
	// rivalDays is on how many days two files must each have rows amid the other's.
	rivalDays = 3
)

// download is one receiver's part of an imported file.
type download struct {
	source store.Source
	store.Extent
}

func (a *auditor) serialInTwoPlaces() {
	var all []download
	for _, source := range a.store.Sources() {
		for _, extent := range source.Extents {
			if !source.Withdrawn && !source.Live && extent.Last-extent.First > rivalDays*clockDay {
				all = append(all, download{source, extent})
			}
		}
	}
	for _, files := range groups(all, func(d download) string { return d.Receiver }) {
		if len(files) < 2 {
			continue
		}
		if one, other, found := a.rivals(only(files, a.incomplete)); found {
			receiver := one.Receiver
			a.claimStationsOf(receiver)
			a.report(finding.New(SerialInTwoPlaces, "%s and %s are both stored as receiver %s and cover the same days, but each has rows that the other lacks: one serial number may be in two places",
				one.source.Name, other.source.Name, receiver).At(configFile, 0).About(a.fishLoggedBy(receiver)...).Of(receiver).
				Mend("store one place's files under another name", "redd files move FILE RECEIVER"))
		}
	}
}

// incomplete reports whether the store has more rows in a download's span than the download.
func (a *auditor) incomplete(d download) bool {
	receiver, stored := a.Study.Receiver(d.Receiver), 0
	from, to := a.instant(receiver.Place(d.First, false).At), a.instant(receiver.Place(d.Last, false).At).Add(-time.Hour)
	for _, h := range a.hoursOf(d.Receiver) {
		if h.Start.After(from) && h.Start.Before(to) {
			stored += h.Rows
		}
	}
	return stored-d.Rows > lackingRows
}

// turn is a day on which a file gave rows on one frequency and antenna. Files that a crew split by those are no rivals.
type turn struct {
	day       decode.Clock
	frequency decode.Frequency
	antenna   string
}

// amid counts the days of one file's turns that have the other's like turns both before and after.
func amid(one, other map[turn]bool) int {
	days := map[decode.Clock]bool{}
	for t := range one {
		before, after := false, false
		for o := range other {
			if o.frequency == t.frequency && o.antenna == t.antenna {
				before, after = before || o.day <= t.day, after || o.day >= t.day
			}
		}
		if before && after {
			days[t.day] = true
		}
	}
	return len(days)
}

// rivals finds two files that each gave rows of their own amid the other's.
func (a *auditor) rivals(files []download) (one, other download, found bool) {
	if len(files) < 2 {
		return one, other, false
	}
	gave := map[store.SourceID]map[turn]bool{}
	for _, d := range files {
		gave[d.source.ID] = map[turn]bool{}
	}
	for _, series := range a.series[files[0].Receiver] {
		a.scan(series, func(rows []store.Row) bool {
			for i := range rows {
				if turns := gave[rows[i].Source]; turns != nil {
					turns[turn{rows[i].Time / clockDay, series.Tag.Frequency, rows[i].Antenna}] = true
				}
			}
			return true
		})
	}
	for i, one := range files {
		for _, other := range files[i+1:] {
			if mine, theirs := gave[one.source.ID], gave[other.source.ID]; amid(mine, theirs) >= rivalDays && amid(theirs, mine) >= rivalDays {
				return one, other, true
			}
		}
	}
	return one, other, false
}
