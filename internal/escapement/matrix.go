package escapement

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// matrix crosses the marks' release strata with the catch's recovery strata.
func (x *experiment) matrix(o StratifiedOptions, notes *Notes) (m estimate.Matrix, err error) {
	if o.Periods < 0 {
		return m, errors.New("the number of periods cannot be negative")
	}
	releases, release, err := x.releaseStrata(o.Release, cmp.Or(o.Periods, usualPeriods))
	if err != nil {
		return m, err
	}
	recoveries, recovery, err := x.recoveryStrata(o.Recovery, cmp.Or(o.Periods, usualPeriods))
	if err != nil {
		return m, err
	}
	return x.cross(releases, release, recoveries, recovery, notes)
}

// cross counts the fish, given each mark's release stratum and each catch's recovery stratum.
func (x *experiment) cross(releases sheet.Names, release map[*mark]int, recoveries sheet.Names, recovery []int, notes *Notes) (estimate.Matrix, error) {
	m := estimate.Matrix{Releases: releases, Recoveries: recoveries, Unmarked: make([]int, len(recoveries))}
	for range releases {
		m.Recaptured = append(m.Recaptured, make([]int, len(recoveries)))
	}
	available := make([]float64, len(releases))
	for _, f := range x.marks {
		available[release[f]] += f.Available()
	}
	m.Marked = apportion(available, x.counts().Marked)
	nameless, line := make([]int, len(recoveries)), 0
	for k, c := range x.catches {
		switch {
		case !c.Recapture:
			m.Unmarked[recovery[k]] += c.Count
		case c.Entry != nil:
			m.Recaptured[release[c.Entry]][recovery[k]] += c.Count
		default:
			nameless[recovery[k]], line = nameless[recovery[k]]+c.Count, cmp.Or(line, c.Line)
		}
	}
	if _, ok := x.recaptured(); !ok {
		return m, fmt.Errorf("%s line %d: the recapture names no fish, so its release stratum is unknown", x.study.FileOf("captures"), line)
	}
	if line > 0 {
		shareNameless(m, nameless)
		notes.warn(finding.New(missingValue, "%d of the recaptures name no known fish, and are shared among the release strata as the others of their recovery stratum are", sum(nameless)).At(x.study.FileOf("captures"), line))
	}
	return m, nil
}

// shareNameless adds each recovery stratum's nameless recaptures in proportion to its named ones or, with none, to the marks.
func shareNameless(m estimate.Matrix, nameless []int) {
	for j, fish := range nameless {
		named, marked := make([]float64, len(m.Marked)), make([]float64, len(m.Marked))
		for i := range named {
			named[i], marked[i] = float64(m.Recaptured[i][j]), float64(m.Marked[i])
		}
		if floats.Sum(named) == 0 {
			named = marked
		}
		for i, share := range apportion(named, fish) {
			m.Recaptured[i][j] += share
		}
	}
}

// releaseStrata gives each mark a stratum: by a column of tags.csv, or by when it came in.
func (x *experiment) releaseStrata(column string, periods int) (strata sheet.Names, of map[*mark]int, err error) {
	of = map[*mark]int{}
	if column == "" || sheet.Same(column, "time") {
		times, fish := make([]time.Time, len(x.marks)), make([]int, len(x.marks))
		for i, f := range x.marks {
			times[i], fish[i] = f.Entered, f.Count
		}
		strata, index := divideDays(times, fish, periods)
		for i, f := range x.marks {
			of[f] = index[i]
		}
		return strata, of, nil
	}
	for _, f := range x.marks {
		if value(f.Traits, column) == "" {
			return nil, nil, fmt.Errorf("%s gives fish %s no %s, so its release stratum is unknown", x.study.FileOf("tags"), f.Name, column)
		}
		of[f] = strata.Add(value(f.Traits, column))
	}
	return strata, of, nil
}

// placeColumn returns the column that gives most of the catch a place, or "".
func (x *experiment) placeColumn() string {
	for _, place := range []string{"section", "reach", "area"} {
		if _, ok := x.only(func(c catch) bool { return value(c.Covariates, place) != "" }); ok {
			return place
		}
	}
	return ""
}

// only returns the experiment with the catches that keep accepts. It is not ok if that leaves out
// too many of the recaptures, or of the unmarked fish, for the rest to stand for them.
func (x *experiment) only(keep func(catch) bool) (y *experiment, ok bool) {
	kept, all := *x, x.counts()
	kept.catches = slices.DeleteFunc(slices.Clone(x.catches), func(c catch) bool { return !keep(c) })
	left := kept.counts()
	return &kept, float64(left.Recaptured) >= (1-mostUnclassed)*float64(all.Recaptured) &&
		float64(left.Examined-left.Recaptured) >= (1-mostUnclassed)*float64(all.Examined-all.Recaptured)
}

// placed returns the experiment without the few catches that have no value in a column, or no time if it is "time".
func (x *experiment) placed(column string) (*experiment, bool) {
	if sheet.Same(column, "time") {
		return x.only(func(c catch) bool { return !c.Time.IsZero() })
	}
	return x.only(func(c catch) bool { return value(c.Covariates, column) != "" })
}

// recoveryStrata gives each catch a stratum: by a column of captures.csv, or by its time.
// With no column named, a place that every row gives comes before time.
func (x *experiment) recoveryStrata(column string, periods int) (strata sheet.Names, of []int, err error) {
	if place := x.placeColumn(); column == "" && !slices.ContainsFunc(x.catches, func(c catch) bool { return value(c.Covariates, place) == "" }) {
		column = place
	}
	byTime := column == "" || sheet.Same(column, "time")
	var times []time.Time
	var weights []int
	for _, c := range x.catches {
		switch {
		case byTime && c.Time.IsZero():
			return nil, nil, fmt.Errorf("%s line %d has no time, so its recovery stratum is unknown", x.study.FileOf("captures"), c.Line)
		case byTime:
			times, weights = append(times, c.Time), append(weights, c.Count)
		case value(c.Covariates, column) == "":
			return nil, nil, fmt.Errorf("%s line %d has no %s, so its recovery stratum is unknown", x.study.FileOf("captures"), c.Line, column)
		default:
			of = append(of, strata.Add(value(c.Covariates, column)))
		}
	}
	if byTime {
		strata, of = divideDays(times, weights, periods)
	}
	return strata, of, nil
}

// divideDays sorts weighted times into at most the given number of periods, of whole days and about equal weight.
func divideDays(times []time.Time, weights []int, periods int) (strata sheet.Names, of []int) {
	onDay := map[string]int{}
	var days []string
	for i, t := range times {
		if _, seen := onDay[calendar.Day(t)]; !seen {
			days = append(days, calendar.Day(t))
		}
		onDay[calendar.Day(t)] += weights[i]
	}
	slices.Sort(days)
	period, total, before, last, start := map[string]int{}, float64(sum(weights)), 0.0, -1, ""
	for _, d := range days {
		// A day goes to the period in which its middle fish falls.
		if at := int(float64(periods) * (before + float64(onDay[d])/2) / total); at != last {
			strata, last, start = append(strata, d), at, d
		} else {
			strata[len(strata)-1] = start + " to " + d
		}
		period[d], before = len(strata)-1, before+float64(onDay[d])
	}
	for _, t := range times {
		of = append(of, period[calendar.Day(t)])
	}
	return strata, of
}
