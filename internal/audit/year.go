package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// ClockYear is the kind of finding that a receiver's clock is whole years out.
const ClockYear finding.Kind = "clock_year"

// A change of year explains a receiver if it moves leastPasses fish, and inSeasonShare of all its passes, into the season.
const leastPasses, inSeasonShare = 3, 0.8

// pass is a listed tag on a receiver, far from its fish's release.
type pass struct {
	fish *season.Fish
	at   time.Time
}

func (a *auditor) clockYearsOut() {
	for _, receiver := range a.Effort.Receivers() {
		passes, runs := a.passesOutOfSeason(receiver)
		if len(passes) < leastPasses {
			continue
		}
		for years := -mostYears; years <= mostYears; years++ {
			moved := only(passes, func(p pass) bool {
				lag := p.at.AddDate(years, 0, 0).Sub(p.fish.Released)
				return lag >= 0 && lag < year-oneSeason
			})
			fish := distinct(moved, func(p pass) string { return p.fish.Name })
			if years == 0 || len(fish) < leastPasses || float64(len(moved)) < inSeasonShare*float64(len(passes)) {
				continue
			}
			times := each(moved, func(p pass) time.Time { return p.at })
			from, to := slices.MinFunc(times, time.Time.Compare), slices.MaxFunc(times, time.Time.Compare)
			// In the right year the others must have been listening, and this receiver must have no rows already.
			listening := only(a.Effort.Receivers(), func(name string) bool {
				return a.loggedWithin(name, from.AddDate(years, 0, 0), to.AddDate(years, 0, 0))
			})
			if len(listening) > 0 && !slices.Contains(listening, receiver) {
				claimRuns(runs)
				a.claimStationsOf(receiver)
				a.reportYear(receiver, years, fish, from, to)
			}
		}
	}
}

func (a *auditor) passesOutOfSeason(receiver string) (passes []pass, runs []*run) {
	add := func(f *season.Fish, at time.Time) bool {
		lag := at.Sub(f.Released)
		if lag > -oneSeason && lag < year {
			return false
		}
		passes = append(passes, pass{f, at})
		return true
	}
	for _, r := range a.runs {
		if senders := a.senders[r.tag]; r.receiver == receiver && r.strong && r.why != impossibleDate && senders != nil && add(senders[0], r.from) {
			runs = append(runs, r)
		}
	}
	for _, d := range a.Study.Receiver(receiver).Deployments() {
		for i := range a.Fish {
			for _, e := range a.Fish[i].Track.Encounters {
				if e.Place.Name == d.Station && !e.Weak && !e.Sighted && e.First.Sub(a.Fish[i].Released) >= year && a.loggedWithin(receiver, e.First, e.Last) {
					add(&a.Fish[i], e.First)
				}
			}
		}
	}
	return passes, runs
}

func (a *auditor) reportYear(receiver string, years int, fish []string, from, to time.Time) {
	zone, line := a.Study.Zone, 0
	if deployments := a.Study.Receiver(receiver).Deployments(); deployments != nil {
		zone, line = deployments[0].Zone, deployments[0].Line
	}
	f := finding.New(ClockYear, "receiver %s hears %d fish %s, and has no rows at that time in %d, when the other receivers do: its clock has the wrong year",
		receiver, len(fish), dates(from, to), from.Year()+years).At(configFile, line).About(fish...).Of(receiver, fmt.Sprint(years))
	if slices.ContainsFunc(a.Study.Clocks, func(c study.ClockEntry) bool { return c.Receiver == receiver }) {
		a.report(f.Mend("check the corrections of its clock", "its [[clock]] entries"))
		return
	}
	// The entry reaches as far each way as it can without meeting the rows of a year in which the clock was right.
	first, margin := from.In(zone).Truncate(time.Second), max(year-to.Sub(from), 2*day)/3
	a.report(f.Propose("add a [[clock]] entry", addClock(study.ClockEntry{
		Receiver: receiver, Reads: decode.ClockOf(first), Actual: first.AddDate(years, 0, 0),
		From: decode.ClockOf(calendar.StartOfDay(first.Add(-margin))), To: decode.ClockOf(calendar.StartOfDay(to.In(zone).Add(margin))),
	})))
}
